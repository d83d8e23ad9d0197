#include "assign/survey/scatter.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace penning {
namespace {

constexpr double window_ppm = 6;
constexpr double usual_ppm = 0.4;  // of a list that shows nothing of its own
constexpr double finest_ppm = 0.025;
// Log intensities over the detection limit that part the classes, from the most intense down.
constexpr std::array<double, 3> height_edges = {2.2, 1.2, 0.55};
constexpr std::size_t heights = height_edges.size() + 1;
constexpr std::size_t bands = 3;
// A pair's weaker peak scatters most, so the pair's error is less than root 2 times its own.
constexpr double pair_factor = 1.3;
constexpr std::size_t most_pairs = 1500;

std::size_t height_class(double height) {
  return std::ranges::count_if(height_edges, [height](double edge) { return height < edge; });
}

/// The width of the normal part, of misfits that are true pairs or fall evenly by chance.
double fit_width(std::span<const double> misfits, double guess, double prior_pairs) {
  const std::size_t stride = 1 + misfits.size() / most_pairs;
  double width = guess;
  double share = 0.6;
  for (int round = 0; round < 25; ++round) {
    double pairs = 0;
    double squares = 0;
    double count = 0;
    for (std::size_t k = 0; k < misfits.size(); k += stride) {
      const double z = misfits[k] / (pair_factor * width);
      const double near = share * 0.4 * std::exp(-z * z / 2) / (pair_factor * width);
      const double is_pair = near / (near + (1 - share) / (2 * window_ppm));
      pairs += is_pair;
      squares += is_pair * z * z * width * width;
      count += 1;
    }
    share = (pairs + 1) / (count + 2);
    const double measured = pairs > 0 ? std::max(std::sqrt(squares / pairs), finest_ppm) : guess;
    width = guess * std::pow(measured / guess, pairs / (pairs + prior_pairs));
  }
  return width;
}

}  // namespace

std::vector<double> mass_scatter(const Observed& peaks, std::span<const double> spacings,
                                 double rounding) {
  std::array<std::vector<double>, heights> by_height;
  std::array<std::array<std::vector<double>, bands>, heights> by_band;
  std::vector<double> all;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (const double spacing : spacings) {
      const double target = peaks.mz(i) + spacing;
      const double window = 1e-6 * window_ppm * target;
      for (std::size_t j = peaks.index.at_or_above(target - window);
           j < peaks.size() && peaks.mz(j) < target + window; ++j) {
        constexpr double widest_log_ratio = 3;
        if (std::abs(peaks.level[i] - peaks.level[j]) > widest_log_ratio) continue;
        const std::size_t row = height_class(std::min(peaks.height(i), peaks.height(j)));
        const double misfit = error_ppm(peaks.mz(j), target);
        by_height[row].push_back(misfit);
        by_band[row][i * bands / peaks.size()].push_back(misfit);
      }
    }
  }

  // Chance pairs swamp the weak peaks, so each class starts from the one above it.
  constexpr std::size_t enough_pairs = 40;
  for (std::size_t row = 0; row < heights && all.size() < enough_pairs; ++row) {
    all.insert(all.end(), by_height[row].begin(), by_height[row].end());
  }
  double above = fit_width(all, usual_ppm, 2);
  std::array<std::array<double, bands>, heights> ppm{};
  for (std::size_t row = 0; row < heights; ++row) {
    const double guess = row == 0 ? above : 1.25 * above;
    above = std::clamp(fit_width(by_height[row], guess, 6), row == 0 ? 0 : above, 2.2 * above);
    for (std::size_t band = 0; band < bands; ++band) {
      ppm[row][band] = std::clamp(fit_width(by_band[row][band], above, 25), above / 2, above * 2);
    }
  }
  std::vector<double> scatter(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const double measured = ppm[height_class(peaks.height(i))][i * bands / peaks.size()];
    scatter[i] = std::max(1e-6 * measured * peaks.mz(i), rounding / std::sqrt(12.0));
  }
  return scatter;
}

}  // namespace penning
