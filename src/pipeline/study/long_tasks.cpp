#include "pipeline/study/long_tasks.h"

#include <tbb/task_arena.h>

#include <atomic>
#include <thread>

#include "base/parallel.h"

namespace penning {

void run_long_tasks(std::size_t count, std::string_view stage, const Progress& progress,
                    const std::function<void(std::size_t, const Progress&)>& work) {
  struct Stopped {};
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> is_stopped = false;
  const Progress part([&](std::string_view, double) {
    if (is_stopped) throw Stopped();
    if (std::this_thread::get_id() == caller) progress(stage, static_cast<double>(done) / count);
  });
  parallel_for(count, [&](std::size_t index) {
    try {
      part("");
      // Else a thread that waits inside one piece would start another, and hold both in memory.
      tbb::this_task_arena::isolate([&] { work(index, part); });
      ++done;
    } catch (const Stopped&) {
      return;  // the piece that failed has the reason
    } catch (...) {
      is_stopped = true;
      throw;
    }
  });
}

}  // namespace penning
