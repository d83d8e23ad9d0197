#include "trace/sweep.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/fetch_ahead.h"
#include "trace/mz_place.h"

namespace penning {
namespace {

constexpr std::uint32_t none = 0;

/// So many that few hold two open tracks, and more still while they fit in the processor's cache.
std::size_t cell_count(const Matching& matching, std::size_t points) {
  constexpr std::size_t cells_per_track = 32;
  constexpr std::size_t cheap_cells = 8192;
  const std::size_t per_scan = 1 + points / matching.run.scans.size();
  const std::size_t cells =
      cells_per_track * std::min(1 + points, per_scan * (matching.longest_gap + 1));
  return std::bit_ceil(std::clamp(cheap_cells, cells, 4 * cells));
}

}  // namespace

Sweep::Sweep(const Matching& matching, MzRange usual, std::size_t points)
    : matching_(matching),
      longest_pause_(matching.longest_gap + 1),
      fixed_limit_(std::pow(1e-6 * matching.tolerance.value_or(0), 2)),
      limit_per_variance_(matching.tolerance ? 0 : std::pow(1e-6 * match_deviations, 2)),
      points_(std::make_unique_for_overwrite<TracePoint[]>(2 + points)),
      track_of_(1 + points, none),
      earlier_lone_(std::make_unique_for_overwrite<std::uint32_t[]>(1 + points)),
      ends_(1),
      first_points_(2, 1),
      usual_(usual),
      usual_reach_(places_within(matching.reach(usual.low), usual.low, usual.high)),
      grid_(cell_count(matching, points)),
      last_cell_(grid_.size() - 1),
      cell_bits_(cell_bits(usual_reach_)) {}

inline bool Sweep::is_near(double mz, float variance, const TracePoint& point) const {
  const double distance = point.mz - mz;
  const double limit = fixed_limit_ + limit_per_variance_ * (point.sd * point.sd + variance);
  return distance * distance <= limit * (point.mz * point.mz);
}

Sweep::End Sweep::end_at(std::uint32_t lone_point) const {
  std::uint32_t seen = step_;
  while (first_points_[seen] > lone_point) --seen;
  const TracePoint& point = points_[lone_point];
  return {point.mz, point.sd * point.sd, seen, 1};
}

/// Minus the log likelihood, roughly. A lone point is probably noise, so it must not win a point
/// from an established track just by being a little nearer.
float Sweep::cost(const Link& link) const {
  constexpr double lone_point = 8;
  constexpr double missed_scan = 1.5;
  const End end = link.track != none ? ends_[link.track] : end_at(link.lone_point);
  const TracePoint& point = points_[link.point];
  const double ppm = error_ppm(point.mz, end.mz);
  return static_cast<float>(ppm * ppm / (2 * (point.sd * point.sd + end.variance)) +
                            lone_point / end.length + missed_scan * (step_ - end.seen - 1));
}

inline void Sweep::hang(std::uint32_t track) {
  ends_[track].next = std::exchange(cell(place_of(ends_[track].mz)).track, track);
}

[[gnu::noinline]] void Sweep::move(std::uint32_t track, double from_mz) {
  std::uint32_t* link = &cell(place_of(from_mz)).track;
  while (*link != track) link = &ends_[*link].next;
  *link = ends_[track].next;
  hang(track);
}

inline void Sweep::leave_alone(std::uint32_t p, const TracePoint& point) {
  earlier_lone_[p] = std::exchange(cell(place_of(point.mz)).lone_point, p);
}

std::uint32_t Sweep::start_track(std::uint32_t lone_point) {
  const auto track = static_cast<std::uint32_t>(ends_.size());
  ends_.push_back(end_at(lone_point));
  hang(track);
  return track_of_[lone_point] = track;
}

[[gnu::always_inline]] inline void Sweep::extend(std::uint32_t track, std::uint32_t p,
                                                 const TracePoint& point) {
  End& end = ends_[track];
  const double before = end.mz;
  // The track's m/z forgets slowly, so that it follows an ion that a tall neighbour pulls aside.
  constexpr float least_gain = 0.05F;
  const float variance = point.sd * point.sd;
  const float gain = end.variance / (end.variance + variance);
  end.mz += gain * (point.mz - end.mz);
  end.variance = std::max(gain, std::min(least_gain, 1.1F * gain)) * variance;
  end.seen = step_;
  ++end.length;
  track_of_[p] = track;
  if ((place_of(end.mz) ^ place_of(before)) >> cell_bits_ == 0) return;
  move(track, before);
}

/// Adds a link for all that could take the point, and closes the tracks whose gap is too long.
[[gnu::always_inline]] inline void Sweep::find_links(std::uint32_t p) {
  const TracePoint& point = points_[p];
  const std::uint64_t first = (place_of(point.mz) - reach_) >> cell_bits_;
  const std::uint64_t last = (place_of(point.mz) + reach_) >> cell_bits_;
  for (std::size_t k = 0; k <= std::min<std::uint64_t>(last - first, last_cell_); ++k) {
    Cell& here = grid_[(first + k) & last_cell_];
    for (std::uint32_t* track = &here.track; *track != none;) {
      End& end = ends_[*track];
      if (!is_open(end)) {
        *track = end.next;
        continue;
      }
      if (is_near(end.mz, end.variance, point) && is_free(end)) links_.push_back({p, *track});
      track = &end.next;
    }
    for (std::uint32_t lone = here.lone_point; lone >= first_recent_; lone = earlier_lone_[lone]) {
      const TracePoint& other = points_[lone];
      if (is_near(other.mz, other.sd * other.sd, point) && track_of_[lone] == none &&
          lone < first_points_[step_]) {
        links_.push_back({p, none, lone});
      }
    }
  }
}

bool Sweep::are_links_contested() const {
  if (links_.size() != 2) return links_.size() > 2;
  const Link& a = links_[0];
  const Link& b = links_[1];
  return a.point == b.point || (a.track == b.track && a.lone_point == b.lone_point);
}

/// Points that may compete for the same tracks are settled together, the best link first.
void Sweep::link_rivals(std::uint32_t begin, std::uint32_t end) {
  links_.clear();
  for (std::uint32_t p = begin; p < end; ++p) find_links(p);
  if (are_links_contested()) {
    for (Link& link : links_) link.cost = cost(link);
    std::ranges::sort(links_, {}, [](const Link& link) {
      return std::tie(link.cost, link.point, link.lone_point, link.track);
    });
  }
  for (const Link& link : links_) {
    if (track_of_[link.point] != none) continue;
    if (link.track != none ? !is_free(ends_[link.track]) : track_of_[link.lone_point] != none) {
      continue;
    }
    extend(link.track != none ? link.track : start_track(link.lone_point), link.point,
           points_[link.point]);
  }
  for (std::uint32_t p = begin; p < end; ++p) {
    if (track_of_[p] == none) leave_alone(p, points_[p]);
  }
}

std::span<TracePoint> Sweep::next_scan(std::size_t points) {
  ++step_;
  first_points_.push_back(first_points_.back() + points);
  if (step_ > longest_pause_) first_recent_ = first_points_[step_ - longest_pause_];
  return {points_.get() + first_points_[step_], points};
}

/// Of two tracks, the one that is near the point, if just one is and both are open.
inline std::uint32_t Sweep::only_near(std::uint32_t a, std::uint32_t b,
                                      const TracePoint& point) const {
  const bool is_a = is_near(ends_[a].mz, ends_[a].variance, point);
  const bool is_b = is_near(ends_[b].mz, ends_[b].variance, point);
  if (is_a == is_b || !is_open(ends_[a]) || !is_open(ends_[b])) return none;
  return is_a ? a : b;
}

/// Settles points from `p` on while there is nothing to weigh, as there nearly never is: no rival,
/// no lone point within reach, and one track near at most. Returns the first that is left.
[[gnu::noinline]] std::uint32_t Sweep::link_plainly(std::uint32_t p, std::uint32_t end) {
  const std::uint64_t reach = reach_;
  const std::uint32_t first_recent = first_recent_;
  for (const TracePoint* point = &points_[p]; p < end; ++p, ++point) {
    const std::uint64_t place = place_of(point->mz);
    if (place_of(point[1].mz) - place <= 2 * reach) break;
    const Cell& below = cell(place - reach);
    const Cell& above = cell(place + reach);
    if (below.lone_point >= first_recent || above.lone_point >= first_recent) break;
    std::uint32_t track = below.track | above.track;
    if (track == none) {
      leave_alone(p, *point);
      continue;
    }
    // Unless the two are the same, or one is none. Asked as a product, this takes one branch.
    if (std::uint64_t{std::min(below.track, above.track)} * (below.track ^ above.track) != 0) {
      if ((ends_[below.track].next | ends_[above.track].next) != none) break;
      track = only_near(below.track, above.track, *point);
    } else if (const std::uint32_t second = ends_[track].next; second != none) {
      if (ends_[second].next != none) break;
      track = only_near(track, second, *point);
    }
    const End& found = ends_[track];
    if (track == none || !is_open(found) || !is_free(found) ||
        !is_near(found.mz, found.variance, *point))
      break;
    extend(track, p, *point);
  }
  return p;
}

void Sweep::link_scan() {
  const std::uint32_t first = first_points_[step_];
  const std::uint32_t end = first_points_.back();
  if (first == end) return;
  points_[end].mz = 0;  // no rival of the last
  const double low = points_[first].mz;
  const double high = points_[end - 1].mz;
  const bool is_usual = low >= usual_.low && high <= usual_.high;
  reach_ = is_usual ? usual_reach_ : places_within(matching_.reach(low), low, high);
  const bool fits_cells = is_usual || cell_bits(reach_) <= cell_bits_;
  for (std::uint32_t p = first; p < end;) {
    if (fits_cells) p = link_plainly(p, end);
    if (p == end) break;
    const std::uint32_t begin = p++;
    while (p < end && place_of(points_[p].mz) <= place_of(points_[p - 1].mz) + 2 * reach_) ++p;
    link_rivals(begin, p);
  }
}

Linked Sweep::finish(std::size_t least_length) const {
  const std::size_t points = first_points_.back() - 1;
  Linked linked;
  const auto is_kept = [&](const End& end) { return end.length >= least_length; };
  linked.tracks.reserve(std::ranges::count_if(ends_, is_kept));
  // Where each track's next point goes. The short ones share the place of the loose points.
  std::vector<TracePoint*> places(ends_.size());
  std::vector<TracePoint**> homes(ends_.size(), &places[none]);
  std::size_t loose = points;
  for (std::size_t track = 1; track < ends_.size(); ++track) {
    if (!is_kept(ends_[track])) continue;
    places[track] = linked.tracks.emplace_back(ends_[track].length).data();
    homes[track] = &places[track];
    loose -= ends_[track].length;
  }
  linked.loose.resize(loose);
  places[none] = linked.loose.data();
  const std::uint32_t* const tracks = track_of_.data() + 1;
  const TracePoint* const from = points_.get() + 1;
  fetch_ahead<8>(
      points, [&](std::size_t i) { return homes[tracks[i]]; },
      [&](std::size_t i, TracePoint** home) { *(*home)++ = from[i]; });
  return linked;
}

}  // namespace penning
