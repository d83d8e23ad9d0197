#include "replicates/trend.h"

#include <algorithm>

#include "replicates/points.h"

namespace penning::replicates {
namespace {

using Row = TrendFit::Row;
using Equations = TrendFit::Equations;

/// Penalties on the slope and on the bend, in units of one sample of mean weight.
struct Stiffness {
  double slope;
  double bend;
};
constexpr std::array<Stiffness, 6> stiffnesses = {
    {{1e7, 0}, {0.01, 1e7}, {0.01, 3e3}, {0.01, 100}, {0.01, 3}, {0.01, 0.1}}};
// Samples that it takes to believe half of a dependence on the level.
constexpr double level_penalty = 30;
constexpr std::size_t least_for_a_slope = 6;
// Rows of zeros after the last, which spare the band's loops their edge cases.
constexpr std::size_t padding = 3;

void penalise(std::vector<Row>& rows, double slope, double bend) {
  const std::size_t size = rows.size() - padding;
  for (std::size_t i = 0; i + 1 < size; ++i) {
    rows[i].band[0] += slope;
    rows[i].band[1] -= slope;
    rows[i + 1].band[0] += slope;
    if (i + 2 == size) break;
    rows[i].band[0] += bend;
    rows[i].band[1] -= 2 * bend;
    rows[i].band[2] += bend;
    rows[i + 1].band[0] += 4 * bend;
    rows[i + 1].band[1] -= 2 * bend;
    rows[i + 2].band[0] += bend;
  }
}

struct Solution {
  std::vector<double> curve;  // padded
  double per_level = 0;
};

/// Gaussian elimination down the band, which leaves one equation for the level.
Solution solve_with(Equations equations, Stiffness stiffness, double unit) {
  std::vector<Row>& rows = equations.rows;
  const std::size_t size = rows.size() - padding;
  penalise(rows, stiffness.slope * unit, stiffness.bend * unit);
  equations.level_level += level_penalty * unit;
  for (std::size_t i = 0; i < size; ++i) {
    const Row row = rows[i];
    const double inverse = row.band[0] > 0 ? 1 / row.band[0] : 0;
    rows[i].band[0] = inverse;
#pragma GCC unroll 3
    for (std::size_t d = 1; d <= padding; ++d) {
      const double factor = row.band[d] * inverse;
      Row& below = rows[i + d];
#pragma GCC unroll 3
      for (std::size_t e = d; e <= padding; ++e) below.band[e - d] -= factor * row.band[e];
      below.level -= factor * row.level;
      below.value -= factor * row.value;
    }
    equations.level_level -= row.level * inverse * row.level;
    equations.level_value -= row.level * inverse * row.value;
  }
  Solution solution{std::vector<double>(rows.size()),
                    equations.level_value / equations.level_level};
  std::vector<double>& x = solution.curve;
  for (std::size_t i = size; i-- > 0;) {
    const auto& [band, level, value] = rows[i];
    x[i] = band[0] * (value - level * solution.per_level - band[3] * x[i + 3] - band[2] * x[i + 2] -
                      band[1] * x[i + 1]);
  }
  return solution;
}

/// The weighted sum of the squared misses of the samples in `equations`.
double loss_on(const Equations& equations, const Solution& solution) {
  const auto& [x, per_level] = solution;
  double loss = equations.value_value +
                per_level * (per_level * equations.level_level - 2 * equations.level_value);
  for (std::size_t i = 0; i + padding < x.size(); ++i) {
    const auto& [band, level, value] = equations.rows[i];
    const double later = band[1] * x[i + 1] + band[2] * x[i + 2] + band[3] * x[i + 3];
    loss += x[i] * (band[0] * x[i] + 2 * (later + level * per_level - value));
  }
  // Rounding must not decide between curves that all fit exactly.
  constexpr double precision = 1e-9;
  return std::max(loss, precision * equations.value_value);
}

Equations sum_of(Equations sum, const Equations& more) {
  for (std::size_t i = 0; i < sum.rows.size(); ++i) {
    for (std::size_t d = 0; d <= padding; ++d) sum.rows[i].band[d] += more.rows[i].band[d];
    sum.rows[i].level += more.rows[i].level;
    sum.rows[i].value += more.rows[i].value;
  }
  sum.level_level += more.level_level;
  sum.level_value += more.level_value;
  return sum;
}

}  // namespace

Trend constant_trend(const SplineBasis& basis, double value) {
  return {.curve = {basis, std::vector(basis.size(), value)}};
}

TrendFit::TrendFit(const SplineBasis& basis) : basis_(basis) {
  for (Equations& half : halves_) half.rows.resize(basis.size() + padding);
}

void TrendFit::add(const Place& place, double value, double weight, double level) {
  Equations& half = halves_[count_++ % 2];
  const std::array factors = {place[0].factor, place[1].factor, place[2].factor, place[3].factor};
  Row* const rows = &half.rows[place[0].unknown];
#pragma GCC unroll 4
  for (std::size_t k = 0; k < 4; ++k) {
    const double weighted = weight * factors[k];
#pragma GCC unroll 4
    for (std::size_t e = k; e < 4; ++e) rows[k].band[e - k] += weighted * factors[e];
    rows[k].level += weighted * level;
    rows[k].value += weighted * value;
  }
  half.level_level += weight * level * level;
  half.level_value += weight * level * value;
  half.value_value += weight * value * value;
  total_weight_ += weight;
}

Trend TrendFit::solve() const {
  if (!(total_weight_ > 0)) return constant_trend(basis_, 0);
  const double unit = total_weight_ / count_;
  Stiffness best = stiffnesses.front();
  if (count_ >= least_for_a_slope) {
    double least_loss = HUGE_VAL;
    for (const Stiffness stiffness : stiffnesses) {
      const double loss = loss_on(halves_[0], solve_with(halves_[1], stiffness, unit)) +
                          loss_on(halves_[1], solve_with(halves_[0], stiffness, unit));
      // A looser curve must win by more than two samples' worth.
      if (loss < least_loss * (1 - 2.0 / count_)) {
        least_loss = loss;
        best = stiffness;
      }
    }
  }
  Solution solution = solve_with(sum_of(halves_[0], halves_[1]), best, unit);
  solution.curve.resize(basis_.size());
  return {{basis_, std::move(solution.curve)}, solution.per_level};
}

}  // namespace penning::replicates
