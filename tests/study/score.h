// Lends within simulated studies, and counts the formulas against the truth.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>

#include "assign/assign.h"
#include "base/random.h"
#include "simulate/measured_list.h"
#include "study/lending.h"

namespace penning::test {

struct LendingTrial {
  std::uint64_t seed = 1;
  Material material = Material::nom;
  std::size_t samples = 8;
  std::size_t ions = 3000;
  std::size_t mixtures = 1;  // the samples are of these in turn, each with its own classes
  double absent = 0;         // the share of its mixture's compounds that a sample lacks
  double noise = 1;
  double scatter_ppm = 0.15;
};

/// Of monoisotopic peaks.
struct Found {
  double right = 0;
  double wrong = 0;

  double false_share() const { return wrong / (right + wrong); }
};

struct LendingScore {
  double present = 0;
  Found alone;
  Found together;
};

inline bool is_compound(const PeakTruth& truth) {
  return truth.source == PeakSource::ion && truth.ion->isotopologue.empty();
}

inline void count_found(const Evidence& sample, const MeasuredList& list, Found& found) {
  for (std::size_t i = 0; i < sample.size(); ++i) {
    if (!sample.is_accepted(i) || !sample.is_monoisotopic(i)) continue;
    const PeakTruth& truth = list.truth[i];
    ++(is_compound(truth) && truth.ion->formula.text() == sample.formula[i] ? found.right
                                                                            : found.wrong);
  }
}

inline Evidence assigned_evidence(const PeakList& peaks, const SearchSpace& space, double fdr) {
  const Assignments found =
      assign(peaks, {.polarity = space.ions.front().polarity(), .extent = Extent::assignment})
          .assignments;
  return assignment_evidence(assignment_table(peaks, found, fdr), candidate_table(peaks, found));
}

inline MeasuredList trial_sample(const LendingTrial& trial, std::size_t sample) {
  const std::uint64_t seed = 1000 * trial.seed + sample;
  Random random(seed);
  const double gain = std::exp(random.normal(0, 0.4));
  std::map<std::string, double> amounts;
  std::vector<TrueIon> ions;
  for (TrueIon& ion :
       simulate_mixture({trial.material, 100 * trial.seed + sample % trial.mixtures, trial.ions})) {
    const double amount = random.chance(trial.absent) ? 0 : gain * std::exp(random.normal(0, 0.3));
    ion.intensity *= amounts.try_emplace(ion.formula.text() + ion.ion, amount).first->second;
    if (ion.intensity >= 1) ions.push_back(std::move(ion));
  }
  return measure(ions, polarity_of(trial.material),
                 {.seed = seed, .scatter_ppm = trial.scatter_ppm, .noise = trial.noise});
}

inline LendingScore score_lending(const LendingTrial& trial, const SearchSpace& space, double fdr) {
  std::vector<MeasuredList> lists;
  std::vector<Evidence> samples;
  for (std::size_t s = 0; s < trial.samples; ++s) {
    lists.push_back(trial_sample(trial, s));
    samples.push_back(assigned_evidence(lists.back().peaks, space, fdr));
  }
  const Pool pool = pool_samples(samples);
  const Evidence pooled = assigned_evidence(pool.peaks, space, fdr);
  LendingScore score;
  for (std::size_t s = 0; s < trial.samples; ++s) {
    Evidence& sample = samples[s];
    score.present += std::ranges::count_if(lists[s].truth, is_compound);
    count_found(sample, lists[s], score.alone);
    take_loans(lend(sample, pool.members[s], pooled, fdr), sample);
    count_found(sample, lists[s], score.together);
  }
  return score;
}

}  // namespace penning::test
