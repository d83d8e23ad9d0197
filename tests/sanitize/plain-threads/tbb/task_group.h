// Stands in for oneTBB under the thread sanitizer: see parallel_for.h.
#pragma once

#include <thread>
#include <utility>
#include <vector>

namespace tbb {

// NOLINTNEXTLINE(readability-identifier-naming): oneTBB chose the name.
class task_group {
 public:
  template <class Work>
  void run(Work work) {
    threads_.emplace_back(std::move(work));
  }
  void wait() { threads_.clear(); }

 private:
  std::vector<std::jthread> threads_;
};

}  // namespace tbb
