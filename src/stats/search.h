// Searches for where they are done millions of times.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/fetch_ahead.h"

namespace penning {

/// `std::ranges::lower_bound` as an index. No branch hangs on a comparison, as none is predictable.
template <class Sorted, class Value, class Key = std::identity>
std::size_t count_below(const Sorted& sorted, Value value, Key key = {}) {
  if (sorted.empty()) return 0;
  std::size_t first = 0;
  for (std::size_t size = sorted.size(); size > 1; size -= size / 2) {
    first += size / 2 * (std::invoke(key, sorted[first + size / 2]) < value);
  }
  return first + (std::invoke(key, sorted[first]) < value);
}

/// `count_below` for each value. The searches go in step, so that none waits for its last look.
inline std::vector<std::uint32_t> counts_below(std::span<const double> sorted,
                                               std::span<const double> values) {
  std::vector<std::uint32_t> counts(values.size());
  const auto narrow = [&](std::uint32_t look, std::uint32_t step) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      counts[i] += step * static_cast<std::uint32_t>(sorted[counts[i] + look] < values[i]);
    }
  };
  for (auto size = static_cast<std::uint32_t>(sorted.size()); size > 1; size -= size / 2) {
    narrow(size / 2, size / 2);
  }
  if (!sorted.empty()) narrow(0, 1);
  return counts;
}

/// The indices below `count` that pass the test, in rising order.
template <class Test>
std::vector<std::uint32_t> indices_where(std::size_t count, const Test& test) {
  std::vector<std::uint32_t> indices(count);
  std::size_t found = 0;
  fetch_ahead(count, test, [&](std::size_t i, bool passes) {
    indices[found] = i;  // written in any case, which is faster than a branch that chance decides
    found += passes ? 1 : 0;
  });
  indices.resize(found);
  return indices;
}

}  // namespace penning
