#include "signal/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <mutex>
#include <new>

#include "base/memory.h"

namespace penning::ft {
namespace {

constexpr std::size_t vector_bytes = 64;
constexpr std::size_t complex_per_vector = vector_bytes / sizeof(fftwf_complex);

/// FFTW's planner is not thread-safe; running a plan is.
std::mutex& planner() {
  static std::mutex mutex;
  return mutex;
}

template <class Make>
std::shared_ptr<void> make_plan(const Make& make) {
  const std::scoped_lock lock(planner());
  return {make(), [](fftwf_plan plan) {
            const std::scoped_lock again(planner());
            fftwf_destroy_plan(plan);
          }};
}

void execute(const std::shared_ptr<void>& plan) {
  fftwf_execute(static_cast<fftwf_plan>(plan.get()));
}

fftwf_complex* as_complex(RealFft& buffer) {
  return reinterpret_cast<fftwf_complex*>(buffer.samples().data());
}

/// Planning a long transform takes as long as running it, so the last few plans are kept.
std::shared_ptr<void> forward_plan(RealFft& buffer) {
  constexpr std::size_t most_kept = 3;
  static std::mutex mutex;
  // Never destroyed, because that needs the planner's lock, which may be gone by then.
  static auto& plans = *new std::map<std::size_t, std::shared_ptr<void>>;
  const std::scoped_lock lock(mutex);
  const std::span<float> samples = buffer.samples();
  if (const auto kept = plans.find(samples.size()); kept != plans.end()) return kept->second;
  if (plans.size() == most_kept) plans.clear();
  return plans[samples.size()] = make_plan([&] {
           return fftwf_plan_dft_r2c_1d(static_cast<int>(samples.size()), samples.data(),
                                        as_complex(buffer), FFTW_ESTIMATE);
         });
}

float* allocate(std::size_t count) {
  const std::size_t wanted = count * sizeof(float);
  const std::size_t alignment = wanted >= huge_page_bytes ? huge_page_bytes : vector_bytes;
  const std::size_t bytes = (wanted + alignment - 1) / alignment * alignment;
#ifdef _WIN32
  void* memory = _aligned_malloc(bytes, alignment);
#else
  void* memory = std::aligned_alloc(alignment, bytes);
#endif
  if (memory == nullptr) throw std::bad_alloc();
  prefer_huge_pages(memory, bytes);
  return static_cast<float*>(memory);
}

void release(void* memory) {
#ifdef _WIN32
  _aligned_free(memory);
#else
  std::free(memory);
#endif
}

}  // namespace

RealFft::RealFft(std::size_t length, float* data) : length_(length), data_(data, release) {}

RealFft::RealFft(std::size_t length) : RealFft(unset(length)) {
  std::fill_n(data_.get(), length + 2, 0.0F);
}

RealFft RealFft::unset(std::size_t length) {
  return {length, allocate(length + 2)};
}

void RealFft::forward() {
  const std::shared_ptr<void> plan = forward_plan(*this);
  fftwf_execute_dft_r2c(static_cast<fftwf_plan>(plan.get()), data_.get(), as_complex(*this));
}

void RealFft::backward() {
  execute(make_plan([this] {
    return fftwf_plan_dft_c2r_1d(static_cast<int>(length_), as_complex(*this), data_.get(),
                                 FFTW_ESTIMATE);
  }));
}

// The inputs are aligned alike, and a line of the cache apart so that they do not share its sets.
ComplexFft::ComplexFft(std::size_t length, std::size_t count)
    : length_(length),
      pitch_((length / complex_per_vector + 1) * complex_per_vector),
      input_(2 * count * pitch_),
      output_(RealFft::unset(2 * count * pitch_)),
      plan_(make_plan([this] {
        return fftwf_plan_dft_1d(static_cast<int>(length_), as_complex(input_), as_complex(output_),
                                 FFTW_FORWARD, FFTW_ESTIMATE);
      })) {}

std::span<const std::complex<float>> ComplexFft::run(std::size_t which) {
  const std::size_t first = which * pitch_;
  fftwf_execute_dft(static_cast<fftwf_plan>(plan_.get()), as_complex(input_) + first,
                    as_complex(output_) + first);
  return output_.spectrum().subspan(first, length_);
}

}  // namespace penning::ft
