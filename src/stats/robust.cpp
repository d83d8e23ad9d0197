#include "stats/robust.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/table.h"

namespace penning {

void select_nth(std::span<double> values, std::size_t nth) {
  constexpr std::size_t few = 8;
  while (values.size() > few) {
    const double a = values[values.size() / 4];
    const double b = values[values.size() / 2];
    const double c = values[3 * values.size() / 4];
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    std::size_t below = 0;
    for (double& place : values) {
      const double value = place;
      place = values[below];
      values[below] = value;
      below += value < pivot;
    }
    const auto rest = nth < below ? values.first(below) : values.subspan(below);
    // Ties, or an unlucky order, would take quadratic time.
    const bool is_stalled = rest.size() > values.size() - 1 - values.size() / 32;
    if (nth >= below) nth -= below;
    values = rest;
    if (is_stalled) break;
  }
  std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(nth));
}

double mean(std::span<const double> values) {
  if (values.empty()) return no_value;
  return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
}

double standard_deviation(std::span<const double> values) {
  if (values.size() < 2) return no_value;
  const double centre = mean(values);
  double sum = 0;
  for (const double value : values) sum += (value - centre) * (value - centre);
  return std::sqrt(sum / (values.size() - 1));
}

double root_mean_square(std::span<const double> values) {
  if (values.empty()) return no_value;
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   values.size());
}

double quantile(std::vector<double> values, double probability) {
  if (values.empty()) return no_value;
  const double position = probability * (values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  select_nth(values, below - values.begin());
  const double fraction = position - std::floor(position);
  if (fraction == 0) return *below;
  return std::lerp(*below, *std::min_element(below + 1, values.end()), fraction);
}

double median(std::vector<double> values) {
  return quantile(std::move(values), 0.5);
}

double mad(std::vector<double> values) {
  constexpr double normal_consistency = 1.482602218505602;  // 1 / the normal's upper quartile
  const double centre = median(values);
  for (double& value : values) value = std::abs(value - centre);
  return normal_consistency * median(std::move(values));
}

std::vector<double> q_values(std::span<const double> error_probabilities) {
  const auto order = sort_order(error_probabilities);
  std::vector<double> q(order.size());
  double sum = 0;
  for (std::size_t begin = 0, end = 0; begin < order.size(); begin = end) {
    const double tied = error_probabilities[order[begin]];
    ++end;
    while (end < order.size() && error_probabilities[order[end]] == tied) ++end;
    sum += tied * (end - begin);
    for (std::size_t k = begin; k < end; ++k) q[order[k]] = sum / end;
  }
  return q;
}

}  // namespace penning
