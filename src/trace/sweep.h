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
  /// For so many points, nearly all of them in this range.
  Sweep(const Matching& matching, MzRange usual, std::size_t points);

  /// Where the caller writes the points of the next scan, by m/z.
  std::span<TracePoint> next_scan(std::size_t points);
  /// Links those. A scan that is left out does not count as a gap.
  void link_scan();
  /// Keeps the tracks of `least_length` points or more. No track has fewer than two.
  Linked finish(std::size_t least_length) const;

 private:
  /// Where a track has got to. Those that may still go on hang in the grid, by their m/z.
  struct End {
    double mz;
    float variance;      // of mz, in ppm squared
    std::uint32_t seen;  // the step of the sweep that last added a point
    std::uint32_t length;
    std::uint32_t next;  // in its cell
  };
  /// Most lone points are noise. They are never taken down: a search stops at the first old one.
  struct Cell {
    std::uint32_t track;
    std::uint32_t lone_point;  // the latest
  };
  /// From a point to a track, or else to an earlier lone point.
  struct Link {
    std::uint32_t point;
    std::uint32_t track;
    std::uint32_t lone_point;
    float cost;
  };

  Cell& cell(std::uint64_t place) { return grid_[(place >> cell_bits_) & last_cell_]; }
  bool is_open(const End& end) const { return step_ - end.seen <= longest_pause_; }
  bool is_free(const End& end) const { return end.seen != step_; }
  bool is_near(double mz, float variance, const TracePoint& point) const;
  End end_at(std::uint32_t lone_point) const;
  float cost(const Link& link) const;
  void hang(std::uint32_t track);
  void move(std::uint32_t track, double from_mz);
  void leave_alone(std::uint32_t p, const TracePoint& point);
  std::uint32_t start_track(std::uint32_t lone_point);
  void extend(std::uint32_t track, std::uint32_t p, const TracePoint& point);
  void find_links(std::uint32_t p);
  bool are_links_contested() const;
  std::uint32_t only_near(std::uint32_t a, std::uint32_t b, const TracePoint& point) const;
  std::uint32_t link_plainly(std::uint32_t p, std::uint32_t end);
  void link_rivals(std::uint32_t begin, std::uint32_t end);

  const Matching& matching_;
  std::uint32_t longest_pause_;
  // The square of the share of the m/z that a link may span is the first, plus the second for each
  // ppm squared of variance.
  double fixed_limit_;
  double limit_per_variance_;

  // Points and tracks count from 1, so that 0 stands for none.
  std::unique_ptr<TracePoint[]> points_;
  std::vector<std::uint32_t> track_of_;            // each point
  std::unique_ptr<std::uint32_t[]> earlier_lone_;  // in each lone point's cell
  std::vector<End> ends_;                          // of each track

  std::vector<std::uint32_t> first_points_;  // of each step, and of the next
  std::uint32_t step_ = 0;
  std::uint32_t first_recent_ = 1;  // no earlier lone point can start a track any more
  std::uint64_t reach_ = 0;         // in this scan, between places
  MzRange usual_;
  std::uint64_t usual_reach_;

  std::vector<Cell> grid_;  // m/z wraps round it
  std::size_t last_cell_;
  std::uint64_t cell_bits_;
  std::vector<Link> links_;
};

}  // namespace penning
