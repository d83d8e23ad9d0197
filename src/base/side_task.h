// Work that goes on beside its caller's.
#pragma once

#include <functional>
#include <memory>

namespace penning {

/// Runs on a free thread of the parallel loops, or else when it is waited for.
class SideTask {
 public:
  explicit SideTask(std::function<void()> work);
  /// Waits, and drops any exception.
  ~SideTask();

  /// Does other tasks meanwhile. Rethrows what the work threw.
  void wait();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace penning
