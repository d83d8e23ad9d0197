// A radix sort on each value's place in the range, and comparisons only where that ties.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "base/fetch_ahead.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::size_t least_for_radix = 200;
constexpr unsigned digit_bits = 10;
constexpr unsigned digits = 3;
constexpr std::uint32_t digit_values = 1U << digit_bits;

struct Keyed {
  std::uint32_t key;
  std::uint32_t index;

  std::uint32_t digit(unsigned d) const { return (key >> (d * digit_bits)) % digit_values; }
};

void sort_by_comparing(std::span<const double> values, std::span<std::size_t> indices) {
  constexpr std::size_t few = 16;
  if (indices.size() <= few) {
    std::ranges::sort(indices, {}, [&](std::size_t i) { return std::pair(values[i], i); });
    return;
  }
  std::vector<std::pair<double, std::size_t>> keyed(indices.size());
  for (std::size_t k = 0; k < keyed.size(); ++k) keyed[k] = {values[indices[k]], indices[k]};
  std::ranges::sort(keyed);
  for (std::size_t k = 0; k < keyed.size(); ++k) indices[k] = keyed[k].second;
}

/// Empty if the values cannot be given keys.
std::vector<Keyed> sorted_keys(std::span<const double> values) {
  if (values.size() < least_for_radix ||
      values.size() > std::numeric_limits<std::uint32_t>::max()) {
    return {};
  }
  double low = values.front();
  double high = low;
  bool is_finite = true;
  for (const double value : values) {
    low = std::min(low, value);
    high = std::max(high, value);
    is_finite &= std::isfinite(value);
  }
  const double scale = ((1U << (digits * digit_bits)) - 1) / (high - low);
  if (!is_finite || !std::isnormal(scale)) return {};

  std::vector<Keyed> keys(values.size());
  std::array<std::array<std::uint32_t, digit_values>, digits> places{};
  for (std::uint32_t i = 0; i < values.size(); ++i) {
    keys[i] = {static_cast<std::uint32_t>((values[i] - low) * scale), i};
#pragma GCC unroll 3
    for (unsigned d = 0; d < digits; ++d) ++places[d][keys[i].digit(d)];
  }
  std::vector<Keyed> moved(keys.size());
  for (unsigned d = 0; d < digits; ++d) {
    std::exclusive_scan(places[d].begin(), places[d].end(), places[d].begin(), 0U);
    fetch_ahead(
        keys.size(), [&](std::size_t i) { return keys[i]; },
        [&](std::size_t /*i*/, Keyed keyed) { moved[places[d][keyed.digit(d)]++] = keyed; });
    keys.swap(moved);
  }
  return keys;
}

}  // namespace

std::vector<std::size_t> sort_order(std::span<const double> values) {
  const bool is_sorted = std::ranges::is_sorted(values);
  const std::vector<Keyed> keys = is_sorted ? std::vector<Keyed>() : sorted_keys(values);
  std::vector<std::size_t> order(values.size());
  if (keys.empty()) {
    std::iota(order.begin(), order.end(), 0);
    if (!is_sorted) sort_by_comparing(values, order);
    return order;
  }
  for (std::size_t begin = 0, end = 0; begin < keys.size(); begin = end) {
    for (; end < keys.size() && keys[end].key == keys[begin].key; ++end) {
      order[end] = keys[end].index;
    }
    if (end - begin > 1) sort_by_comparing(values, std::span(order).subspan(begin, end - begin));
  }
  return order;
}

}  // namespace penning
