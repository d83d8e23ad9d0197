// Single-precision Fourier transforms, planned without timing so that results repeat.
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <span>

namespace penning::ft {

/// Aligned memory that holds `length` real samples or, in their place, their transform.
class RealFft {
 public:
  /// The samples start at zero.
  explicit RealFft(std::size_t length);
  /// For a caller that fills it all.
  static RealFft unset(std::size_t length);

  std::span<float> samples() { return {data_.get(), length_}; }
  std::span<std::complex<float>> spectrum() {
    return {reinterpret_cast<std::complex<float>*>(data_.get()), length_ / 2 + 1};
  }
  std::span<const std::complex<float>> spectrum() const {
    return {reinterpret_cast<const std::complex<float>*>(data_.get()), length_ / 2 + 1};
  }

  /// Neither divides by the length.
  void forward();
  void backward();

 private:
  RealFft(std::size_t length, float* data);

  std::size_t length_;
  std::unique_ptr<float, void (*)(void*)> data_;
};

/// A forward transform that is planned once and run many times. It leaves its input as it was.
class ComplexFft {
 public:
  /// With room for `count` inputs, which start at zero, and for the output of each.
  explicit ComplexFft(std::size_t length, std::size_t count = 1);

  std::span<std::complex<float>> input(std::size_t which = 0) {
    return input_.spectrum().subspan(which * pitch_, length_);
  }
  std::span<const std::complex<float>> run(std::size_t which = 0);

 private:
  std::size_t length_;
  std::size_t pitch_;
  RealFft input_;
  RealFft output_;
  std::shared_ptr<void> plan_;
};

}  // namespace penning::ft
