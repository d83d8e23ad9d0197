#include "signal/average.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/parallel.h"
#include "stats/robust.h"

namespace penning::ft {
namespace {

// A transient is an outlier only if it is both far out in the scatter and far off in itself.
constexpr double outlier_sds = 5;
constexpr double least_level_change = 0.2;  // natural logarithm
constexpr double least_decay = 0.1;         // of the power: less may be chance

/// The covariance of two series of samples.
template <class A, class B>
double covariance(const std::vector<A>& a, const std::vector<B>& b) {
  double sum_a = 0;
  double sum_b = 0;
  double products = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    sum_a += a[i];
    sum_b += b[i];
    products += static_cast<double>(a[i]) * b[i];
  }
  return (products - sum_a * sum_b / a.size()) / a.size();
}

TransientRecord inspect(const std::vector<float>& samples) {
  TransientRecord record;
  side_by_side([&] { record.rms = std::sqrt(std::max(0.0, covariance(samples, samples))); },
               [&] { record.clipped = count_clipped(samples); });
  return record;
}

/// The power of the first half less that of the second: signal alone, as noise does not decay.
double decay(const std::vector<float>& samples) {
  double difference = 0;
  const std::size_t half = samples.size() / 2;
  for (std::size_t i = 0; i < half; ++i) {
    difference +=
        (samples[i] - samples[half + i]) * static_cast<double>(samples[i] + samples[half + i]);
  }
  return difference / half;
}

void accumulate(std::vector<double>& sum, const std::vector<float>& samples, double weight) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += weight * samples[i];
}

/// Whether neighbours in time are much more alike than the series is as a whole.
bool rises_and_falls(const std::vector<double>& levels) {
  if (levels.size() < 8) return false;
  std::vector<double> steps;
  for (std::size_t i = 1; i < levels.size(); ++i) steps.push_back(levels[i] - levels[i - 1]);
  const auto [low, high] = std::ranges::minmax(levels);
  return high - low > least_level_change && root_mean_square(steps) < standard_deviation(levels);
}

void reject_by_level(Averaged& averaged) {
  std::vector<double> levels;
  std::size_t clipped = 0;
  for (const TransientRecord& record : averaged.records) {
    if (record.rms > 0) levels.push_back(std::log(record.rms));
    clipped += record.clipped > 0 ? 1 : 0;
  }
  if (levels.empty()) return;
  averaged.is_run = rises_and_falls(levels);
  const double usual = median(levels);
  const double limit = std::max(least_level_change, outlier_sds * mad(levels));
  const bool can_compare = levels.size() >= 3 && !averaged.is_run;
  for (TransientRecord& record : averaged.records) {
    if (record.rms == 0) {
      record.rejection = "empty";
    } else if (record.clipped > 0 && 2 * clipped < levels.size()) {
      record.rejection = "clipped";
    } else if (can_compare && std::abs(std::log(record.rms) - usual) > limit) {
      record.rejection = std::log(record.rms) > usual ? "too strong" : "too weak";
    }
  }
}

void reject_by_likeness(std::vector<TransientRecord>& records, std::size_t points) {
  std::vector<double> values;
  for (const TransientRecord& record : records) {
    if (record.rejection.empty() && std::isfinite(record.likeness))
      values.push_back(record.likeness);
  }
  if (values.size() < 3) return;
  const double usual = median(values);
  const double scatter = std::max(mad(values), 1 / std::sqrt(points));
  const double limit = usual - std::max(usual / 2, outlier_sds * scatter);
  for (TransientRecord& record : records) {
    if (record.rejection.empty() && record.likeness < limit) record.rejection = "unlike the others";
  }
}

}  // namespace

std::pair<float, float> extremes(std::span<const float> samples) {
  // In lanes, which the compiler turns into vector instructions.
  constexpr std::size_t lanes = 64;
  std::array<float, lanes> lows;
  lows.fill(samples.front());
  std::array<float, lanes> highs = lows;
  for (std::size_t first = 0; first < samples.size(); first += lanes) {
    const std::size_t count = std::min(lanes, samples.size() - first);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const float sample = samples[first + lane];
      lows[lane] = sample < lows[lane] ? sample : lows[lane];
      highs[lane] = sample > highs[lane] ? sample : highs[lane];
    }
  }
  return {std::ranges::min(lows), std::ranges::max(highs)};
}

std::size_t count_clipped(std::span<const float> samples) {
  constexpr std::size_t least_clipped = 8;
  if (samples.empty()) return 0;
  const auto [low, high] = extremes(samples);
  if (low == high) return 0;
  // A signal thins out towards its extremes, unless it was cut off there.
  const float margin = (high - low) / 200;
  std::size_t clipped = 0;
  for (const float limit : {low, high}) {
    const bool is_whole = limit == std::round(limit);
    const float near = is_whole ? std::max(margin, 1.0F) : margin;
    unsigned at_limit = 0;
    unsigned nearby = 0;
    for (const float sample : samples) {
      at_limit += sample == limit ? 1 : 0;
      nearby += std::abs(sample - limit) <= near ? 1 : 0;
    }
    if (at_limit >= least_clipped && 2 * at_limit > nearby) clipped += at_limit;
  }
  return clipped;
}

Averaged average(const TransientSeries& series, const Progress& progress) {
  Averaged averaged{.transient = {.detection = series.detection}};
  std::vector<TransientRecord>& records = averaged.records;
  if (series.count == 1) {
    averaged.transient.samples = series.read(0);
    records = {inspect(averaged.transient.samples)};
    return averaged;
  }

  // Each counts alike in the reference, so that one loud transient cannot become the standard.
  std::vector<double> reference(series.detection.points);
  for (std::size_t i = 0; i < series.count; ++i) {
    progress("checking transients", static_cast<double>(i) / series.count);
    const std::vector<float> samples = series.read(i);
    records.push_back(inspect(samples));
    if (records[i].rms > 0) accumulate(reference, samples, 1 / records[i].rms);
  }
  reject_by_level(averaged);

  const double reference_power = covariance(reference, reference);
  std::vector<double> sum(series.detection.points);
  std::vector<std::size_t> summed;
  double own_decay = 0;
  double own_power = 0;
  for (std::size_t i = 0; i < series.count; ++i) {
    progress("averaging transients", static_cast<double>(i) / series.count);
    if (records[i].rms == 0) continue;
    const std::vector<float> samples = series.read(i);
    const double shared = covariance(samples, reference) / records[i].rms;
    records[i].likeness = (shared - 1) / std::sqrt(reference_power - 2 * shared + 1);
    if (!records[i].rejection.empty()) continue;
    accumulate(sum, samples, 1);
    summed.push_back(i);
    own_decay += decay(samples);
    own_power += records[i].rms * records[i].rms;
  }
  if (!averaged.is_run) reject_by_likeness(records, series.detection.points);
  double used = summed.size();
  for (const std::size_t i : summed) {
    if (records[i].rejection.empty()) continue;
    accumulate(sum, series.read(i), -1);
    --used;
  }
  averaged.transient.samples.resize(sum.size());
  std::ranges::transform(sum, averaged.transient.samples.begin(), [&](double total) {
    return static_cast<float>(total / std::max(used, 1.0));
  });
  if (used > 1)
    averaged.is_incoherent = decay(averaged.transient.samples) < 0.5 * own_decay / summed.size() &&
                             own_decay > least_decay * own_power;
  return averaged;
}

}  // namespace penning::ft
