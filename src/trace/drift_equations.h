// Least squares for the scans' shifts. Subtracting each ion's weighted mean removes its own m/z
// from the problem, which leaves a few unknowns for each scan.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "trace/drift.h"
#include "trace/drift_shapes.h"

namespace penning {

/// Each shape's size in a scan is a sum of curves through the run, and a part of the scan's own.
/// So the unknowns are one `Shapes` for each curve, and then one for each scan.
struct DriftModel {
  static constexpr std::size_t most_curves = 32;
  /// The curves that are not zero in a scan, in rising order, and their values there.
  struct Terms {
    static constexpr std::size_t size = 9;
    std::array<std::uint8_t, size> curves;
    std::array<double, size> factors;
  };

  double reference_mz;
  double growth;
  std::size_t curves;
  std::vector<Terms> scans;

  std::size_t unknowns() const { return curves + scans.size(); }
};

/// The normal equations that one half of the ions gives.
class DriftEquations {
 public:
  DriftEquations(const DriftModel& model, const Sightings& sightings, bool first_half);

  /// The matrix for the scans' sizes, times these, and the right-hand side for them.
  std::vector<Shapes> times(std::span<const Shapes> sizes) const;
  const std::vector<Shapes>& right() const { return right_; }

  /// Parts of the matrix for the unknowns: a scan's diagonal, and that of two curves with a >= b.
  const Block& of_scan(std::size_t scan) const { return scan_blocks_[scan]; }
  const Block& of_curves(std::size_t a, std::size_t b) const {
    return curve_blocks_[a * curves_ + b];
  }
  /// Of a scan and the one before it, but only what the ions give that no other scan has.
  const Block& of_step(std::size_t scan) const { return step_blocks_[scan]; }
  /// 1 / the variance of an unknown, were the others known.
  double information(std::size_t unknown, std::size_t shape) const;

 private:
  struct Ion {
    Shapes shapes;
    double weight;
    std::span<const Sightings::Sighting> seen;
  };
  void add_ion(const DriftModel& model, double mz, std::span<const Sightings::Sighting> seen);
  void add_square(std::span<const std::uint8_t> curves, std::span<const double> factors,
                  const Block& block);

  std::size_t curves_;
  std::vector<Ion> ions_;
  std::vector<Shapes> right_;
  std::vector<Block> moments_;  // of each scan, were the ions' m/z known
  std::vector<Block> scan_blocks_;
  std::vector<Block> step_blocks_;
  std::vector<Block> curve_blocks_;
};

}  // namespace penning
