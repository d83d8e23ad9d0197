// Parallel loops whose results do not depend on the number of threads.
#pragma once

#include <cstddef>
#include <functional>

namespace penning {

/// Limits all parallel loops of the process; 0 means every core.
void set_thread_count(int threads);

/// How many threads parallel loops may use now. For sizing queues: no result may depend on it.
std::size_t thread_count();

/// Calls `body(begin, end)` on consecutive blocks of `block_size` indices. The blocks are the same
/// for any thread count, so sums kept per block (`begin / block_size`) are reproducible.
void parallel_blocks(std::size_t count, std::size_t block_size,
                     const std::function<void(std::size_t begin, std::size_t end)>& body);

/// Calls `body(i)` for each index. If several throw, the lowest index's exception is rethrown.
template <class Body>
void parallel_for(std::size_t count, const Body& body, std::size_t block_size = 1) {
  parallel_blocks(count, block_size, [&body](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

/// Runs both, at once if a core is free. `here` runs on the calling thread, and its exception is
/// the one rethrown if both throw.
void side_by_side(const std::function<void()>& here, const std::function<void()>& beside);

/// What happens to each item of a stream. Each call gets the item's slot, which a later item
/// reuses.
struct Stages {
  std::function<bool(std::size_t slot)> start;   // one at a time; false for the last item
  std::function<void(std::size_t slot)> work;    // several at once
  std::function<void(std::size_t slot)> finish;  // one at a time, in the order of their starts
};

/// Any thread may take any stage, but an item mostly stays on one, and so in that core's cache.
/// The earliest item's exception is rethrown, and no later item is finished.
void parallel_stages(std::size_t slots, const Stages& stages);

}  // namespace penning
