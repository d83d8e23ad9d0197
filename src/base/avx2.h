// Wider vector instructions for a hot loop, where the processor has them.
#pragma once

/// Compiles a function twice, and picks one at start-up. Both round alike, since neither fuses
/// multiply and add. Sanitizers cannot run code that early, and their builds use Clang.
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__)
#define PENNING_ALSO_AVX2 [[gnu::target_clones("avx2", "default")]]
#else
#define PENNING_ALSO_AVX2
#endif
