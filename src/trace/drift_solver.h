// Least squares for the scans' shifts, with every ion's own m/z as a further unknown.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "trace/drift.h"

namespace penning {

/// A shift is the sum of three shapes in x = m/z / reference - 1: 1 + growth x, x and x². A fourth
/// value stays 0, so that one vector instruction takes them all.
using Shapes = std::array<double, 4>;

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
  /// For each scan.
  std::vector<Shapes> sizes(std::span<const Shapes> values) const;
};

/// The normal equations that one half of the ions gives.
class DriftEquations {
 public:
  /// The products of two shapes: 00, 01, 11, 02, 12 and 22.
  using Block = std::array<double, 6>;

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

/// The unknowns, given a prior standard deviation for each; 0 rules one out. A scan has no x² of
/// its own.
std::vector<Shapes> solve_drift(const DriftModel& model,
                                std::span<const DriftEquations* const> equations,
                                std::span<const Shapes> priors);

}  // namespace penning
