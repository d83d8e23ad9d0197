// Links points into tracks, in one pass through the scans.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "trace/tracks.h"

namespace penning {

struct Linked {
  std::vector<Track> tracks;
  std::vector<TracePoint> loose;  // the other points
};

class Sweep {
 public:
  /// For so many points, nearly all of them above this m/z.
  Sweep(const Matching& matching, double lowest_mz, std::size_t points);

  /// Where the caller writes the points of the next scan, by m/z.
  std::span<TracePoint> next_scan(std::size_t points);
  /// Links those. A scan that is left out does not count as a gap.
  void link_scan();
  /// Keeps the tracks of `least_length` points or more.
  Linked finish(std::size_t least_length) const;

 private:
  /// Where a track has got to. Those that may still go on hang in a grid, by their m/z.
  struct End {
    double mz;
    float variance;      // of mz, in ppm squared
    std::uint32_t seen;  // the step of the sweep that last added a point
    std::uint32_t track;
    std::uint32_t next;  // in its cell of the grid, or among the unused
  };
  struct Link {
    float cost;
    std::uint32_t point;
    std::uint32_t end;
  };

  std::uint32_t& cell(std::uint64_t place) { return grid_[(place >> cell_bits_) & last_cell_]; }
  bool is_open(const End& end) const { return step_ - end.seen <= longest_pause_; }
  bool can_take(const End& end, const TracePoint& point) const;
  float cost(const End& end, const TracePoint& point) const;
  void hang(std::uint32_t e);
  void take_down(double mz, std::uint32_t e);
  void close_lone_points();
  void start_track(std::uint32_t p);
  void extend(std::uint32_t e, std::uint32_t p);
  void find_links(std::uint32_t p);
  void link_rivals(std::uint32_t begin, std::uint32_t end);

  const Matching& matching_;
  std::uint32_t longest_pause_;
  // The square of the share of the m/z that a link may span is the first, plus the second for each
  // ppm squared of variance.
  double fixed_limit_;
  double limit_per_variance_;

  std::unique_ptr<TracePoint[]> points_;
  std::vector<std::uint32_t> track_of_;  // each point
  std::uint32_t scan_begin_ = 0;
  std::uint32_t scan_end_ = 0;
  std::uint32_t step_ = 0;
  std::uint64_t reach_ = 0;  // in this scan, between places

  struct Begun {
    std::uint32_t length;
    std::uint32_t end;
  };
  std::vector<Begun> tracks_;
  std::size_t first_young_ = 0;  // no earlier track is an open one of a single point

  std::vector<std::uint32_t> grid_;  // the first end in each cell; m/z wraps round it
  std::size_t last_cell_;
  std::uint64_t cell_bits_;
  std::vector<End> ends_;  // the first stands for none
  std::uint32_t first_unused_ = 0;
  std::vector<Link> links_;
};

}  // namespace penning
