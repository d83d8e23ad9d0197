#include "stitch/rhapso.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "stats/least_squares.h"
#include "stats/robust.h"
#include "stitch/merge.h"

namespace penning::stitching {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// A window is seen up to a fifth wider than it was set, and fades over up to a fifth of its width.
constexpr double edge_share = 0.2;
constexpr std::size_t largest_gaps = 10;

std::vector<Clearing> widest(std::vector<Clearing> gaps, std::size_t count) {
  std::ranges::stable_sort(gaps, std::greater(), &Clearing::width);
  gaps.resize(std::min(count, gaps.size()));
  return gaps;
}

/// The paper's C: the decimal at which the gaps between bunches of peaks lie, if they agree on one.
double gap_decimal(const Window& window, MzRange range) {
  constexpr double most_sd = 0.1;
  std::vector<double> decimals;
  for (const Clearing gap : widest(clearings(window, {}, range), largest_gaps)) {
    decimals.push_back(gap.middle - std::floor(gap.middle));
  }
  return standard_deviation(decimals) < most_sd ? mean(decimals) : 0;
}

/// Step 1: the range of this width that holds the most intensity.
MzRange trim(const Window& window, double span) {
  const auto& mz = window.peaks.mz;
  std::vector<double> running(mz.size() + 1);
  std::partial_sum(window.peaks.intensity.begin(), window.peaks.intensity.end(),
                   running.begin() + 1);
  const double middle = std::round(centre(window.range));
  const double decimal = gap_decimal(window, {middle - span, middle + span});
  MzRange best{mz.front(), mz.front() + span};
  double most = 0;
  for (int step = 0; step <= span; ++step) {
    const double low = middle - span + decimal + step;
    const double sum = running[std::ranges::upper_bound(mz, low + span) - mz.begin()] -
                       running[std::ranges::lower_bound(mz, low) - mz.begin()];
    if (sum <= most) continue;
    most = sum;
    best = {low, low + span};
  }
  return best;
}

/// Intensities in bins of one m/z from the low edge, of one window or of all.
struct Stack {
  std::vector<double> sum;
  std::vector<double> count;

  explicit Stack(std::size_t bins) : sum(bins), count(bins) {}

  void add(const PeakList& peaks, MzRange range) {
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (!holds(range, peaks.mz[i])) continue;
      const auto bin = std::min(static_cast<std::size_t>(peaks.mz[i] - range.low), sum.size() - 1);
      sum[bin] += peaks.intensity[i];
      ++count[bin];
    }
  }
};

/// Level between the bins `a` and `b`, and a line in log intensity beyond each.
struct EdgeFit {
  int a = 0;
  int b = 0;
  double low_slope = 0;
  double high_slope = 0;
  double mean_square = infinity;
};

EdgeFit fit_edges(const Stack& stack, int a, int b) {
  const auto predictors = [&](int bin) {
    return std::array<double, 3>{1, std::min(0.0, 1.0 * bin - a), std::max(0.0, 1.0 * bin - b)};
  };
  LeastSquares fit(3);
  std::vector<int> filled;
  for (int bin = 0; bin < std::ssize(stack.sum); ++bin) {
    if (stack.count[bin] == 0) continue;
    filled.push_back(bin);
    fit.add(predictors(bin), std::log(stack.sum[bin] / stack.count[bin]));
  }
  const auto beta = fit.solve();
  double squares = 0;
  for (const int bin : filled) {
    const auto x = predictors(bin);
    squares += std::pow(std::log(stack.sum[bin] / stack.count[bin]) -
                            std::inner_product(x.begin(), x.end(), beta.begin(), 0.0),
                        2);
  }
  return {a, b, beta[1], beta[2], squares / filled.size()};
}

struct Trimming {
  std::vector<MzRange> ranges;
  EdgeFit edges;
};

/// Step 2: the width and the change points that fit the stack of all windows best.
Trimming best_trimming(std::span<const Window> windows, RhapsoWidths widths) {
  // Wide windows are searched in coarser steps, to bound the time.
  const int stride = 1 + widths.least / 120;
  Trimming best;
  for (int span = widths.least; span <= widths.most; span += stride) {
    std::vector<MzRange> ranges;
    Stack stack(span);
    for (const Window& window : windows) {
      ranges.push_back(trim(window, span));
      stack.add(window.peaks, ranges.back());
    }
    const int reach = static_cast<int>(std::lround(edge_share * span));
    for (int a = 0; a <= reach; a += stride) {
      for (int b = span - 1; b >= span - 1 - reach; b -= stride) {
        const EdgeFit edges = fit_edges(stack, a, b);
        if (best.ranges.empty() || edges.mean_square < best.edges.mean_square)
          best = {ranges, edges};
      }
    }
  }
  return best;
}

/// A local parabola with tricube weights over three quarters of the points, as R's `loess`.
double loess_at(std::span<const double> x, std::span<const double> y, double at) {
  constexpr std::size_t least_points = 6;
  if (x.size() < least_points) return mean(y);
  std::vector<double> distances;
  for (const double value : x) distances.push_back(std::abs(value - at));
  const double reach = std::max(1.0, quantile(distances, 0.75));
  LeastSquares fit(3);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double u = (x[i] - at) / reach;
    fit.add(std::array{1.0, u, u * u}, y[i],
            std::pow(std::max(0.0, 1 - std::pow(std::abs(u), 3)), 3));
  }
  return fit.solve().front();
}

/// Step 3: each window's own slopes, smoothed along the spectrum.
void correct_edges(std::span<Window> windows, const EdgeFit& shared) {
  std::vector<double> centres;
  std::vector<double> low_slopes;
  std::vector<double> high_slopes;
  for (const Window& window : windows) {
    Stack stack(std::lround(width(window.range)));
    stack.add(window.peaks, window.range);
    const EdgeFit own = fit_edges(stack, shared.a, shared.b);
    centres.push_back(centre(window.range));
    low_slopes.push_back(own.low_slope);
    high_slopes.push_back(own.high_slope);
  }
  for (Window& window : windows) {
    const double rise = std::max(0.0, loess_at(centres, low_slopes, centre(window.range)));
    const double fall = std::abs(loess_at(centres, high_slopes, centre(window.range)));
    window.log_edge = curve_over(window.range, [&](double mz) {
      const double bin = mz - window.range.low - 0.5;  // a bin's peaks are about its middle
      return rise * std::min(0.0, bin - shared.a) - fall * std::max(0.0, bin - shared.b);
    });
  }
}

/// Step 4: of the widest gaps in the overlap, the one nearest to its middle.
double cut_between(const Window& lower, const Window& upper) {
  const MzRange overlap{upper.peaks.mz.front(), lower.peaks.mz.back()};
  // There is a gap for each nominal mass; any further one is within a bunch.
  const auto count = static_cast<std::size_t>(std::clamp<double>(width(overlap), 1, largest_gaps));
  const auto gaps = widest(clearings(lower, upper, overlap), count);
  if (gaps.empty()) return centre(overlap);
  return std::ranges::min(gaps, {},
                          [&](Clearing gap) { return std::abs(gap.middle - centre(overlap)); })
      .middle;
}

}  // namespace

RhapsoWidths rhapso_widths(std::span<const Window> found, double set_width) {
  constexpr double widest_mz = 100'000;
  const auto whole = [&](double mz) {
    return static_cast<int>(std::clamp(std::round(mz), 1.0, widest_mz));
  };
  const int seen = whole(typical_width(found));
  const int least = whole(set_width);
  return {least, std::clamp(seen, least, least + static_cast<int>(std::ceil(edge_share * least)))};
}

PeakList rhapso(std::span<Window> windows, RhapsoWidths widths,
                std::vector<RejectedPeak>& rejected) {
  const Trimming trimming = best_trimming(windows, widths);
  for (std::size_t w = 0; w < windows.size(); ++w) {
    windows[w].range = trimming.ranges[w];
    keep_peaks(windows[w], "outside the window", rejected,
               [&](std::size_t i) { return holds(windows[w].range, windows[w].peaks.mz[i]); });
  }
  if (windows.size() > 1) correct_edges(windows, trimming.edges);
  std::vector<double> cuts;
  for (std::size_t w = 1; w < windows.size(); ++w) {
    cuts.push_back(cut_between(windows[w - 1], windows[w]));
  }
  return concatenate(windows, cuts, rejected);
}

}  // namespace penning::stitching
