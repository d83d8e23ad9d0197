#include "signal/long_fft.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "base/parallel.h"
#include "base/random.h"

namespace penning::ft {
namespace {

std::vector<float> noise(std::size_t count) {
  Random random(count);
  std::vector<float> samples(count);
  for (float& sample : samples) sample = static_cast<float>(random.normal(0, 1));
  return samples;
}

float weight(std::size_t sample) {
  return sample % 3 == 0 ? -1 : 1;
}

RealFft spectrum_of(std::span<const float> samples, std::size_t length) {
  const auto weigh = [](std::size_t first, std::span<float> stretch) {
    for (float& sample : stretch) sample *= weight(first++);
  };
  return padded_spectrum(samples, weigh, length);
}

std::complex<double> fourier_sum(std::span<const float> samples, std::size_t k,
                                 std::size_t length) {
  const auto step = std::polar(1.0, -2 * std::numbers::pi * k / length);
  std::complex<double> sum;
  for (std::size_t i = samples.size(); i-- > 0;)
    sum = sum * step + static_cast<double>(weight(i) * samples[i]);
  return sum;
}

TEST(LongFft, AgreesWithTheDefinitionAtLengthsOfEveryKind) {
  for (const auto& [count, length] : {std::pair<std::size_t, std::size_t>{1U << 17U, 1U << 17U},
                                      {1U << 17U, 1U << 18U},
                                      {3U << 15U, 3U << 17U},
                                      {100'001, 35U << 13U},
                                      {100'001, 200'002},
                                      {1024, 2048}}) {
    SCOPED_TRACE(length);
    const auto samples = noise(count);
    const RealFft fft = spectrum_of(samples, length);
    std::vector<std::size_t> tried = {0, 1, length / 4 - 1, length / 4, length / 2 - 1, length / 2};
    for (std::size_t k = 7; k < length / 2; k += 1 + length / 50) tried.push_back(k);
    for (const std::size_t k : tried) {
      const std::complex<double> value = fft.spectrum()[k];
      EXPECT_LT(std::abs(value - fourier_sum(samples, k, length)), 2e-6 * std::sqrt(count)) << k;
    }
  }
}

TEST(LongFft, DoesNotDependOnThreads) {
  const auto samples = noise(1U << 17U);
  const RealFft shared = spectrum_of(samples, 1U << 18U);
  set_thread_count(1);
  EXPECT_TRUE(std::ranges::equal(spectrum_of(samples, 1U << 18U).spectrum(), shared.spectrum()));
  set_thread_count(0);
}

}  // namespace
}  // namespace penning::ft
