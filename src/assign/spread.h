// The distribution of a residual, learnt from weighted examples without assuming its tails.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace penning {

/// A mixture of normals about one centre, with widths a factor of two apart. It is kept for each
/// cell of a table; a cell with few examples takes after its row, and a row after the first guess.
class Spread {
 public:
  struct Shape {
    std::size_t rows = 1;
    std::size_t columns = 1;
    double reach = 1;        // no residual is larger
    double first_guess = 1;  // standard deviation
    bool learn_centre = false;
  };

  explicit Spread(const Shape& shape);

  double density(std::size_t cell, double residual) const {
    return cells_[cell].density[bin(residual - cells_[cell].centre)];
  }

  void add(std::size_t cell, double residual, double weight);
  /// Learns from the examples added since the last call, and forgets them.
  void refit();

  /// The size of residual that a share of all the last examples stayed below.
  double quantile(double share) const;

 private:
  static constexpr std::size_t bins = 64;
  static constexpr std::size_t widths = 9;
  using Histogram = std::array<double, bins>;
  using Weights = std::array<double, widths>;

  struct Cell {
    std::array<float, bins> density{};
    double centre = 0;
    Histogram counts{};
    double pull = 0;  // the sum of clipped residuals
  };

  /// Bins are narrow near zero, where densities change fastest.
  std::size_t bin(double residual) const {
    const float position = std::sqrt(static_cast<float>(std::abs(residual) * per_reach_));
    return static_cast<std::size_t>(std::min(position * bins, bins - 1.0F));
  }
  double edge(std::size_t index) const { return shape_.reach * std::pow(1.0 * index / bins, 2); }
  void refit_rows();
  Weights fit(const Histogram& counts, const Weights& prior, double strength) const;
  void tabulate(Cell& cell, const Weights& weights) const;

  Shape shape_;
  double per_reach_;
  std::array<Histogram, widths> share_{};  // of each normal in each bin
  Weights first_weights_{};
  Histogram all_counts_{};
  std::vector<Cell> cells_;
};

}  // namespace penning
