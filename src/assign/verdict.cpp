#include "assign/verdict.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "assign/families.h"
#include "base/column_of.h"
#include "base/parallel.h"
#include "stats/robust.h"

namespace penning {
namespace {

using Claim = Posterior::Claim;

constexpr std::size_t most_candidates = 4;
constexpr double least_runner_up = 0.001;
constexpr double surest_twin = 0.999;

struct Option {
  double probability;
  std::size_t match;
  const Claim* claim;  // if it is an isotopologue
};

/// The model takes neighbours, intensity and isotopologues as independent evidence. They are not
/// quite, so long odds are shortened, the more so where peaks may be blends. What the best
/// candidate loses goes to no other formula.
void temper(std::vector<Explanation>& candidates, double blend_chance) {
  const double trust = std::lerp(0.8, 0.35, blend_chance);
  if (candidates.empty() || candidates.front().probability <= 0.5) return;
  double& best = candidates.front().probability;
  best = 1 / (1 + std::pow(std::max(1 - best, 0.0) / best, trust));
}

class Judge {
 public:
  Judge(const Posterior& posterior, const Ceiling& ceiling)
      : posterior_(posterior),
        ceiling_(ceiling),
        claims_on_(posterior.peaks().size()),
        has_foreign_partner_(posterior.peaks().size()) {
    for (const auto& block : posterior.claims()) {
      for (const Claim& claim : block) {
        const double probability = claim.weight / posterior.weights(claim.child).total();
        if (probability < least_runner_up) continue;
        claims_on_[claim.child].push_back(&claim);
        if (claim.match < 0 && probability > 0.5) has_foreign_partner_[claim.parent] = true;
      }
    }
  }

  PeakAssignment judge(std::size_t peak) const {
    std::vector<Option> options = options_of(peak);
    const auto twin = twin_of(peak);
    std::ranges::stable_sort(options, std::greater(), &Option::probability);
    if (twin && !options.empty()) pool_with_twin(options.front(), *twin);
    PeakAssignment result;
    for (const Option& option : options) {
      if (result.candidates.size() == most_candidates) break;
      if (!result.candidates.empty() && option.probability < least_runner_up) break;
      result.candidates.push_back(explanation(option));
    }
    if (options.empty() || options.front().probability <= 0.5) result.flag = flag(peak);
    if (twin) {
      const double own = posterior_.weights(peak).explained();
      const double other = posterior_.weights(*twin).explained();
      if (other > own && own + other > 0.5 && own < 0.5) result.flag = "split peak";
    }
    temper(result.candidates, posterior_.peaks().blend_chance[peak]);
    for (std::size_t k = 0; k < result.candidates.size(); ++k) {
      Explanation& candidate = result.candidates[k];
      candidate.probability = std::min(candidate.probability,
                                       ceiling_(candidate.parent.value_or(peak), options[k].match));
    }
    std::ranges::stable_sort(result.candidates, std::greater(), &Explanation::probability);
    return result;
  }

 private:
  double probability(std::size_t peak, std::size_t match) const {
    return posterior_.match_weight(match) / posterior_.weights(peak).total();
  }

  std::vector<Option> options_of(std::size_t peak) const {
    std::vector<Option> options;
    const Matches& matches = posterior_.matches();
    for (std::size_t m = matches.first[peak]; m < matches.first[peak + 1]; ++m) {
      if (posterior_.match_weight(m) > 0) options.push_back({probability(peak, m), m, nullptr});
    }
    for (const Claim* claim : claims_on_[peak]) {
      if (claim->match < 0) continue;
      // An isotopologue is never surer than its parent.
      const double own = claim->weight / posterior_.weights(peak).total();
      const auto match = static_cast<std::size_t>(claim->match);
      options.push_back({std::min(own, probability(claim->parent, match)), match, claim});
    }
    return options;
  }

  Explanation explanation(const Option& option) const {
    const Lattice& lattice = posterior_.lattice();
    const Site& site = posterior_.matches().all[option.match].site;
    Explanation result{.formula = lattice.formula(site),
                       .ion = lattice.families()[site.family].ion,
                       .mz_theoretical = lattice.mz(site),
                       .probability = option.probability};
    const IsotopePatterns& patterns = posterior_.patterns();
    result.isotopologue = patterns.label(
        patterns.of(site), option.claim != nullptr ? option.claim->partner : Partner{});
    if (option.claim != nullptr) {
      result.mz_theoretical += option.claim->partner.shift_mz;
      result.parent = option.claim->parent;
    }
    return result;
  }

  /// At a half or a third of the m/z of a far taller peak.
  bool is_harmonic(std::size_t peak) const {
    constexpr double reach_ppm = 2;
    constexpr double least_log_ratio = 3;
    const Observed& peaks = posterior_.peaks();
    for (const double order : {2.0, 3.0}) {
      const std::size_t source = nearest(peaks.index.mz(), order * peaks.mz(peak));
      if (std::abs(error_ppm(peaks.mz(source), order * peaks.mz(peak))) < reach_ppm &&
          peaks.level[source] - peaks.level[peak] > least_log_ratio) {
        return true;
      }
    }
    return false;
  }

  /// The row that shares one flat top with this one, as two maxima of the same ion.
  std::optional<std::size_t> twin_of(std::size_t peak) const {
    // Two ions that are closer than this give one maximum, whatever the line shape.
    constexpr double unresolved_widths = 0.58;
    const Observed& peaks = posterior_.peaks();
    for (const std::size_t other : {peak - 1, peak + 1}) {
      if (other < peaks.size() &&
          std::abs(peaks.mz(other) - peaks.mz(peak)) < unresolved_widths * peaks.width[peak] &&
          std::abs(peaks.level[other] - peaks.level[peak]) < std::numbers::ln2) {
        return other;
      }
    }
    return std::nullopt;
  }

  /// Twins vie for their ion's site, and would both lose. Each that fits it gets their joint
  /// chance.
  void pool_with_twin(Option& best, std::size_t twin) const {
    if (best.probability < least_runner_up || best.probability > surest_twin) return;
    const auto& matches = posterior_.matches().all;
    for (const Option& other : options_of(twin)) {
      if (matches[best.match].site == matches[other.match].site &&
          (best.claim == nullptr) == (other.claim == nullptr)) {
        double joint = best.probability + other.probability;
        if (best.claim == nullptr) {
          joint = std::max(joint, posterior_.uncontested_probability(best.match));
        }
        best.probability = std::min(joint, surest_twin);
      }
    }
  }

  std::string flag(std::size_t peak) const {
    const Posterior::Weights& weights = posterior_.weights(peak);
    const double half = weights.total() / 2;
    if (weights.lobe > half) return "side lobe";
    std::array<double, foreign_kinds> foreign{};
    if (has_foreign_partner_[peak]) foreign = weights.foreign;
    for (const Claim* claim : claims_on_[peak]) {
      if (claim->match < 0) foreign.at(-1 - claim->match) += claim->weight;
    }
    if (foreign[static_cast<std::size_t>(Foreign::doubly_charged)] > half) return "doubly charged";
    if (foreign[static_cast<std::size_t>(Foreign::chloride)] > half) return "chloride or salt";
    if (weights.claimed_by_foreign > half) return "isotopologue of an unknown ion";
    if (weights.background() < half) return "";
    if (is_harmonic(peak)) return "harmonic";
    return posterior_.background().in_burst(peak) ? "noise burst" : "";
  }

  const Posterior& posterior_;
  const Ceiling& ceiling_;
  std::vector<std::vector<const Claim*>> claims_on_;
  std::vector<bool> has_foreign_partner_;
};

}  // namespace

std::vector<double> guarded_q_values(std::span<const double> error_probabilities) {
  std::vector<double> q = q_values(error_probabilities);
  for (std::size_t i = 0; i < q.size(); ++i) {
    if (error_probabilities[i] >= 0.5) q[i] = error_probabilities[i];
  }
  return q;
}

std::vector<PeakAssignment> verdicts(const Posterior& posterior, const Ceiling& ceiling) {
  const Judge judge(posterior, ceiling);
  std::vector<PeakAssignment> result(posterior.peaks().size());
  parallel_for(result.size(), [&](std::size_t i) { result[i] = judge.judge(i); }, 2048);
  return result;
}

void set_q_values(std::vector<PeakAssignment>& peaks, const std::vector<bool>& left_out) {
  std::vector<std::size_t> bases;
  std::vector<std::size_t> isotopologues;
  std::map<std::pair<std::size_t, std::string>, std::vector<std::size_t>> families;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    peaks[i].q_value = left_out[i] || peaks[i].candidates.empty() ? 1 : 0;
    if (peaks[i].q_value == 1) continue;
    const Explanation& best = peaks[i].candidates.front();
    (best.parent ? isotopologues : bases).push_back(i);
    if (!best.parent) families[{best.ion, element_set(best.formula)}].push_back(i);
  }
  const auto hold = [&](std::span<const std::size_t> rows, double allowance) {
    const std::vector<double> q = guarded_q_values(column_of(
        rows, [&](std::size_t i) { return 1 - peaks[i].candidates.front().probability; }));
    for (std::size_t k = 0; k < rows.size(); ++k) {
      peaks[rows[k]].q_value = std::max(peaks[rows[k]].q_value, q[k] / allowance);
    }
  };
  hold(bases, 1);
  hold(isotopologues, 1);
  // Else a doubtful family would ride on the sure ones.
  for (const auto& [name, rows] : families) hold(rows, family_allowance);
  for (const std::size_t i : isotopologues) {
    peaks[i].q_value =
        std::max(peaks[i].q_value, peaks[*peaks[i].candidates.front().parent].q_value);
  }
}

void point_to_monoisotopic_peaks(std::vector<PeakAssignment>& peaks) {
  std::vector<std::optional<std::size_t>> monoisotopic(peaks.size());  // by base peak
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (peaks[i].candidates.empty()) continue;
    const Explanation& best = peaks[i].candidates.front();
    if (best.isotopologue.empty()) monoisotopic[best.parent.value_or(i)] = i;
  }
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (Explanation& candidate : peaks[i].candidates) {
      const std::size_t base = candidate.parent.value_or(i);
      if (candidate.isotopologue.empty()) {
        candidate.parent.reset();
      } else if (peaks[base].candidates.empty() ||
                 !peaks[base].candidates.front().isotopologue.empty()) {
        candidate.parent = monoisotopic[base];
      }
    }
  }
}

}  // namespace penning
