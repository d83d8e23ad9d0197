// Getting memory from the system cheaply.
#pragma once

#include <cstddef>
#include <vector>

namespace penning {

inline constexpr std::size_t huge_page_bytes = std::size_t{1} << 21U;

/// Asks the system to give this memory, which is still untouched, in large pages. A small page
/// costs more to fetch than to fill, and long strides through small pages miss their table's cache.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// Empty, with room for `count` values.
template <class T>
std::vector<T> vector_with_room(std::size_t count) {
  std::vector<T> values;
  values.reserve(count);
  prefer_huge_pages(values.data(), count * sizeof(T));
  return values;
}

}  // namespace penning
