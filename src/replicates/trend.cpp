#include "replicates/trend.h"

#include <Eigen/Core>

namespace penning::replicates {
namespace {

using Equations = TrendFit::Equations;

/// A value for each of the stiffnesses, which are all solved at once.
using Lanes = Eigen::Array<double, 6, 1>;

// Penalties on the slope and on the bend, stiffest first, in units of one sample of mean weight.
constexpr std::array slope_penalties = {1e7, 0.01, 0.01, 0.01, 0.01, 0.01};
constexpr std::array bend_penalties = {0.0, 1e7, 3e3, 100.0, 3.0, 0.1};
// Samples that it takes to believe half of a dependence on the level.
constexpr double level_penalty = 30;
constexpr std::size_t least_for_a_slope = 6;
// Rows of zeros after the last, which spare the band's loops their edge cases.
constexpr std::size_t padding = 3;

struct Row {
  std::array<Lanes, 4> band;
  Lanes level;
  Lanes value;
};

std::vector<Row> penalised(const Equations& equations, double unit) {
  const auto all = [](double value) -> Lanes { return Lanes::Constant(value); };
  std::vector<Row> rows;
  rows.reserve(equations.rows.size());
  for (const auto& [band, level, value] : equations.rows) {
    rows.push_back(
        {{all(band[0]), all(band[1]), all(band[2]), all(band[3])}, all(level), all(value)});
  }
  const Lanes slope = unit * Lanes::Map(slope_penalties.data());
  const Lanes bend = unit * Lanes::Map(bend_penalties.data());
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
  return rows;
}

struct Solutions {
  std::vector<Lanes> curve;  // padded
  Lanes per_level;
};

/// Gaussian elimination down the band, which leaves one equation for the level.
Solutions solve_all(const Equations& equations, double unit) {
  std::vector<Row> rows = penalised(equations, unit);
  const std::size_t size = rows.size() - padding;
  Lanes level_level = Lanes::Constant(equations.level_level + level_penalty * unit);
  Lanes level_value = Lanes::Constant(equations.level_value);
  for (std::size_t i = 0; i < size; ++i) {
    Row& row = rows[i];
    row.band[0] = (row.band[0] > 0).select(row.band[0].inverse(), 0);
    for (std::size_t d = 1; d <= padding; ++d) {
      const Lanes factor = row.band[d] * row.band[0];
      Row& below = rows[i + d];
      for (std::size_t e = d; e <= padding; ++e) below.band[e - d] -= factor * row.band[e];
      below.level -= factor * row.level;
      below.value -= factor * row.value;
    }
    level_level -= row.level * row.band[0] * row.level;
    level_value -= row.level * row.band[0] * row.value;
  }
  Solutions solutions{std::vector<Lanes>(rows.size(), Lanes::Zero()), level_value / level_level};
  std::vector<Lanes>& x = solutions.curve;
  for (std::size_t i = size; i-- > 0;) {
    const auto& [band, level, value] = rows[i];
    x[i] = band[0] * (value - level * solutions.per_level - band[3] * x[i + 3] -
                      band[2] * x[i + 2] - band[1] * x[i + 1]);
  }
  return solutions;
}

/// The weighted sum of the squared misses of the samples in `equations`.
Lanes loss_on(const Equations& equations, const Solutions& solutions) {
  const auto& [x, per_level] = solutions;
  Lanes loss = equations.value_value +
               per_level * (per_level * equations.level_level - 2 * equations.level_value);
  for (std::size_t i = 0; i + padding < x.size(); ++i) {
    const auto& [band, level, value] = equations.rows[i];
    const Lanes later = band[1] * x[i + 1] + band[2] * x[i + 2] + band[3] * x[i + 3];
    loss += x[i] * (band[0] * x[i] + 2 * (later + level * per_level - value));
  }
  // Rounding must not decide between curves that all fit exactly.
  constexpr double precision = 1e-9;
  return loss.max(precision * equations.value_value);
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
  for (std::size_t k = 0; k < 4; ++k) {
    const double weighted = weight * factors[k];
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
  Eigen::Index best = 0;
  if (count_ >= least_for_a_slope) {
    const Lanes losses = loss_on(halves_[0], solve_all(halves_[1], unit)) +
                         loss_on(halves_[1], solve_all(halves_[0], unit));
    for (Eigen::Index looser = 1; looser < losses.size(); ++looser) {
      // A looser curve must win by more than two samples' worth.
      if (losses[looser] < losses[best] * (1 - 2.0 / count_)) best = looser;
    }
  }
  const Solutions solutions = solve_all(sum_of(halves_[0], halves_[1]), unit);
  Trend trend = constant_trend(basis_, 0);
  for (std::size_t k = 0; k < basis_.size(); ++k)
    trend.curve.coefficients[k] = solutions.curve[k][best];
  trend.per_level = solutions.per_level[best];
  return trend;
}

}  // namespace penning::replicates
