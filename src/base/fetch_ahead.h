// A loop for stores whose places depend on what it loads.
#pragma once

#include <array>
#include <cstddef>

namespace penning {

/// Calls `use(i, fetch(i))` for each index in turn, but fetches several before it uses any. So
/// `use` must not change what `fetch` reads for a later index.
///
/// Many virtual machines let no load pass a store whose address is yet unknown (a defence against
/// Spectre). A plain loop then waits for each of its loads in turn, and takes twice as long.
template <std::size_t ahead = 4, class Fetch, class Use>
[[gnu::always_inline]] inline void fetch_ahead(std::size_t count, const Fetch& fetch,
                                               const Use& use) {
  std::size_t i = 0;
  for (; i + ahead <= count; i += ahead) {
    std::array<decltype(fetch(i)), ahead> fetched;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < ahead; ++k) fetched[k] = fetch(i + k);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < ahead; ++k) use(i + k, fetched[k]);
  }
  for (; i < count; ++i) use(i, fetch(i));
}

}  // namespace penning
