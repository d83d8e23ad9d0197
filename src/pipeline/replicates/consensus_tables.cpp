#include "pipeline/replicates/consensus_tables.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/column_of.h"

namespace penning {
namespace {

const char* reason(Verdict verdict) {
  if (verdict == Verdict::too_few) return "few replicates";
  if (verdict == Verdict::satellite) return "satellite";
  return verdict == Verdict::likely_noise ? "likely noise" : "inconsistent";
}

}  // namespace

Table consensus_peak_table(const Consensus& consensus) {
  const PeakList& peaks = consensus.peaks;
  Table table{.name = "peaks"};
  table.add("mz", peaks.mz, Kind::mz).add("intensity", peaks.intensity).add("mz_sd", peaks.mz_sd);
  table.add("intensity_sd", gather(consensus.groups.intensity_sd, consensus.groups.kept()));
  table.add("n", peaks.n, Kind::integer);
  if (!consensus.groups.peaks.p_real.empty()) table.add("p_real", peaks.p_real);
  add_peak_columns(table, peaks);
  if (peaks.polarity) {
    table.add("polarity", std::vector(peaks.size(), std::string(polarity_name(*peaks.polarity))));
  }
  return table;
}

Table aligned_table(std::string name, const Replicates& replicates, const Consensus& consensus,
                    std::vector<double> PeakList::* column) {
  const std::vector<std::size_t> kept = consensus.groups.kept();
  std::vector values(replicates.lists.size(), std::vector(kept.size(), no_value));
  for (std::size_t row = 0; row < kept.size(); ++row) {
    for (const auto [j, peak] : consensus.groups.members(kept[row])) {
      values[j][row] = (replicates.lists[j].*column)[peak];
    }
  }
  Table table{.name = std::move(name)};
  table.add("mz", consensus.peaks.mz, Kind::mz);
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (!consensus.replicates[j].used) continue;
    table.add(replicates.names[j], std::move(values[j]),
              column == &PeakList::mz ? Kind::mz : Kind::exact);
  }
  return table;
}

Table dropped_table(const Replicates& replicates, const Consensus& consensus) {
  const PeakGroups& groups = consensus.groups;
  std::vector<std::size_t> rows;
  std::vector<std::string> reasons;
  std::vector<std::string> owners;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (groups.verdicts[g] == Verdict::kept) continue;
    rows.push_back(g);
    reasons.emplace_back(reason(groups.verdicts[g]));
    const auto members = groups.members(g);
    owners.push_back(members.size() == 1 ? replicates.names[members.front().replicate] : "");
  }
  const PeakList& peaks = groups.peaks;
  Table table{.name = "consensus_dropped"};
  table.add("mz", gather(peaks.mz, rows), Kind::mz).add("intensity", gather(peaks.intensity, rows));
  table.add("mz_sd", gather(peaks.mz_sd, rows)).add("n", gather(peaks.n, rows), Kind::integer);
  if (!peaks.p_real.empty()) table.add("p_real", gather(peaks.p_real, rows));
  table.add("reason", std::move(reasons)).add("only_in", std::move(owners));
  return table;
}

Table replicate_table(const Replicates& replicates, const Consensus& consensus) {
  std::vector<std::string> uses;
  std::vector<std::string> faults;
  for (const ReplicateReport& report : consensus.replicates) {
    uses.emplace_back(report.used ? "yes" : "no");
    faults.push_back(report.fault);
  }
  Table table{.name = "consensus_replicates"};
  table.add("replicate", replicates.names).add("used", uses);
  table.add("peaks", column_of(replicates.lists, &PeakList::size), Kind::integer);
  for (const auto& [name, member] : {std::pair{"mean_mz", &ReplicateReport::mean_mz},
                                     {"drift_ppm", &ReplicateReport::drift_ppm},
                                     {"warp_ppm", &ReplicateReport::warp_ppm},
                                     {"gain", &ReplicateReport::gain},
                                     {"tilt", &ReplicateReport::tilt},
                                     {"scatter_ppm", &ReplicateReport::scatter_ppm},
                                     {"intensity_scatter", &ReplicateReport::intensity_scatter},
                                     {"found", &ReplicateReport::found},
                                     {"repeating", &ReplicateReport::explained}}) {
    std::vector<double> values = column_of(consensus.replicates, member);
    if (std::ranges::any_of(values, [](double value) { return !std::isnan(value); })) {
      table.add(name, std::move(values));
    }
  }
  table.add("fault", faults);
  return table;
}

Table drift_table(const Replicates& replicates, const Consensus& consensus) {
  constexpr int steps = 60;
  std::vector<std::string> names;
  std::vector<double> mz;
  std::vector<double> drifts;
  for (std::size_t j = 0; j < replicates.names.size() && !consensus.peaks.empty(); ++j) {
    for (int step = 0; step <= steps; ++step) {
      names.push_back(replicates.names[j]);
      mz.push_back(std::lerp(consensus.peaks.mz.front(), consensus.peaks.mz.back(),
                             static_cast<double>(step) / steps));
      drifts.push_back(consensus.replicates[j].drift(ppm_position(mz.back())));
    }
  }
  Table table{.name = "consensus_drift"};
  table.add("replicate", names).add("mz", mz).add("drift_ppm", drifts);
  return table;
}

Table tolerance_table(const Consensus& consensus) {
  constexpr std::size_t enough = 3000;
  const std::vector<std::size_t> kept = consensus.groups.kept();
  std::vector<std::size_t> rows;
  for (std::size_t k = 0; k < kept.size(); k += kept.size() / enough + 1) rows.push_back(kept[k]);
  Table table{.name = "consensus_scatter"};
  table.add("mz", gather(consensus.groups.peaks.mz, rows), Kind::mz);
  table.add("intensity", gather(consensus.groups.peaks.intensity, rows));
  table.add("expected_sd_ppm", gather(consensus.groups.expected_sd_ppm, rows));
  return table;
}

Table quantile_table(const Replicates& replicates, const Consensus& consensus, bool is_themis) {
  // Themis normalises whole lists; the default compares the peaks that all replicates share.
  std::vector<std::vector<double>> raw(replicates.lists.size());
  if (!is_themis) {
    for (const std::size_t g : consensus.groups.kept()) {
      const auto members = consensus.groups.members(g);
      if (members.size() < consensus.used()) continue;
      for (const auto [j, peak] : members) raw[j].push_back(replicates.lists[j].intensity[peak]);
    }
  }
  std::vector<std::size_t> shown;
  std::vector<std::vector<double>> sorted;
  for (std::size_t j = 0; j < raw.size(); ++j) {
    if (is_themis && consensus.replicates[j].used) raw[j] = replicates.lists[j].intensity;
    if (raw[j].empty()) continue;
    std::ranges::sort(raw[j]);
    shown.push_back(j);
    sorted.push_back(std::move(raw[j]));
  }
  const auto normalised = is_themis ? quantile_normalise(sorted) : sorted;

  std::vector<std::string> names;
  std::vector<double> shares;
  std::vector<double> before;
  std::vector<double> after;
  for (std::size_t k = 0; k < shown.size(); ++k) {
    const double gain = consensus.replicates[shown[k]].gain;
    // Even steps in log odds reach into the tail of the tall peaks.
    for (int step = -20; step <= 30; ++step) {
      shares.push_back(1 / (1 + std::exp(-step / 4.0)));
      const auto rank = static_cast<std::size_t>(shares.back() * sorted[k].size());
      names.push_back(replicates.names[shown[k]]);
      before.push_back(sorted[k][rank]);
      after.push_back(normalised[k][rank] / (std::isnan(gain) ? 1 : gain));
    }
  }
  Table table{.name = "consensus_quantiles"};
  table.add("replicate", names).add("share", shares).add("intensity", before);
  table.add("normalised", after);
  return table;
}

Table mixture_table(const Themis& themis) {
  constexpr std::size_t bins = 80;
  const auto [low, high] = std::ranges::minmax(themis.first_log_rsd);
  const double width = std::max(high - low, 1.0) / (bins - 1);
  std::vector<double> counts(bins);
  for (const double value : themis.first_log_rsd) ++counts[std::lround((value - low) / width)];
  std::vector<double> rsd;
  rsd.reserve(bins);
  for (std::size_t b = 0; b < bins; ++b) rsd.push_back(std::exp(low + b * width));
  Table table{.name = "consensus_mixture"};
  table.add("rsd_ppm", rsd).add("matches", counts, Kind::integer);
  for (const NormalComponent& component : themis.first_mixture.components) {
    table.add("population_" + std::to_string(table.columns.size() - 1),
              column_of(rsd, [&](double value) {
                return std::exp(component.log_density(std::log(value))) * width *
                       themis.first_log_rsd.size();
              }));
  }
  return table;
}

Table repeatability_table(const Repeatability& repeatability) {
  Table table{.name = "consensus_repeatability"};
  table.add(repeatability.by_snr ? "min_snr" : "min_intensity",
            column_of(repeatability.peaks, &RepeatCount::threshold));
  table.add("min_present", column_of(repeatability.peaks, &RepeatCount::min_present),
            Kind::integer);
  table.add("peaks", column_of(repeatability.peaks, &RepeatCount::count), Kind::integer);
  table.add("peak_share", column_of(repeatability.peaks, &RepeatCount::share));
  if (!repeatability.assignments.empty()) {
    table.add("assignments", column_of(repeatability.assignments, &RepeatCount::count),
              Kind::integer);
    table.add("assignment_share", column_of(repeatability.assignments, &RepeatCount::share));
  }
  return table;
}

Table averaging_table(const Averaging& averaging) {
  Table table{.name = "consensus_averaging"};
  table.add("scans", averaging.scans, Kind::integer).add("median_rsd", averaging.median_rsd);
  table.add("fitted_rsd", column_of(averaging.scans, [&](double n) { return averaging.rsd(n); }));
  return table;
}

}  // namespace penning
