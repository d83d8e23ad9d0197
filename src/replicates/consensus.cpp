#include "replicates/consensus.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/parallel.h"
#include "replicates/alignment.h"
#include "replicates/groups.h"
#include "replicates/outliers.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace replicates;

/// No peak is kept that is more likely noise than not. By default it must be far surer: the many
/// certain peaks would otherwise carry doubtful ones in under the rate, and those few are most of
/// the noise that is kept. A pair that most replicates lack must be nearly certain.
double least_probability(std::size_t present, std::size_t used, const ConsensusOptions& options) {
  if (options.fdr) return 0.5;
  return present > 2 || 2 * present > used ? 0.9 : 0.99;
}

Alignment align_some(std::span<const PeakList> lists, std::span<const std::size_t> chosen,
                     const ConsensusOptions& options, const Progress& progress) {
  std::vector<const PeakList*> some;
  for (const std::size_t j : chosen) some.push_back(&lists[j]);
  return align(some, options, progress);
}

/// Marks the outliers, and the least similar beyond `options.keep`, as not used.
void choose_replicates(std::span<ReplicateReport> reports, const ConsensusOptions& options) {
  if (options.same_sample) find_faults(reports);
  std::size_t used = 0;
  for (const std::size_t j : sort_order(dissimilarities(reports))) {
    ReplicateReport& report = reports[j];
    report.used = report.fault.empty() || !options.drop_outliers;
    if (report.used && options.keep && ++used > std::max<std::size_t>(*options.keep, 2)) {
      report.used = false;
      report.fault = fmt::format("it is not among the {} most similar", *options.keep);
    }
  }
}

void record(std::span<const ReplicateReport> reports, std::span<const std::size_t> chosen,
            Consensus& result) {
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    ReplicateReport& report = result.replicates[chosen[k]];
    const double mean_mz = report.mean_mz;
    report = reports[k];
    report.mean_mz = mean_mz;
  }
}

PeakGroups summarise(const Alignment& alignment, std::span<const PeakList> lists,
                     std::span<const std::size_t> chosen, double mean_gain, std::size_t least) {
  const std::vector<std::uint32_t> listed = groups_of_at_least(alignment.groups, least);
  std::vector<double> positions(listed.size());
  const auto place = [&](std::size_t k) {
    positions[k] = locate(alignment.groups, listed[k], alignment.model.agreement).position;
  };
  parallel_for(positions.size(), place, 4096);
  PeakGroups groups;
  std::vector<Member> members;
  std::vector<double> offsets;
  std::vector<double> intensities;
  for (const std::size_t k : sort_order(positions)) {
    const std::size_t g = listed[k];
    members.clear();
    offsets.clear();
    intensities.clear();
    double expected_sd = 0;
    for (const std::uint32_t i : alignment.groups[g]) {
      const Point& point = alignment.groups.points[i];
      const auto j = static_cast<std::uint32_t>(chosen[point.replicate]);
      members.push_back({j, point.peak});
      offsets.push_back(point.position - positions[k]);
      intensities.push_back(lists[j].intensity[point.peak] * mean_gain *
                            std::exp(point.level - point.raw_level));
      expected_sd += point.position_sd;
    }
    const double mz = mz_at(positions[k]);
    add_group(groups,
              {mz, standard_deviation(offsets) * 1e-6 * mz, mean(intensities),
               standard_deviation(intensities)},
              members);
    groups.peaks.p_real.push_back(members.size() > 1 ? alignment.p_real[g] : no_value);
    groups.expected_sd_ppm.push_back(expected_sd / members.size());
  }
  return groups;
}

/// A peak now and then splits in two, or shows a side lobe. That repeats, so it is not noise, but
/// it lies within a peak's width of an ion that is seen at least twice as often.
bool is_satellite(const PeakList& groups, std::size_t g) {
  constexpr double least_width_ppm = 1;
  constexpr double most_width_ppm = 20;
  const auto explains = [&](std::size_t other) {
    const double power = groups.resolving_power.empty() ? 0 : groups.resolving_power[other];
    const double width = power > 0 ? std::max(1e6 / power, least_width_ppm) : least_width_ppm;
    return groups.n[other] >= 2 * groups.n[g] && groups.intensity[other] > groups.intensity[g] &&
           std::abs(error_ppm(groups.mz[other], groups.mz[g])) < width;
  };
  // The bound on neighbours keeps a damaged list of equal m/z values from taking quadratic time.
  constexpr std::size_t most_neighbours = 50;
  const auto near = [&](std::size_t other) {
    return std::abs(error_ppm(groups.mz[other], groups.mz[g])) < most_width_ppm;
  };
  for (std::size_t k = 1; k <= most_neighbours && k <= g && near(g - k); ++k) {
    if (explains(g - k)) return true;
  }
  for (std::size_t k = 1; k <= most_neighbours && g + k < groups.size() && near(g + k); ++k) {
    if (explains(g + k)) return true;
  }
  return false;
}

void judge(Consensus& result, const ConsensusOptions& options) {
  PeakGroups& groups = result.groups;
  const std::size_t used = result.used();
  const std::size_t least = std::min(options.min_present.value_or(2), used);
  const bool by_probability = options.fdr || !options.min_present;
  std::vector<std::size_t> contenders;
  std::vector<double> errors;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::size_t n = groups.members(g).size();
    const double p = n > 1 ? groups.peaks.p_real[g] : 0;
    if (n < least) {
      groups.verdicts[g] = Verdict::too_few;
    } else if (by_probability && p < least_probability(n, used, options)) {
      groups.verdicts[g] = Verdict::likely_noise;
    } else if (by_probability && 2 * n <= used && is_satellite(groups.peaks, g)) {
      groups.verdicts[g] = Verdict::satellite;
    } else {
      contenders.push_back(g);
      errors.push_back(1 - p);
    }
  }
  const std::vector<double> q = q_values(errors);
  std::vector<double> kept_errors;
  for (std::size_t k = 0; k < contenders.size(); ++k) {
    if (by_probability && q[k] > options.fdr.value_or(default_consensus_fdr)) {
      groups.verdicts[contenders[k]] = Verdict::likely_noise;
    } else {
      kept_errors.push_back(errors[k]);
    }
  }
  if (least > 1) result.expected_false_share = mean(kept_errors);
}

void keep_alone(const PeakList& list, std::uint32_t replicate, PeakGroups& groups) {
  for (std::uint32_t i = 0; i < list.size(); ++i) {
    const Member member{replicate, i};
    add_group(groups, {list.mz[i], no_value, list.intensity[i], no_value}, {&member, 1});
  }
}

}  // namespace

Consensus consensus(std::span<const PeakList> replicates, const ConsensusOptions& options,
                    const Progress& progress) {
  Consensus result{.replicates = first_reports(replicates)};
  std::vector<std::size_t> chosen = canonical_order(replicates);
  if (chosen.size() < 2) {
    for (const std::size_t j : chosen) keep_alone(replicates[j], j, result.groups);
    add_member_columns(result.groups, replicates);
    result.peaks = result.groups.peaks;
    return result;
  }

  Alignment alignment = align_some(replicates, chosen, options, progress);
  std::vector<ReplicateReport> reports = measure(alignment);
  choose_replicates(reports, options);
  record(reports, chosen, result);
  if (std::erase_if(chosen, [&](std::size_t j) { return !result.replicates[j].used; }) > 0) {
    // The reports stay those of all the replicates together, which show why some were left out.
    alignment = {};
    alignment = align_some(replicates, chosen, options, progress);
    reports = measure(alignment);
  }

  std::vector<double> gains;
  gains.reserve(reports.size());
  for (const ReplicateReport& report : reports) {
    gains.push_back(std::isnan(report.gain) ? 1 : report.gain);
  }
  result.groups =
      summarise(alignment, replicates, chosen, mean(gains), options.lists_lone_peaks ? 1 : 2);
  add_member_columns(result.groups, replicates);
  judge(result, options);
  result.peaks = select(result.groups.peaks, result.groups.kept());
  return result;
}

}  // namespace penning
