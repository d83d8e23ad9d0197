#include "stitch/sim_stitch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <limits>

#include "stats/least_squares.h"
#include "stats/robust.h"
#include "stats/spline.h"
#include "stitch/find_window.h"
#include "stitch/merge.h"
#include "stitch/noise_regions.h"

namespace penning::stitching {
namespace {

/// Only such peaks calibrate or align a window.
bool is_clear(const Window& window, std::size_t peak) {
  constexpr double least_snr = 6.5;
  constexpr double snr_at_threshold = 3.5;  // where peak pickers usually stop
  const bool is_known = !window.peaks.snr.empty() && window.peaks.snr[peak] > 0;
  return (is_known ? window.peaks.snr[peak] : snr_at_threshold * window.height(peak)) >= least_snr;
}

/// The ions that each window shares with the next. The thesis pairs peaks within 1.5 ppm, which in
/// a dense spectrum pairs the wrong ones.
std::vector<Link> common_peaks(std::span<const Window> windows) {
  std::vector<Link> common(windows.size() - 1);
  for (Link& link : find_links(windows)) {
    if (link.distance > 0 || link.to != link.from + 1) continue;
    std::erase_if(link.pairs, [&](PeakPair pair) {
      return !is_clear(windows[link.from], pair.from) || !is_clear(windows[link.to], pair.to);
    });
    common[link.from] = std::move(link);
  }
  return common;
}

/// The response is a line across each window, whose gradient is a line in m/z. The thesis measures
/// it with a sliding window; here the overlaps give it, where both edges have faded alike.
void correct_slope(std::span<Window> windows, std::span<const Link> common) {
  constexpr double least_response = 0.25;
  std::vector<double> places;
  std::vector<double> gradients;
  for (const Link& link : common) {
    const Window& lower = windows[link.from];
    const Window& upper = windows[link.to];
    std::vector<double> log_ratios;
    const MzRange overlap = intersection(lower.range, upper.range);
    for (const PeakPair pair : link.pairs) {
      if (std::abs(lower.peaks.mz[pair.from] - centre(overlap)) >
          std::max(1.0, width(overlap) / 4)) {
        continue;
      }
      log_ratios.push_back(-intensity_disagreement(windows, link, pair).difference);
    }
    if (log_ratios.empty()) continue;
    const double ratio = std::exp(median(log_ratios));
    const double lever =
        centre(overlap) - centre(lower.range) + ratio * (centre(upper.range) - centre(overlap));
    if (!(lever > 0)) continue;
    places.push_back(centre(overlap));
    gradients.push_back((ratio - 1) / lever);
  }
  const Spline gradient = fit_spline(places, gradients, {}, {.intervals = 1, .stiffness = 1e6});
  for (Window& window : windows) {
    const double middle = centre(window.range);
    window.log_edge = curve_over(window.range, [&](double mz) {
      return std::log(std::max(least_response, 1 + gradient(middle) * (mz - middle)));
    });
  }
}

struct Reference {
  double mz;  // as the window measured it
  double error_ppm;
};

/// An offset in frequency is an error in ppm that grows with m/z. A factor as well is allowed if
/// the references span enough of the window. `least_absolute` minimises distances, not squares.
void fit_frequency_law(Window& window, std::span<const Reference> references, double least_span,
                       bool least_absolute) {
  constexpr int reweightings = 30;
  constexpr double least_residual_ppm = 1e-3;
  const auto [first, last] = std::ranges::minmax(references, {}, &Reference::mz);
  const double factor = last.mz - first.mz > least_span * width(window.range) ? 1 : 0;
  const double middle = centre(window.range);
  const auto predictors = [&](double mz) {
    return std::array{mz / middle, factor * (mz - middle) / width(window.range)};
  };
  std::vector<double> beta{0, 0};
  const auto shift = [&](double mz) {
    return beta[0] * predictors(mz)[0] + beta[1] * predictors(mz)[1];
  };
  for (int round = 0; round < (least_absolute ? reweightings : 1); ++round) {
    LeastSquares fit(2);
    for (const Reference& reference : references) {
      const double residual = std::abs(reference.error_ppm - shift(reference.mz));
      fit.add(predictors(reference.mz), reference.error_ppm,
              round == 0 ? 1 : 1 / std::max(least_residual_ppm, residual));
    }
    beta = fit.solve();
  }
  window.shift_ppm = curve_over(window.range, shift);
}

bool calibrate(Window& window, std::span<const double> calibrants) {
  constexpr double reach_ppm = 3;
  constexpr double least_span = 0.5;
  const PeakList& peaks = window.peaks;
  std::vector<Reference> references;
  for (const double exact : calibrants) {
    const MzRange near{exact * (1 - reach_ppm * 1e-6), exact * (1 + reach_ppm * 1e-6)};
    if (count_in(peaks, near) == 0) continue;
    const auto first =
        peaks.intensity.begin() + (std::ranges::lower_bound(peaks.mz, near.low) - peaks.mz.begin());
    const std::size_t tallest =
        std::max_element(first, first + count_in(peaks, near)) - peaks.intensity.begin();
    if (is_clear(window, tallest)) {
      references.push_back({peaks.mz[tallest], error_ppm(peaks.mz[tallest], exact)});
    }
  }
  if (!references.empty()) fit_frequency_law(window, references, least_span, false);
  return !references.empty();
}

/// Passes the calibration on from the windows in `queue`, nearest first.
void align(std::span<Window> windows, std::span<const Link> common, std::deque<std::size_t> queue,
           std::vector<bool>& is_done) {
  constexpr double least_span = 0.2;
  for (const std::size_t w : queue) is_done[w] = true;
  for (; !queue.empty(); queue.pop_front()) {
    const std::size_t known = queue.front();
    for (const std::size_t next : {known - 1, known + 1}) {
      if (next >= windows.size() || is_done[next]) continue;
      std::vector<Reference> references;
      for (const PeakPair pair : common[std::min(known, next)].pairs) {
        const double mz = windows[next].peaks.mz[next > known ? pair.to : pair.from];
        references.push_back(
            {mz, error_ppm(mz, windows[known].corrected_mz(next > known ? pair.from : pair.to))});
      }
      if (references.empty()) continue;
      fit_frequency_law(windows[next], references, least_span, true);
      is_done[next] = true;
      queue.push_back(next);
    }
  }
}

/// Aligns each run of windows that share ions with one another, and keeps its mean frequency.
void align_without_calibrants(std::span<Window> windows, std::span<const Link> common) {
  std::vector<bool> is_done(windows.size());
  for (std::size_t begin = 0, end = 0; begin < windows.size(); begin = end) {
    align(windows, common, {begin}, is_done);
    double products = 0;
    double squares = 0;
    for (; end < windows.size() && is_done[end]; ++end) {
      const double middle = centre(windows[end].range);
      products += middle * windows[end].shift_ppm(middle);
      squares += middle * middle;
    }
    for (Window& window : windows.subspan(begin, end - begin)) {
      window.shift_ppm = curve_over(
          window.range, [&](double mz) { return window.shift_ppm(mz) - mz * products / squares; });
    }
  }
}

/// Where the faded edges of two windows end, moved to the nearest stretch without a peak.
double cut_between(const Window& lower, const Window& upper) {
  constexpr double least_clearing_ppm = 30;
  const MzRange overlap = intersection(lower.range, upper.range);
  // Table 3.2 of the thesis was measured on windows of 30 that overlap by 10.
  const bool is_tabled = std::abs(width(lower.range) - 30) < 1 && std::abs(width(overlap) - 10) < 1;
  const double middle = centre(overlap);
  const double share = !is_tabled || middle <= 219 ? 0.5 : middle <= 457 ? 0.2 : 0.3;
  const double wanted = overlap.low + share * width(overlap);
  double cut = wanted;
  double least = std::numeric_limits<double>::infinity();
  for (const Clearing gap : clearings(lower, upper, {overlap.low - 1, overlap.high + 1})) {
    const double distance = std::abs(gap.middle - wanted) - gap.width / 2;
    if (gap.width < least_clearing_ppm * 1e-6 * wanted || distance >= least) continue;
    least = distance;
    cut = gap.middle;
  }
  return cut;
}

}  // namespace

PeakList sim_stitch(std::span<Window> windows, std::span<const double> calibrants,
                    std::vector<RejectedPeak>& rejected, std::vector<std::string>& warnings) {
  for (Window& window : windows) drop_noise_regions(window, rejected);
  const auto common = common_peaks(windows);
  correct_slope(windows, common);

  std::deque<std::size_t> calibrated;
  for (std::size_t w = 0; w < windows.size(); ++w) {
    if (calibrate(windows[w], calibrants)) calibrated.push_back(w);
  }
  if (calibrated.empty()) {
    if (!calibrants.empty()) {
      warnings.emplace_back(
          "No calibrant has a clear peak within 3 ppm, so the windows were only aligned with each "
          "other.");
    }
    align_without_calibrants(windows, common);
  } else {
    std::vector<bool> is_done(windows.size());
    align(windows, common, calibrated, is_done);
  }

  std::vector<double> cuts;
  for (std::size_t w = 1; w < windows.size(); ++w) {
    cuts.push_back(cut_between(windows[w - 1], windows[w]));
  }
  return concatenate(windows, cuts, rejected);
}

}  // namespace penning::stitching
