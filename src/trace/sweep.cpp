#include "trace/sweep.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace penning {
namespace {

constexpr std::uint32_t none = 0;
// The scan of a loose point that has begun a track.
constexpr std::uint32_t taken = std::numeric_limits<std::uint32_t>::max();

unsigned bit(bool condition) {
  return condition ? 1 : 0;
}

MzGrid grid_for(const Matching& matching, MzRange range, std::size_t points) {
  // Few cells should have two open tracks, and no point should reach into three cells.
  constexpr std::size_t cells_per_track = 64;
  constexpr double reaches_per_cell = 2;
  const std::size_t per_scan = 1 + points / matching.run.scans.size();
  const std::size_t open = std::min(1 + points, per_scan * (matching.longest_gap + 1));
  return {range, cells_per_track * open, reaches_per_cell * matching.reach(range.high)};
}

}  // namespace

Sweep::Sweep(const Matching& matching, MzRange range, std::size_t points)
    : matching_(matching),
      grid_(grid_for(matching, range, points)),
      first_in_cell_(grid_.size(), none),
      ends_(1),
      longest_pause_(matching.longest_gap + 1),
      step_(longest_pause_),
      fixed_limit_(std::pow(1e-6 * matching.tolerance.value_or(0), 2)),
      limit_per_variance_(matching.tolerance ? 0 : std::pow(1e-6 * match_deviations, 2)) {
  linked_.loose.reserve(points / 2);
}

inline bool Sweep::can_take(const End& end, const TracePoint& point) const {
  const double distance = point.mz - end.mz;
  const double limit = fixed_limit_ + limit_per_variance_ * (point.sd * point.sd + end.variance);
  return distance * distance <= limit * point.mz * point.mz;
}

/// Adds a link for each track that could take the point, and closes those whose gap is too long.
void Sweep::find_links(const TracePoint& point, std::uint32_t p) {
  const double reach = reach_ * point.mz;
  const std::size_t last = grid_.cell(point.mz + reach);
  for (std::size_t cell = grid_.cell(point.mz - reach); cell <= last; ++cell) {
    for (std::uint32_t* link = &first_in_cell_[cell]; *link != none;) {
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

/// Minus the log likelihood, roughly. A lone point is probably noise, so it must not win a point
/// from an established track just by being a little nearer.
float Sweep::cost(const End& end, const TracePoint& point) const {
  constexpr double lone_point = 8;
  constexpr double missed_scan = 1.5;
  const double ppm = error_ppm(point.mz, end.mz);
  return static_cast<float>(ppm * ppm / (2 * (point.sd * point.sd + end.variance)) +
                            lone_point / end.length + missed_scan * (step_ - end.seen - 1));
}

inline void Sweep::hang(std::uint32_t e) {
  ends_[e].next = std::exchange(first_in_cell_[grid_.cell(ends_[e].mz)], e);
}

inline void Sweep::take_down(std::size_t cell, std::uint32_t e) {
  std::uint32_t* link = &first_in_cell_[cell];
  while (*link != e) link = &ends_[*link].next;
  *link = ends_[e].next;
}

/// Noise would soon fill the grid. The few longer tracks are closed when a point meets them.
void Sweep::close_lone_points() {
  for (; !started_.empty(); started_.pop_front()) {
    const std::uint32_t e = started_.front();
    if (ends_[e].length > 1) continue;
    if (is_open(ends_[e])) return;
    take_down(grid_.cell(ends_[e].mz), e);
    ends_[e].next = std::exchange(first_unused_, e);
  }
}

[[gnu::always_inline]] inline void Sweep::start_track(const TracePoint& point) {
  if (first_unused_ == none) {
    first_unused_ = ends_.size();
    ends_.emplace_back();
  }
  const std::uint32_t e = std::exchange(first_unused_, ends_[first_unused_].next);
  ends_[e] = {.mz = point.mz,
              .variance = point.sd * point.sd,
              .seen = step_,
              .length = 1,
              .place = static_cast<std::uint32_t>(linked_.loose.size())};
  hang(e);
  started_.push_back(e);
  linked_.loose.push_back(point);
}

[[gnu::always_inline]] inline void Sweep::extend(std::uint32_t e, const TracePoint& point) {
  End& end = ends_[e];
  if (end.length == 1) {
    constexpr std::size_t first_room = 32;
    TracePoint& first = linked_.loose[std::exchange(end.place, linked_.tracks.size())];
    linked_.tracks.emplace_back().reserve(first_room);
    linked_.tracks.back().push_back(first);
    first.scan = taken;
  }
  linked_.tracks[end.place].push_back(point);
  const std::size_t cell = grid_.cell(end.mz);
  // The track's m/z forgets slowly, so that it follows an ion that a tall neighbour pulls aside.
  constexpr float least_gain = 0.05F;
  const float variance = point.sd * point.sd;
  const float gain = end.variance / (end.variance + variance);
  end.mz += gain * (point.mz - end.mz);
  end.variance = std::max(gain, std::min(least_gain, 1.1F * gain)) * variance;
  end.seen = step_;
  ++end.length;
  if (grid_.cell(end.mz) == cell) return;
  take_down(cell, e);
  hang(e);
}

/// Points that may compete for the same tracks are settled together, the best link first.
void Sweep::link_rivals(std::span<const TracePoint> points) {
  links_.clear();
  for (std::uint32_t p = 0; p < points.size(); ++p) find_links(points[p], p);
  if (points.size() == 1) {
    if (links_.empty()) {
      start_track(points[0]);
    } else {
      extend(std::ranges::min(links_, {}, &Link::cost).end, points[0]);
    }
    return;
  }
  std::ranges::sort(links_, {}, [](const Link& l) { return std::tie(l.cost, l.point, l.end); });
  is_linked_.assign(points.size(), false);
  for (const Link& link : links_) {
    if (is_linked_[link.point] || ends_[link.end].seen == step_) continue;
    is_linked_[link.point] = true;
    extend(link.end, points[link.point]);
  }
  for (std::size_t p = 0; p < points.size(); ++p) {
    if (!is_linked_[p]) start_track(points[p]);
  }
}

void Sweep::add_scan(std::span<const TracePoint> points) {
  ++step_;
  close_lone_points();
  if (points.empty()) return;
  reach_ = 1e-6 * matching_.reach(points.front().mz);
  const auto are_rivals = [&](std::size_t p) {
    return points[p].mz - points[p - 1].mz <= 2 * reach_ * points[p].mz;
  };
  if (joining_.size() < points.size()) {
    joining_.resize(points.size());
    starting_.resize(points.size());
    doubtful_.resize(points.size());
  }
  // Ions and noise come in no order that the processor could guess, so they are sorted out without
  // a branch. Nearly every point has no rival, and one track within reach at most.
  std::size_t joining = 0;
  std::size_t starting = 0;
  std::size_t doubtful = 0;
  unsigned rival_below = 0;
  for (std::uint32_t p = 0; p < points.size(); ++p) {
    const TracePoint& point = points[p];
    const unsigned rival_above = bit(p + 1 < points.size() && are_rivals(p + 1));
    const std::size_t low = grid_.cell(point.mz - reach_ * point.mz);
    const std::size_t high = grid_.cell(point.mz + reach_ * point.mz);
    const std::uint32_t a = first_in_cell_[low];
    const std::uint32_t b = first_in_cell_[high];
    const std::uint32_t only = std::max(a, b);
    const End& end = ends_[only];
    const unsigned is_doubtful = rival_below | rival_above | bit(high > low + 1) |
                                 bit(end.next != none) | (bit(a + b != only) & bit(a != b)) |
                                 (bit(only != none) ^ bit(is_open(end)));
    const unsigned joins = bit(only != none) & bit(can_take(end, point));
    joining_[joining] = {.point = p, .end = only};
    starting_[starting] = doubtful_[doubtful] = p;
    joining += joins & ~is_doubtful;
    starting += 1 - (joins | is_doubtful);
    doubtful += is_doubtful;
    rival_below = rival_above;
  }
  for (const Link& link : std::span(joining_).first(joining)) extend(link.end, points[link.point]);
  for (const std::uint32_t p : std::span(starting_).first(starting)) start_track(points[p]);
  for (std::size_t k = 0; k < doubtful;) {
    const std::size_t begin = doubtful_[k];
    std::size_t end = begin + 1;
    while (end < points.size() && are_rivals(end)) ++end;
    link_rivals(points.subspan(begin, end - begin));
    k += end - begin;
  }
}

Linked Sweep::finish() && {
  std::erase_if(linked_.loose, [](const TracePoint& point) { return point.scan == taken; });
  return std::move(linked_);
}

void Linked::loosen_shorter(std::size_t length) {
  for (const Track& track : tracks) {
    if (track.size() < length) loose.insert(loose.end(), track.begin(), track.end());
  }
  std::erase_if(tracks, [&](const Track& track) { return track.size() < length; });
}

}  // namespace penning
