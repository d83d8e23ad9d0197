#include "assign/spread.h"

#include <numbers>
#include <numeric>

#include "base/avx2.h"

namespace penning {
namespace {

// In examples: how firmly a row keeps to the first guess, and a cell to its row.
constexpr double row_strength = 4;
constexpr double cell_strength = 25;
constexpr int em_rounds = 15;

/// In eight sums side by side, which vector instructions can take.
template <std::size_t size>
double dot(const std::array<double, size>& a, const std::array<double, size>& b) {
  std::array<double, 8> sums{};
  for (std::size_t first = 0; first < size; first += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += a[first + k] * b[first + k];
  }
  return std::reduce(sums.begin(), sums.end());
}

}  // namespace

Spread::Spread(const Shape& shape)
    : shape_(shape), per_reach_(1 / shape.reach), cells_(shape.rows * shape.columns) {
  double total = 0;
  for (std::size_t k = 0; k < widths; ++k) {
    const double sd = shape.reach * 0.7 / std::exp2(k);
    const auto below = [sd](double x) { return std::erf(x / sd / std::numbers::sqrt2); };
    for (std::size_t b = 0; b < bins; ++b) {
      share_[k][b] = (below(edge(b + 1)) - below(edge(b))) / below(shape.reach);
    }
    const double octaves = std::log2(sd / std::min(shape.first_guess, shape.reach));
    first_weights_[k] = std::exp(-std::abs(octaves) * (octaves > 0 ? 1.4 : 1.0));
    total += first_weights_[k];
  }
  for (double& weight : first_weights_) weight /= total;
  for (Cell& cell : cells_) tabulate(cell, first_weights_);
}

void Spread::add(std::size_t cell, double residual, double weight) {
  const double offset = residual - cells_[cell].centre;
  cells_[cell].counts[bin(offset)] += weight;
  cells_[cell].pull += weight * std::clamp(offset, -shape_.first_guess, shape_.first_guess);
}

Spread::Weights Spread::fit(const Histogram& counts, const Weights& prior, double strength) const {
  Weights weights = prior;
  const double total = std::accumulate(counts.begin(), counts.end(), strength);
  for (int round = 0; round < em_rounds && total > strength; ++round) {
    Histogram ratio{};
    for (std::size_t k = 0; k < widths; ++k) {
      for (std::size_t b = 0; b < bins; ++b) ratio[b] += weights[k] * share_[k][b];
    }
    for (std::size_t b = 0; b < bins; ++b) ratio[b] = counts[b] / ratio[b];
    for (std::size_t k = 0; k < widths; ++k) {
      const double gain = dot(ratio, share_[k]);
      weights[k] = (weights[k] * gain + strength * prior[k]) / total;
    }
  }
  return weights;
}

void Spread::tabulate(Cell& cell, const Weights& weights) const {
  for (std::size_t b = 0; b < bins; ++b) {
    double share = 0;
    for (std::size_t k = 0; k < widths; ++k) share += weights[k] * share_[k][b];
    cell.density[b] = static_cast<float>(share / (2 * (edge(b + 1) - edge(b))));
  }
}

void Spread::refit() {
  with_avx2([this] { refit_rows(); });
}

void Spread::refit_rows() {
  all_counts_ = {};
  for (std::size_t row = 0; row < shape_.rows; ++row) {
    Histogram pooled{};
    for (std::size_t column = 0; column < shape_.columns; ++column) {
      const Cell& cell = cells_[row * shape_.columns + column];
      for (std::size_t b = 0; b < bins; ++b) pooled[b] += cell.counts[b];
    }
    for (std::size_t b = 0; b < bins; ++b) all_counts_[b] += pooled[b];
    const Weights of_row = fit(pooled, first_weights_, row_strength);
    for (std::size_t column = 0; column < shape_.columns; ++column) {
      Cell& cell = cells_[row * shape_.columns + column];
      tabulate(cell, shape_.columns > 1 ? fit(cell.counts, of_row, cell_strength) : of_row);
      if (shape_.learn_centre) {
        cell.centre += cell.pull / std::accumulate(cell.counts.begin(), cell.counts.end(), 10.0);
      }
      cell.counts = {};
      cell.pull = 0;
    }
  }
}

double Spread::quantile(double share) const {
  double left = share * std::accumulate(all_counts_.begin(), all_counts_.end(), 0.0);
  for (std::size_t b = 0; b < bins; ++b) {
    left -= all_counts_[b];
    if (left < 0) return edge(b + 1);
  }
  return shape_.reach;
}

}  // namespace penning
