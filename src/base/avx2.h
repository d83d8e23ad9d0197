// Wider vector instructions for a hot loop, where the processor has them.
#pragma once

namespace penning {

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2"), gnu::flatten]] auto compiled_for_avx2(const Work& work) {
  return work();
}
#endif

/// Compiles `work` twice, with all that it calls in the same file. Both round alike, since neither
/// fuses multiply and add. (No exception can leave a function with g++ 12's `target_clones`.)
template <class Work>
auto with_avx2(const Work& work) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") != 0) return compiled_for_avx2(work);
#endif
  return work();
}

}  // namespace penning
