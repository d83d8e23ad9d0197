// A line is the Laplace transform of the window at damping + 2πi offset. That is analytic, so a
// short Taylor series about the nearest node of a table gives it, and its slope, to 1 in 10^5.
#include "signal/line_shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <optional>

#include "signal/fft.h"

namespace penning::ft {
namespace {

constexpr std::size_t window_samples = 1024;
constexpr std::size_t nodes_per_bin = 16;
constexpr std::size_t bins = static_cast<std::size_t>(LineShape::reach) + 2;
constexpr std::size_t terms = 4;
constexpr std::size_t row_length = bins * nodes_per_bin * terms;

}  // namespace

const LineShape& LineShape::of(Apodization apodization) {
  struct Kept {
    std::once_flag made;
    std::optional<LineShape> shape;
  };
  static std::array<std::array<Kept, 2>, window_names.size()> shapes;
  Kept& kept = shapes[static_cast<int>(apodization.window)][static_cast<int>(apodization.mode)];
  std::call_once(kept.made, [&] { kept.shape.emplace(apodization); });
  return *kept.shape;
}

LineShape::LineShape(Apodization apodization) : mode_(apodization.mode), envelope_(bins) {
  std::vector<double> weights(window_samples + 1);
  double squares = 0;
  for (std::size_t i = 0; i <= window_samples; ++i) {
    const double time = static_cast<double>(i) / window_samples;
    const double weight = apodization(time);
    const double share = (i % window_samples == 0 ? 0.5 : 1.0) / window_samples;
    const double square = share * weight * weight;
    weights[i] = share * weight;
    mean_weight_ += weights[i];
    squares += square;
    noise_correlation_ += square * weight * weight;
    noise_time_ += square * time;
    noise_time_variance_ += square * time * time;
  }
  noise_correlation_ /= squares * squares;
  noise_time_ /= squares;
  noise_time_variance_ = noise_time_variance_ / squares - noise_time_ * noise_time_;

  // A signal that dies early is short, so its shape changes slowly with damping.
  dampings_ = {least_damping};
  while (dampings_.back() < most_damping) {
    dampings_.push_back(dampings_.back() + std::max(0.5, 0.1 * dampings_.back()));
  }
  moments_.reserve(dampings_.size() * row_length);
  for (const double damping : dampings_) tabulate(weights, damping);
  for (std::size_t bin = bins - 1; bin > 0; --bin) {
    envelope_[bin - 1] = std::max(envelope_[bin - 1], envelope_[bin]);
  }
}

void LineShape::tabulate(const std::vector<double>& weights, double damping) {
  const std::size_t row = moments_.size();
  moments_.resize(row + row_length);
  std::vector<double> term(weights.size());
  for (std::size_t i = 0; i < term.size(); ++i) {
    term[i] = weights[i] / mean_weight_ * std::exp(-damping * i / window_samples);
  }
  for (std::size_t order = 0; order < terms; ++order) {
    RealFft fft(window_samples * nodes_per_bin);
    for (std::size_t i = 0; i < term.size(); ++i) {
      fft.samples()[i] = static_cast<float>(term[i]);
      term[i] *= -static_cast<double>(i) / window_samples / (order + 1);
    }
    fft.forward();
    for (std::size_t node = 0; node < bins * nodes_per_bin; ++node) {
      moments_[row + node * terms + order] = fft.spectrum()[node];
    }
  }
  if (damping < 0) return;
  for (std::size_t node = 0; node < bins * nodes_per_bin; ++node) {
    double& bound = envelope_[node / nodes_per_bin];
    bound = std::max(bound, std::sqrt(std::norm(Complex(moments_[row + node * terms]))));
  }
}

LineShape::Curve LineShape::curve(double damping) const {
  const std::size_t above = std::clamp<std::size_t>(
      std::ranges::lower_bound(dampings_, damping) - dampings_.begin(), 1, dampings_.size() - 1);
  const std::size_t node =
      2 * damping < dampings_[above - 1] + dampings_[above] ? above - 1 : above;
  Curve result;
  result.moments_ = &moments_[node * row_length];
  result.excess_damping_ = damping - dampings_[node];
  return result;
}

LineShape::Curve::Point LineShape::Curve::at(double offset) const {
  const double distance = std::abs(offset);
  if (!(distance <= reach)) return {};
  const int node = static_cast<int>(distance * (2 * nodes_per_bin) + 1) / 2;
  const Complex step(excess_damping_, turn * (distance - node * (1.0 / nodes_per_bin)));
  const std::complex<float>* moment = moments_ + node * terms;
  const Complex cubic = Complex(moment[3]) * step;
  const Complex quadratic = cubic + Complex(moment[2]);
  const Complex linear = quadratic * step + Complex(moment[1]);
  const Point point{linear * step + Complex(moment[0]), (cubic + quadratic) * step + linear};
  return offset < 0 ? Point{std::conj(point.value), std::conj(point.slope)} : point;
}

double LineShape::envelope(double offset) const {
  return envelope_[static_cast<std::size_t>(std::min(std::abs(offset), reach))];
}

double LineShape::extent(double level) const {
  const auto below = std::ranges::partition_point(envelope_, [&](double e) { return e > level; });
  return std::min<double>(below - envelope_.begin(), reach);
}

double LineShape::width(double damping, double delay) const {
  const Curve line = curve(damping);
  const double half = line(0).real() / 2;
  const auto excess = [&](double offset) {
    const Complex value = line(offset);
    return mode_ == Mode::magnitude
               ? std::sqrt(std::norm(value)) - half
               : (value * std::polar(1.0, -turn * delay * offset)).real() - half;
  };
  const double step = mode_ == Mode::magnitude ? 0.25 : 0.125 / (1 + std::abs(delay));
  double inner = 0;
  double inner_excess = half;
  double outer_excess = excess(step);
  while (outer_excess > 0) {
    inner += step;
    inner_excess = outer_excess;
    outer_excess = excess(inner + step);
  }
  const double slope = (outer_excess - inner_excess) / step;
  const double crossing = inner - inner_excess / slope;
  return 2 * (crossing - excess(crossing) / slope);
}

double LineShape::noise_peak_rate(double snr, double delay) const {
  const double tail = std::exp(-snr * snr / 2);
  if (mode_ == Mode::magnitude) return std::sqrt(turn * noise_time_variance_) * snr * tail;
  return std::sqrt(noise_time_variance_ + (noise_time_ + delay) * (noise_time_ + delay)) * tail;
}

}  // namespace penning::ft
