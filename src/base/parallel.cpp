#include "base/parallel.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <memory>
#include <span>
#include <vector>

namespace penning {
namespace {

/// TBB must see no exception: it would cancel the loops of other tasks, and leave them half done.
template <class Work>
std::exception_ptr failure_of(const Work& work) {
  try {
    work();
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

void rethrow_first(std::span<const std::exception_ptr> failures) {
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace

void set_thread_count(int threads) {
  static std::unique_ptr<tbb::global_control> limit;
  limit.reset();
  if (threads > 0) {
    limit = std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                                  threads);
  }
}

std::size_t thread_count() {
  return tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
}

void parallel_blocks(std::size_t count, std::size_t block_size,
                     const std::function<void(std::size_t, std::size_t)>& body) {
  if (count <= block_size) {
    if (count > 0) body(0, count);
    return;
  }
  const std::size_t blocks = (count + block_size - 1) / block_size;
  std::vector<std::exception_ptr> failures(blocks);
  tbb::parallel_for(std::size_t{0}, blocks, [&](std::size_t block) {
    failures[block] =
        failure_of([&] { body(block * block_size, std::min(count, (block + 1) * block_size)); });
  });
  rethrow_first(failures);
}

void side_by_side(const std::function<void()>& here, const std::function<void()>& beside) {
  std::array<std::exception_ptr, 2> failures;
  tbb::task_group group;
  group.run([&] { failures[1] = failure_of(beside); });
  failures[0] = failure_of(here);
  group.wait();
  rethrow_first(failures);
}

void parallel_stages(std::size_t slots, const Stages& stages) {
  std::vector<std::exception_ptr> failures(slots);
  std::exception_ptr first_failure;
  std::atomic<bool> is_over = false;
  std::size_t started = 0;
  const auto start = [&](tbb::flow_control& flow) {
    const std::size_t slot = started++ % slots;
    if (is_over) {
      flow.stop();
      return slot;
    }
    bool has_more = false;
    failures[slot] = failure_of([&] { has_more = stages.start(slot); });
    if (!has_more) is_over = true;
    return slot;
  };
  const auto work = [&](std::size_t slot) {
    if (!failures[slot]) failures[slot] = failure_of([&] { stages.work(slot); });
    return slot;
  };
  const auto finish = [&](std::size_t slot) {
    if (!first_failure) first_failure = failures[slot];
    if (!first_failure) first_failure = failure_of([&] { stages.finish(slot); });
    if (first_failure) is_over = true;
  };
  constexpr auto in_order = tbb::filter_mode::serial_in_order;
  tbb::parallel_pipeline(
      slots, tbb::make_filter<void, std::size_t>(in_order, start) &
                 tbb::make_filter<std::size_t, std::size_t>(tbb::filter_mode::parallel, work) &
                 tbb::make_filter<std::size_t, void>(in_order, finish));
  if (first_failure) std::rethrow_exception(first_failure);
}

}  // namespace penning
