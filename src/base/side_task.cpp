#include "base/side_task.h"

#include <tbb/task_group.h>

#include <exception>
#include <utility>

namespace penning {

struct SideTask::State {
  tbb::task_group group;
  std::exception_ptr failure;
};

SideTask::SideTask(std::function<void()> work) : state_(std::make_unique<State>()) {
  state_->group.run([&failure = state_->failure, work = std::move(work)] {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
  });
}

SideTask::~SideTask() {
  state_->group.wait();
}

void SideTask::wait() {
  state_->group.wait();
  if (state_->failure) std::rethrow_exception(state_->failure);
}

}  // namespace penning
