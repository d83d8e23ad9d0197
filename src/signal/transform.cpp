#include "signal/transform.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "base/parallel.h"
#include "signal/long_fft.h"

namespace penning::ft {
namespace {

constexpr int tap_count = 10;
constexpr int steps_per_bin = static_cast<int>(1 / Transform::resolution);

/// A straight line between this many exact weights is true to 1 in 10^6.
constexpr std::size_t window_nodes = 32768;

/// From a sample of blocks: any value near the mean serves.
float digitiser_offset(std::span<const float> samples) {
  constexpr std::size_t blocks = 256;
  constexpr std::size_t longest_block = 512;
  const std::size_t length = std::min(longest_block, samples.size() / blocks);
  double sum = 0;
  for (std::size_t block = 0; block < blocks; ++block) {
    for (const float sample : samples.subspan(block * samples.size() / blocks, length)) {
      sum += sample;
    }
  }
  return static_cast<float>(sum / (blocks * length));
}

/// An offset would be a line at zero, whose lobes reach into the spectrum.
RealFft apodized_spectrum(std::span<const float> samples, Apodization weight, double scale,
                          std::size_t length) {
  const std::size_t count = samples.size();
  const std::size_t run = std::bit_floor(std::max<std::size_t>(1, count / window_nodes));
  const int run_bits = std::countr_zero(run);
  const float offset = digitiser_offset(samples);
  std::vector<float> nodes((count - 1) / run + 2);
  const auto weigh = [&](std::size_t node) {
    nodes[node] = static_cast<float>(scale * weight(std::min(1.0, 1.0 * node * run / count)));
  };
  parallel_for(nodes.size(), weigh, 4096);
  const float per_run = 1.0F / run;
  const auto apodize = [&](std::size_t first, std::span<float> out) {
    for (std::size_t done = 0; done < out.size();) {
      const std::size_t node = (first + done) >> run_bits;
      const int start = static_cast<int>(first + done - node * run);
      const int size = static_cast<int>(std::min(run - start, out.size() - done));
      const float level = nodes[node];
      const float step = (nodes[node + 1] - level) * per_run;
      for (int i = 0; i < size; ++i) {
        out[done + i] = (out[done + i] - offset) * (level + step * static_cast<float>(start + i));
      }
      done += size;
    }
  };
  return padded_spectrum(samples, apodize, length);
}

/// The mean power of the noise, which is exponentially distributed: the mean of all that is not
/// far above it, corrected for what the cut removes.
double noise_power(const std::vector<float>& powers) {
  constexpr double cut = 4;
  static const double kept_mean = 1 - cut / std::expm1(cut);
  std::array<float, 128> sample{};
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = powers[i * powers.size() / sample.size()];
  }
  std::ranges::nth_element(sample, sample.begin() + sample.size() / 4);
  double power = sample[sample.size() / 4] / -std::log(0.75);
  for (int round = 0; round < 4; ++round) {
    const auto limit = static_cast<float>(cut * power);
    constexpr std::size_t lanes = 8;
    std::array<float, lanes> sums{};
    int count = 0;
    for (std::size_t i = 0; i + lanes <= powers.size(); i += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const int kept = powers[i + lane] <= limit ? 1 : 0;
        sums[lane] += powers[i + lane] * static_cast<float>(kept);
        count += kept;
      }
    }
    double sum = 0;
    for (const float part : sums) sum += part;
    if (count > 0) power = sum / count / kept_mean;
  }
  return power;
}

}  // namespace

Transform::Transform(std::span<const float> samples, Apodization apodization, int zero_fills)
    : shape_(&LineShape::of(apodization)),
      points_per_bin_(1 << zero_fills),
      fft_(apodized_spectrum(samples, apodization, 2 / (samples.size() * shape_->mean_weight()),
                             samples.size() * points_per_bin_)) {
  // A tapered sinc, turned so that it passes the times that the transient covers.
  const int steps = steps_per_bin / points_per_bin_;
  for (int step = 0; step < steps; ++step) {
    for (int tap = 0; tap < tap_count; ++tap) {
      const int before = tap_count / 2 - 1 - tap;
      const double angle = std::numbers::pi * (before + static_cast<double>(step) / steps);
      const double sinc = angle == 0 ? 1 : std::sin(angle) / angle;
      const double taper = std::pow(std::cos(angle / (tap_count + 1)), 2);
      taps_.push_back(sinc * taper * std::polar(1.0, -angle / points_per_bin_));
    }
  }
}

std::size_t Transform::index(double position) const {
  return static_cast<std::size_t>(
      std::clamp(std::round(position * points_per_bin_), 0.0, points().size() - 1.0));
}

Complex Transform::at(double position) const {
  const long steps = steps_per_bin / points_per_bin_;
  const long step = std::lround(position * steps_per_bin);
  const long first = step / steps - (tap_count / 2 - 1);
  if (first < 0 || first + tap_count > std::ssize(points())) return {};
  Complex sum;
  for (int tap = 0; tap < tap_count; ++tap) {
    sum += taps_[step % steps * tap_count + tap] * Complex(points()[first + tap]);
  }
  return sum;
}

NoiseLevel::NoiseLevel(const Transform& transform, Band band, double floor) : start_(band.low) {
  // An error of 1% in the level changes the count of noise peaks by a third, so blocks are long.
  const double span = band.high - band.low;
  const auto blocks =
      static_cast<std::size_t>(std::max(1.0, span / std::clamp(span / 64, 1024.0, 4096.0)));
  block_bins_ = span / blocks;
  std::vector<double> raw(blocks);
  parallel_blocks(blocks, 32, [&](std::size_t begin, std::size_t end) {
    std::vector<float> powers(static_cast<std::size_t>(block_bins_));
    const std::size_t stride = transform.points_per_bin();
    for (std::size_t block = begin; block < end; ++block) {
      const auto* point = &transform.points()[transform.index(start_ + block * block_bins_)];
      for (std::size_t i = 0; i < powers.size(); ++i) powers[i] = std::norm(point[i * stride]);
      raw[block] = std::sqrt(noise_power(powers) / 2);
    }
  });
  // A block that stands out by more than its own error is a real hump, and is not smoothed away.
  const double error = 1 / std::sqrt(block_bins_);
  for (std::size_t block = 0; block < blocks; ++block) {
    const std::size_t half = std::min({std::size_t{2}, block, blocks - 1 - block});
    double sum = 0;
    for (std::size_t i = block - half; i <= block + half; ++i) sum += raw[i];
    levels_.push_back(std::max({floor, sum / (2 * half + 1), raw[block] * (1 - 3 * error)}));
  }
}

double NoiseLevel::operator()(double position) const {
  const double block =
      std::clamp((position - start_) / block_bins_ - 0.5, 0.0, levels_.size() - 1.0);
  const auto below = static_cast<std::size_t>(block);
  return std::lerp(levels_[below], levels_[std::min(below + 1, levels_.size() - 1)], block - below);
}

}  // namespace penning::ft
