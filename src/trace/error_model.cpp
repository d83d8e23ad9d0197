#include "trace/error_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::size_t fewest_per_bin = 100;  // gives a width to 7%
constexpr std::size_t fewest_residuals = 8;
constexpr double least_scale = 1e-3;

double median_scale(std::vector<double> residuals) {
  for (double& residual : residuals) residual = std::abs(residual);
  return std::max(1.4826 * median(std::move(residuals)), least_scale);
}

/// Residuals of about one size.
struct Lot {
  double count = 0;
  double squares = 0;
};

/// Those within `window` of zero.
std::vector<Lot> lots_by_size(std::span<const double> residuals, double window) {
  constexpr std::size_t sizes = 100;
  std::vector<Lot> lots(sizes + 1);
  const double per_size = sizes / window;
  for (const double residual : residuals) {
    if (!(std::abs(residual) <= window)) continue;
    Lot& lot = lots[static_cast<int>(std::abs(residual) * per_size)];
    lot = {lot.count + 1, lot.squares + residual * residual};
  }
  std::erase_if(lots, [](const Lot& lot) { return lot.count == 0; });
  return lots;
}

/// Fits a Gaussian on a level background, starting from a neighbouring bin's width.
double core_scale(std::span<const double> residuals, double start) {
  constexpr int rounds = 12;
  constexpr double settled = 0.002;
  constexpr double least_share = 0.25;  // below which the bin is noise, and tells nothing
  const double window = 10 * start;
  const std::vector<Lot> lots = lots_by_size(residuals, window);
  double scale = start;
  double share = 0.7;
  for (int round = 0; round < rounds; ++round) {
    const double odds =
        (1 - share) / share * scale * std::sqrt(2 * std::numbers::pi) / (2 * window);
    double count = 0;
    double inliers = 0;
    double squares = 0;
    for (const Lot& lot : lots) {
      const double bell = std::exp(-0.5 * lot.squares / (lot.count * scale * scale));
      const double weight = bell / (bell + odds);
      count += lot.count;
      inliers += weight * lot.count;
      squares += weight * lot.squares;
    }
    if (inliers < fewest_residuals) return start;
    const double before = scale;
    share = std::min(inliers / count, 0.995);
    scale = std::clamp(std::sqrt(squares / inliers), least_scale, window / 3);
    if (round > 0 && std::abs(scale - before) < settled * scale && share > 2 * least_share) break;
  }
  return share < least_share ? start : scale;
}

}  // namespace

ScaleCurve::ScaleCurve(std::span<const double> keys, std::span<const double> residuals,
                       std::size_t most_bins, double otherwise)
    : ScaleCurve(otherwise) {
  if (keys.size() < fewest_residuals) return;
  const std::size_t bins = std::clamp<std::size_t>(keys.size() / fewest_per_bin, 1, most_bins);
  const auto order = sort_order(keys);
  std::vector<double> centres(bins);
  std::vector<double> scales(bins);
  for (std::size_t bin = bins; bin-- > 0;) {
    const std::size_t begin = bin * order.size() / bins;
    const std::size_t end = (bin + 1) * order.size() / bins;
    std::vector<double> values(end - begin);
    for (std::size_t i = begin; i < end; ++i) values[i - begin] = residuals[order[i]];
    centres[bin] = std::log(keys[order[(begin + end) / 2]]);
    scales[bin] = core_scale(values, bin + 1 == bins ? median_scale(values) : scales[bin + 1]);
  }
  largest_ = std::ranges::max(scales);
  for (std::uint32_t step = 0; step < steps; ++step) {
    const auto key = std::bit_cast<float>(step << dropped_bits | 1U << (dropped_bits - 1));
    if (!(key > 0) || !std::isfinite(key)) continue;
    const double x = std::log(key);
    const std::size_t above = std::ranges::upper_bound(centres, x) - centres.begin();
    if (above == 0 || above == bins) {
      table_[step] = above == 0 ? scales.front() : scales.back();
    } else {
      const double along = (x - centres[above - 1]) / (centres[above] - centres[above - 1]);
      table_[step] = std::lerp(scales[above - 1], scales[above], along);
    }
  }
}

MassErrorModel::MassErrorModel(const MassResiduals& residuals, double rounding)
    : rounding_ppm_(static_cast<float>(0.4e6 * rounding)) {
  constexpr std::size_t intensity_bins = 20;
  constexpr std::size_t mz_bins = 6;
  constexpr double usual_ppm = 1;
  const auto relative_to = [&](const ScaleCurve& curve, std::span<const double> keys) {
    std::vector<double> scaled(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) scaled[i] = residuals.ppm[i] / curve(keys[i]);
    return scaled;
  };
  by_intensity_ = ScaleCurve(residuals.intensity, residuals.ppm, intensity_bins, usual_ppm);
  // With few residuals each bin of m/z would be a single ion.
  if (residuals.mz.size() < 5 * mz_bins * fewest_per_bin) return;
  by_mz_ = ScaleCurve(residuals.mz, relative_to(by_intensity_, residuals.intensity), mz_bins, 1);
  by_intensity_ =
      ScaleCurve(residuals.intensity, relative_to(by_mz_, residuals.mz), intensity_bins, usual_ppm);
}

double mz_rounding(const Run& run) {
  constexpr std::size_t enough = 1000;
  std::vector<double> sample;
  for (const RunScan& scan : run.scans) {
    if (sample.size() < enough) sample.insert(sample.end(), scan.mz.begin(), scan.mz.end());
  }
  // A list typed with round numbers is not thereby a coarse one, so 0.001 is not tried.
  for (const double step : {1e-4, 1e-5}) {
    const auto is_multiple = [step](double mz) {
      return std::abs(mz / step - std::round(mz / step)) < 1e-3;
    };
    if (std::ranges::all_of(sample, is_multiple)) return step;
  }
  return 0;
}

}  // namespace penning
