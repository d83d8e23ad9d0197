// A run cut into bands of m/z, each small enough to be traced within the processor's cache.
#pragma once

#include <cstdint>
#include <vector>

#include "trace/sweep.h"

namespace penning {

/// Neighbouring bands overlap, so that an ion on their border is whole in both. One of them owns
/// it.
class Bands {
 public:
  explicit Bands(const Matching& matching);

  std::size_t size() const { return edges_.size() - 1; }
  bool owns(std::size_t band, double mz) const {
    return (band == 0 || mz >= edges_[band]) && (band + 1 == size() || mz < edges_[band + 1]);
  }
  /// Its tracks of `least_length` points or more. Empty scans do not count as gaps.
  Linked link(std::size_t band, std::size_t least_length) const;

 private:
  struct Part {
    std::uint32_t begin;
    std::uint32_t end;
  };
  void cut(std::size_t scan);

  const Matching& matching_;
  std::vector<double> edges_;    // a few points lie beyond the first and the last
  std::vector<double> margins_;  // in m/z, on both sides of each edge
  std::vector<Part> parts_;      // by band, and then by scan
};

}  // namespace penning
