#include "base/process_tuning.h"

#include <cstdlib>

// The sanitizers bring an allocator of their own.
#if defined(__GLIBC__) && !defined(PENNING_SANITIZED)

#include <malloc.h>
#include <tbb/task_arena.h>
#include <tbb/task_scheduler_observer.h>

#include <utility>

#include "base/memory.h"
#include "base/parallel.h"

namespace penning {
namespace {

constexpr int megabyte = 1 << 20;
// A heap grows by this much, and keeps as much of what is freed, which the system would otherwise
// take back and clear again.
constexpr int spare_bytes = 32 * megabyte;

/// Each thread has a heap of its own. Its start stays in small pages, so that a small job stays
/// small.
void prefer_huge_heap() {
  constexpr int too_large_to_reuse = megabyte / 4;
  constexpr int small_bytes = 3 * megabyte;
  char* const top = static_cast<char*>(std::malloc(too_large_to_reuse));
  if (top != nullptr) prefer_huge_pages(top + small_bytes, spare_bytes - small_bytes);
  std::free(top);
}

class Workers : public tbb::task_scheduler_observer {
 public:
  void on_scheduler_entry(bool is_worker) override {
    thread_local bool is_new = true;
    if (is_worker && std::exchange(is_new, false)) prefer_huge_heap();
  }
};

}  // namespace

void tune_process() {
  mallopt(M_TOP_PAD, spare_bytes);
  mallopt(M_MMAP_THRESHOLD, 4 * megabyte);
  prefer_huge_heap();
  static auto* const workers = new Workers;  // never destroyed, as they outlive main
  workers->observe();
  if (thread_count() > 1) tbb::this_task_arena::enqueue([] {});
}

}  // namespace penning

#else

void penning::tune_process() {}

#endif
