#include "trace/sweep.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "trace/mz_place.h"

namespace penning {
namespace {

constexpr std::uint32_t none = 0;
constexpr std::uint32_t no_track = std::numeric_limits<std::uint32_t>::max();

/// So many that few hold two open tracks.
std::size_t cell_count(const Matching& matching, std::size_t points) {
  constexpr std::size_t cells_per_track = 32;
  const std::size_t per_scan = 1 + points / matching.run.scans.size();
  return std::bit_ceil(cells_per_track *
                       std::min(1 + points, per_scan * (matching.longest_gap + 1)));
}

}  // namespace

Sweep::Sweep(const Matching& matching, double lowest_mz, std::size_t points)
    : matching_(matching),
      longest_pause_(matching.longest_gap + 1),
      fixed_limit_(std::pow(1e-6 * matching.tolerance.value_or(0), 2)),
      limit_per_variance_(matching.tolerance ? 0 : std::pow(1e-6 * match_deviations, 2)),
      points_(std::make_unique_for_overwrite<TracePoint[]>(points)),
      track_of_(points, no_track),
      grid_(cell_count(matching, points), none),
      last_cell_(grid_.size() - 1),
      cell_bits_(cell_bits(places_within(matching.reach(lowest_mz)))),
      ends_(1) {
  tracks_.reserve(points / 2);
}

inline bool Sweep::can_take(const End& end, const TracePoint& point) const {
  const double distance = point.mz - end.mz;
  const double limit = fixed_limit_ + limit_per_variance_ * (point.sd * point.sd + end.variance);
  return distance * distance <= limit * (point.mz * point.mz);
}

/// Minus the log likelihood, roughly. A lone point is probably noise, so it must not win a point
/// from an established track just by being a little nearer.
float Sweep::cost(const End& end, const TracePoint& point) const {
  constexpr double lone_point = 8;
  constexpr double missed_scan = 1.5;
  const double ppm = error_ppm(point.mz, end.mz);
  return static_cast<float>(ppm * ppm / (2 * (point.sd * point.sd + end.variance)) +
                            lone_point / tracks_[end.track].length +
                            missed_scan * (step_ - end.seen - 1));
}

inline void Sweep::hang(std::uint32_t e) {
  ends_[e].next = std::exchange(cell(place_of(ends_[e].mz)), e);
}

inline void Sweep::take_down(double mz, std::uint32_t e) {
  std::uint32_t* link = &cell(place_of(mz));
  while (*link != e) link = &ends_[*link].next;
  *link = ends_[e].next;
}

/// Noise would soon fill the grid. The few longer tracks are closed when a point meets them.
void Sweep::close_lone_points() {
  for (; first_young_ < tracks_.size(); ++first_young_) {
    const auto [length, e] = tracks_[first_young_];
    if (length > 1) continue;
    if (is_open(ends_[e])) return;
    take_down(ends_[e].mz, e);
    ends_[e].next = std::exchange(first_unused_, e);
  }
}

[[gnu::always_inline]] inline void Sweep::start_track(std::uint32_t p) {
  if (first_unused_ == none) {
    first_unused_ = ends_.size();
    ends_.emplace_back();
  }
  const std::uint32_t e = std::exchange(first_unused_, ends_[first_unused_].next);
  const auto track = static_cast<std::uint32_t>(tracks_.size());
  ends_[e] = {points_[p].mz, points_[p].sd * points_[p].sd, step_, track};
  hang(e);
  tracks_.push_back({1, e});
  track_of_[p] = track;
}

[[gnu::always_inline]] inline void Sweep::extend(std::uint32_t e, std::uint32_t p) {
  End& end = ends_[e];
  const TracePoint& point = points_[p];
  const double before = end.mz;
  // The track's m/z forgets slowly, so that it follows an ion that a tall neighbour pulls aside.
  constexpr float least_gain = 0.05F;
  const float variance = point.sd * point.sd;
  const float gain = end.variance / (end.variance + variance);
  end.mz += gain * (point.mz - end.mz);
  end.variance = std::max(gain, std::min(least_gain, 1.1F * gain)) * variance;
  end.seen = step_;
  ++tracks_[end.track].length;
  track_of_[p] = end.track;
  if ((place_of(end.mz) ^ place_of(before)) >> cell_bits_ == 0) return;
  take_down(before, e);
  hang(e);
}

/// Adds a link for each track that could take the point, and closes those whose gap is too long.
void Sweep::find_links(std::uint32_t p) {
  const TracePoint& point = points_[p];
  const std::uint64_t first = (place_of(point.mz) - reach_) >> cell_bits_;
  const std::uint64_t last = (place_of(point.mz) + reach_) >> cell_bits_;
  for (std::size_t k = 0; k <= std::min<std::uint64_t>(last - first, last_cell_); ++k) {
    for (std::uint32_t* link = &grid_[(first + k) & last_cell_]; *link != none;) {
      const std::uint32_t e = *link;
      End& end = ends_[e];
      if (!is_open(end)) {
        *link = std::exchange(end.next, std::exchange(first_unused_, e));
        continue;
      }
      if (can_take(end, point) && end.seen != step_) links_.push_back({cost(end, point), p, e});
      link = &end.next;
    }
  }
}

/// Points that may compete for the same tracks are settled together, the best link first.
void Sweep::link_rivals(std::uint32_t begin, std::uint32_t end) {
  links_.clear();
  for (std::uint32_t p = begin; p < end; ++p) find_links(p);
  if (links_.size() > 1) {
    std::ranges::sort(links_, {}, [this](const Link& link) {
      return std::tie(link.cost, link.point, ends_[link.end].track);
    });
  }
  for (const Link& link : links_) {
    if (track_of_[link.point] == no_track && ends_[link.end].seen != step_) {
      extend(link.end, link.point);
    }
  }
  for (std::uint32_t p = begin; p < end; ++p) {
    if (track_of_[p] == no_track) start_track(p);
  }
}

std::span<TracePoint> Sweep::next_scan(std::size_t points) {
  scan_begin_ = std::exchange(scan_end_, scan_end_ + points);
  return {points_.get() + scan_begin_, points};
}

void Sweep::link_scan() {
  ++step_;
  close_lone_points();
  if (scan_begin_ == scan_end_) return;
  const TracePoint* const points = points_.get();
  const std::uint64_t reach = reach_ = places_within(matching_.reach(points[scan_begin_].mz));
  const bool reaches_far = cell_bits(reach) > cell_bits_;
  const std::uint32_t last = scan_end_ - 1;
  const auto has_rival = [&](std::uint32_t p) {
    return p < last && place_of(points[p + 1].mz) <= place_of(points[p].mz) + 2 * reach;
  };
  for (std::uint32_t p = scan_begin_; p <= last; ++p) {
    const std::uint32_t begin = p;
    while (has_rival(p)) ++p;
    // Nearly every point has no rival, and one track within reach at most.
    if (p == begin && !reaches_far) {
      const std::uint32_t below = cell(place_of(points[p].mz) - reach);
      const std::uint32_t above = cell(place_of(points[p].mz) + reach);
      const std::uint32_t e = below | above;
      if (e == none) {
        start_track(p);
        continue;
      }
      // The two are the same, or one is none. Asked as a product, this takes one branch.
      const bool is_only = std::uint64_t{std::min(below, above)} * (below ^ above) == 0;
      if (is_only && ends_[e].next == none && is_open(ends_[e]) && can_take(ends_[e], points[p])) {
        extend(e, p);
        continue;
      }
    }
    link_rivals(begin, p + 1);
  }
}

Linked Sweep::finish(std::size_t least_length) const {
  Linked linked;
  const auto is_kept = [&](const Begun& track) { return track.length >= least_length; };
  linked.tracks.reserve(std::ranges::count_if(tracks_, is_kept));
  std::vector<Track*> homes(tracks_.size(), &linked.loose);
  std::size_t loose = scan_end_;
  for (std::size_t t = 0; t < tracks_.size(); ++t) {
    if (!is_kept(tracks_[t])) continue;
    homes[t] = &linked.tracks.emplace_back();
    homes[t]->reserve(tracks_[t].length);
    loose -= tracks_[t].length;
  }
  linked.loose.reserve(loose);
  for (std::size_t p = 0; p < scan_end_; ++p) homes[track_of_[p]]->push_back(points_[p]);
  return linked;
}

}  // namespace penning
