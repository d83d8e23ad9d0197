// Binary search for where it is done millions of times.
#pragma once

#include <cstddef>
#include <functional>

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

}  // namespace penning
