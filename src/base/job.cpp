#include "base/job.h"

#include <tbb/task_group.h>

#include <exception>
#include <utility>

namespace penning {

struct Job::State {
  tbb::task_group group;
  std::exception_ptr failure;
};

Job::Job(std::function<void()> work) : state_(std::make_unique<State>()) {
  state_->group.run([&failure = state_->failure, work = std::move(work)] {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
  });
}

Job::~Job() {
  state_->group.wait();
}

void Job::wait() {
  state_->group.wait();
  if (state_->failure) std::rethrow_exception(state_->failure);
}

}  // namespace penning
