#include "stitch/scatter.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "stats/robust.h"

namespace penning::stitching {
namespace {

// Blends and chance matches make the tails about this heavy.
constexpr double degrees_of_freedom = 4;
constexpr double median_squared_normal = 0.4549;

/// Twice the negative log likelihood. A logarithm is taken only when the product grows large.
double cost_of(std::span<const double> shapes, std::span<const double> squares, double variance) {
  static_assert(degrees_of_freedom == 4);
  const double scale = 1 / (degrees_of_freedom * variance);
  double cost = shapes.size() * std::log(variance);
  double product = 1;
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    const double base = 1 + squares[k] * scale;
    product *= shapes[k] * base * (base * base) * (base * base);
    if (product < 1e150) continue;
    cost += std::log(product);
    product = 1;
  }
  return cost + std::log(product);
}

}  // namespace

double robust_weight(double residual, double variance) {
  return (degrees_of_freedom + 1) / (degrees_of_freedom * variance + residual * residual);
}

Scatter fit_scatter(std::span<const Disagreement> pairs, const Scatter& otherwise) {
  constexpr std::size_t least_pairs = 12;
  constexpr std::size_t enough_pairs = 1000;
  if (pairs.size() < least_pairs) return otherwise;
  const std::size_t stride = 1 + pairs.size() / enough_pairs;
  Scatter best = otherwise;
  double least_cost = std::numeric_limits<double>::infinity();
  std::vector<double> shapes((pairs.size() + stride - 1) / stride);  // variances if `sd` were 1
  std::vector<double> squares(shapes.size());
  for (const int power : {1, 2}) {
    for (const double knee : {0.1, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0}) {
      Scatter scatter{.sd = 1, .knee = knee, .power = power};
      for (std::size_t k = 0; k < shapes.size(); ++k) {
        const Disagreement& pair = pairs[k * stride];
        shapes[k] = scatter.variance(pair);
        squares[k] = pair.difference * pair.difference / shapes[k];
      }
      scatter.sd = std::max(std::sqrt(median(squares) / median_squared_normal), otherwise.sd / 100);
      const double cost = cost_of(shapes, squares, scatter.sd * scatter.sd);
      if (cost >= least_cost) continue;
      least_cost = cost;
      best = scatter;
    }
  }
  return best;
}

}  // namespace penning::stitching
