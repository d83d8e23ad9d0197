// Links points into tracks, in one pass through the scans.
#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "trace/mz_grid.h"
#include "trace/tracks.h"

namespace penning {

struct Linked {
  std::vector<Track> tracks;      // of two points or more
  std::vector<TracePoint> loose;  // the other points

  /// Breaks up the tracks of fewer points than this.
  void loosen_shorter(std::size_t length);
};

class Sweep {
 public:
  /// For about so many points, most of them in this range.
  Sweep(const Matching& matching, MzRange range, std::size_t points);

  /// The points are by m/z. A scan that is not added does not count as a gap.
  void add_scan(std::span<const TracePoint> points);
  Linked finish() &&;

 private:
  /// Where a track has got to. Those that may still go on hang in a grid, by their m/z.
  struct End {
    double mz;
    float variance;      // of mz, in ppm squared
    std::uint32_t seen;  // the step of the sweep that last added a point
    std::uint32_t length;
    std::uint32_t place;  // among the tracks; most have one point, which is among the loose ones
    std::uint32_t next;   // in its cell of the grid, or among the unused
  };
  struct Link {
    float cost;
    std::uint32_t point;
    std::uint32_t end;
  };

  bool is_open(const End& end) const { return step_ - end.seen <= longest_pause_; }
  bool can_take(const End& end, const TracePoint& point) const;
  float cost(const End& end, const TracePoint& point) const;
  void find_links(const TracePoint& point, std::uint32_t p);
  void link_rivals(std::span<const TracePoint> points);
  void start_track(const TracePoint& point);
  void extend(std::uint32_t e, const TracePoint& point);
  void hang(std::uint32_t e);
  void take_down(std::size_t cell, std::uint32_t e);
  void close_lone_points();

  const Matching& matching_;
  MzGrid grid_;
  std::vector<std::uint32_t> first_in_cell_;
  std::vector<End> ends_;  // the first stands for none, and is never open
  std::uint32_t first_unused_ = 0;
  std::deque<std::uint32_t> started_;  // the ends that may still be lone points, oldest first
  std::uint32_t longest_pause_;
  std::uint32_t step_;
  double reach_ = 0;  // as a share of the m/z
  // The square of the share of the m/z that a link may span is the first, plus the second for each
  // ppm squared of variance.
  double fixed_limit_;
  double limit_per_variance_;

  // The points of a scan: those with one track to join, with none, and all others.
  std::vector<Link> joining_;
  std::vector<std::uint32_t> starting_;
  std::vector<std::uint32_t> doubtful_;
  std::vector<Link> links_;
  std::vector<bool> is_linked_;
  Linked linked_;
};

}  // namespace penning
