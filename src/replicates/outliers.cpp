#include "replicates/outliers.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "stats/distributions.h"
#include "stats/robust.h"

namespace penning::replicates {
namespace {

// For each measure, the chance that a sound set loses a replicate if no floor protects it.
constexpr double significance = 0.01;
// A gross difference needs only to stand this many standard deviations from the rest, or twice
// as many if the rest are too few to give a fair one.
constexpr double gross_sds = 5;

enum class Side { low, high, either };

struct Measure {
  double ReplicateReport::* value;
  bool logarithmic;
  Side bad;
  double matters;  // the least difference from the others that counts
  double gross;
  const char* fault;  // takes its value and the others' median
  double shown_times = 1;
};

constexpr std::array<Measure, 7> measures = {{
    {&ReplicateReport::found, true, Side::low, 0.35, 0.6,
     "it has {:.0f}% of the peaks that the others share, where they have {:.0f}%", 100},
    {&ReplicateReport::scatter_ppm, true, Side::high, 0.55, 1,
     "its m/z values scatter by {:.2g} ppm, the others' by {:.2g}"},
    {&ReplicateReport::intensity_scatter, true, Side::high, 0.6, 1.1,
     "its intensities scatter by {:.0f}%, the others' by {:.0f}%", 100},
    {&ReplicateReport::tilt, false, Side::either, 0.1, 0.2,
     "its intensities tilt along m/z by {:+.0f}%, the others' by {:+.0f}%", 100},
    {&ReplicateReport::explained, true, Side::low, 0.5, 0.9,
     "{:.0f}% of its peaks repeat, against {:.0f}% of the others'", 100},
    {&ReplicateReport::drift_ppm, false, Side::either, 3, 4,
     "its m/z axis is at {:+.1f} ppm, the others' at {:+.1f}"},
    {&ReplicateReport::warp_ppm, false, Side::high, 0.7, 1,
     "its m/z axis is bent by {:.1f} ppm, the others' by {:.1f}"},
}};

/// Each replicate's difference from the median, positive where it is on the bad side.
std::vector<double> differences(std::span<const ReplicateReport> reports, const Measure& measure) {
  std::vector<double> values;
  for (const ReplicateReport& report : reports) {
    const double value = report.*measure.value;
    values.push_back(measure.logarithmic ? std::log(std::max(value, 1e-3)) : value);
  }
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
    return std::vector(values.size(), 0.0);
  }
  const double middle = median(values);
  for (double& value : values) value = measure.bad == Side::low ? middle - value : value - middle;
  return values;
}

double badness(double difference, const Measure& measure) {
  return measure.bad == Side::either ? std::abs(difference) : std::max(difference, 0.0);
}

/// Tests the k-th worst against those that are better, from the largest k down, so that two
/// outliers cannot hide each other.
std::vector<std::size_t> outliers_by(std::span<const ReplicateReport> reports,
                                     const Measure& measure, double least_count_difference) {
  const std::vector<double> values = differences(reports, measure);
  std::vector<double> goodness;
  goodness.reserve(values.size());
  for (const double value : values) goodness.push_back(-badness(value, measure));
  std::vector<std::size_t> order = sort_order(goodness);
  const std::size_t r = reports.size();
  for (std::size_t k = (r - 1) / 2; k > 0; --k) {
    const double size = -goodness[order[k - 1]];
    if (size <= std::max(measure.matters, least_count_difference)) continue;
    const std::vector<double> rest = gather(values, std::span(order).subspan(k));
    const double distance = std::abs(values[order[k - 1]] - mean(rest));
    const double sd = standard_deviation(rest) * std::sqrt(1 + 1.0 / rest.size());
    const double cut = student_quantile(1 - significance / (2 * r * k), rest.size() - 1);
    const double gross_cut = rest.size() > 3 ? gross_sds : 2 * gross_sds;
    if (distance > cut * sd || (size > measure.gross && distance > gross_cut * sd)) {
      order.resize(k);
      return order;
    }
  }
  return {};
}

/// The mean, and the slope per standard deviation of position, of a curve over some places.
std::pair<double, double> level_and_tilt(const Spline& curve, std::span<const double> positions) {
  const double middle = mean(positions);
  const double width = standard_deviation(positions);
  double level = 0;
  double tilt = 0;
  for (const double position : positions) {
    const double value = curve(position);
    level += value;
    tilt += value * (position - middle);
  }
  return {level / positions.size(), width > 0 ? tilt / width / positions.size() : 0};
}

void measure_presence(const Alignment& alignment, std::span<ReplicateReport> reports) {
  const std::size_t r = reports.size();
  const std::size_t most_others = (r - 1) / 2 + 1;
  struct Sums {
    double found = 0;
    double own_vote = 0;  // groups that reach `most_others` only by counting this replicate
    double peaks = 0;
    double real = 0;
  };
  std::vector<Sums> sums(r);
  double common = 0;
  for (std::size_t g = 0; g < alignment.groups.size(); ++g) {
    const auto group = alignment.groups[g];
    common += group.size() >= most_others;
    for (const std::uint32_t i : group) {
      Sums& sum = sums[alignment.groups.points[i].replicate];
      sum.found += group.size() > most_others;
      sum.own_vote += group.size() == most_others;
      ++sum.peaks;
      sum.real += alignment.p_real[g];
    }
  }
  for (std::size_t j = 0; j < r; ++j) {
    reports[j].found = sums[j].found / std::max(common - sums[j].own_vote, 1.0);
    reports[j].explained = sums[j].real / sums[j].peaks;
    reports[j].shared = static_cast<std::size_t>(common);
  }
}

}  // namespace

std::vector<ReplicateReport> measure(const Alignment& alignment) {
  const ErrorModel& model = alignment.model;
  std::vector<ReplicateReport> reports(model.replicates());
  measure_presence(alignment, reports);
  const auto chosen = teaching_groups(alignment.groups, alignment.p_real, model.replicates());
  if (chosen.empty()) return reports;
  constexpr std::size_t enough = 100;
  std::vector<double> positions;
  std::vector<double> position_sds;
  std::vector<double> level_sds;
  for (std::size_t k = 0; k < chosen.size(); k += chosen.size() / enough + 1) {
    const Centre centre = locate(alignment.groups, chosen[k], model.agreement);
    positions.push_back(centre.position);
    position_sds.push_back(model.position_scatter.shared(centre.position, centre.level));
    level_sds.push_back(model.level_scatter.shared(centre.position, centre.level));
  }
  const double position_sd = median(position_sds);
  const double level_sd = median(level_sds);
  for (std::size_t j = 0; j < reports.size(); ++j) {
    ReplicateReport& report = reports[j];
    report.drift = model.drifts[j].curve;
    std::vector<double> drifts(positions.size());
    std::ranges::transform(positions, drifts.begin(), report.drift);
    report.drift_ppm = mean(drifts);
    report.warp_ppm = standard_deviation(drifts);
    const auto [log_gain, tilt] = level_and_tilt(model.gains[j].curve, positions);
    report.gain = std::exp(log_gain);
    report.tilt = tilt;
    report.scatter_ppm = position_sd * model.position_scatter.by_replicate[j];
    report.intensity_scatter = level_sd * model.level_scatter.by_replicate[j];
  }
  return reports;
}

void find_faults(std::span<ReplicateReport> reports) {
  // Any of these measures, taken from n peaks, varies by up to about 1 / sqrt(n) by chance.
  const double least_difference = 3 / std::sqrt(reports.front().shared + 1.0);
  std::size_t faulty = 0;
  for (const Measure& measure : measures) {
    std::vector<double> values;
    for (const ReplicateReport& report : reports) values.push_back(report.*measure.value);
    for (const std::size_t j : outliers_by(reports, measure, least_difference)) {
      if (!reports[j].fault.empty() || 2 * (faulty + 1) >= reports.size()) continue;
      reports[j].fault = fmt::format(fmt::runtime(measure.fault), values[j] * measure.shown_times,
                                     median(values) * measure.shown_times);
      ++faulty;
    }
  }
}

std::vector<double> dissimilarities(std::span<const ReplicateReport> reports) {
  std::vector<double> result(reports.size());
  for (const Measure& measure : measures) {
    const std::vector<double> values = differences(reports, measure);
    for (std::size_t j = 0; j < result.size(); ++j) {
      result[j] = std::hypot(result[j], badness(values[j], measure) / measure.matters);
    }
  }
  return result;
}

double mean_mz(const PeakList& peaks) {
  double sum = 0;
  double total = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    sum += peaks.mz[i] * peaks.intensity[i];
    total += peaks.intensity[i];
  }
  return total > 0 ? sum / total : mean(peaks.mz);
}

}  // namespace penning::replicates
