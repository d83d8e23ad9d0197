// Stands in for oneTBB under the thread sanitizer: see parallel_for.h.
#pragma once

#include <atomic>
#include <cstddef>

namespace tbb {

// NOLINTNEXTLINE(readability-identifier-naming): oneTBB chose the name.
class global_control {
 public:
  enum Parameter { max_allowed_parallelism };

  global_control(Parameter /*parameter*/, std::size_t limit) { threads = limit; }
  ~global_control() { threads = usual_threads; }
  static std::size_t active_value(Parameter /*parameter*/) { return threads; }

  static constexpr std::size_t usual_threads = 4;
  static inline std::atomic<std::size_t> threads = usual_threads;
};

}  // namespace tbb
