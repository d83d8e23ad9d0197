#include "assign/decoys.h"

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "stats/robust.h"

namespace penning {
namespace {

// Beryllium has one isotope and forms no ions in these samples.
Element impossible_element(const FamilyList& list) {
  const auto has_beryllium = [](const FamilySpec& family) {
    return family.heteroatoms.count(Element("Be")) > 0;
  };
  return Element(std::ranges::any_of(list.families, has_beryllium) ? "Sc" : "Be");
}

/// Of a long list, a few stretches of m/z that are each wide enough to have neighbours.
std::vector<std::size_t> peaks_to_rerun(std::span<const double> mz, double explained_share) {
  constexpr std::size_t stretches = 3;
  constexpr double stretch_mz = 45;
  constexpr double enough_formulas = 4000;
  const double per_mz = mz.size() / 2.0 / (mz[mz.size() * 3 / 4] - mz[mz.size() / 4] + 1);
  const auto most_peaks = static_cast<std::size_t>(
      std::max(enough_formulas / std::max(explained_share, 0.1), stretches * stretch_mz * per_mz));
  std::vector<std::size_t> chosen(std::min(mz.size(), most_peaks));
  const std::size_t skipped = (mz.size() - chosen.size()) / stretches;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    chosen[k] = k + skipped * (k * stretches / chosen.size()) + skipped / 2;
  }
  return chosen;
}

}  // namespace

DecoyCheck::Rates DecoyCheck::rates(double limit) const {
  const auto count = [limit](const std::vector<double>& errors) {
    return static_cast<double>(std::ranges::count_if(errors, [&](double e) { return e <= limit; }));
  };
  const double assigned = count(targets) + count(with_element);
  if (assigned == 0) return {no_value, no_value, no_value};
  return {std::min(1.0, displaced_weight * count(displaced) / assigned),
          count(with_element) / assigned,
          std::sqrt(displaced_weight * displaced_weight * count(displaced) + count(with_element)) /
              assigned};
}

bool overrule_q_values(const DecoyCheck& decoys, std::vector<PeakAssignment>& peaks) {
  constexpr double far_too_sure = 0.05;
  constexpr double sure = 0.1;  // an error probability that is usually accepted
  const auto [displaced, element, standard_error] = decoys.rates(sure);
  if (!(displaced + element - 2 * standard_error > far_too_sure)) return false;

  // By the power of ten that the error probability is below: the best rate of any list with it.
  std::array<double, 8> rates{};
  for (std::size_t power = 0; power < rates.size(); ++power) {
    const auto at = decoys.rates(std::pow(0.1, power));
    rates[power] = std::fmin(at.displaced + at.element, power > 0 ? rates[power - 1] : 1);
  }
  for (PeakAssignment& peak : peaks) {
    if (peak.candidates.empty()) continue;
    const double power = -std::log10(std::max(1 - peak.candidates.front().probability, 1e-7));
    peak.q_value = std::max(peak.q_value, rates.at(static_cast<std::size_t>(power)));
  }
  return true;
}

DecoyCheck check_with_decoys(const PeakList& peaks, std::span<const double> calibrated,
                             std::span<const double> unexplained, const FamilyList& families,
                             PosteriorOptions options, int rounds) {
  std::vector<std::size_t> source = peaks_to_rerun(calibrated, 1 - mean(unexplained));
  const std::size_t real_peaks = source.size();
  std::vector<double> mz;
  double foreign = 0;
  for (const std::size_t i : source) {
    mz.push_back(calibrated[i]);
    foreign += unexplained[i];
  }
  // Decoys are drawn from the unexplained peaks, and are few enough to leave the models as they
  // are.
  Random random(1);
  const double share = std::min(1.0, 0.1 * real_peaks / (foreign + 1e-9));
  for (std::size_t k = 0; k < real_peaks; ++k) {
    if (!random.chance(share * unexplained[source[k]])) continue;
    const double shift =
        random.sign() * random.uniform(5, 15) * std::max(1.0, options.tolerance_ppm / 5);
    mz.push_back(mz[k] * (1 + shift * 1e-6));
    source.push_back(source[k]);
  }
  const std::vector<std::size_t> order = sort_order(mz);
  source = gather(source, order);
  PeakList mixed = select(peaks, source);
  mixed.mz = gather(mz, order);
  if (options.coelution) {
    options.coelution = [real = options.coelution, &source](std::size_t a, std::size_t b) {
      return real(source[a], source[b]);
    };
  }

  // As likely as a minor element that the sample does have.
  constexpr double element_share = 0.03;
  const Element element = impossible_element(families);
  FamilyList wider = families;
  for (FamilySpec family : families.families) {
    family.heteroatoms.add(element, 1);
    family.prior *= element_share;
    wider.families.push_back(std::move(family));
  }
  const Lattice lattice(wider, mixed.mz.front() - 1, mixed.mz.back() + 1);
  const IsotopePatterns patterns(lattice);
  const Observed observed(mixed, mixed.mz);
  Posterior posterior(lattice, patterns, observed, std::move(options));
  posterior.iterate(rounds);

  DecoyCheck check{.element = std::string(element.symbol()), .displaced_weight = 1 / share};
  const auto record = [&](std::size_t peak, std::size_t match, double weight) {
    const double error = 1 - weight / posterior.weights(peak).total();
    if (error >= 0.5) return;
    const Family& family = lattice.families()[posterior.matches().all[match].site.family];
    if (order[peak] >= real_peaks) {
      check.displaced.push_back(error);
    } else {
      (family.heteroatoms.count(element) > 0 ? check.with_element : check.targets).push_back(error);
    }
  };
  for (std::size_t i = 0; i < mixed.size(); ++i) {
    if (const auto match = posterior.best_match(i))
      record(i, *match, posterior.match_weight(*match));
  }
  for (const auto& block : posterior.claims()) {
    for (const auto& claim : block) {
      if (claim.match >= 0) record(claim.child, claim.match, claim.weight);
    }
  }
  return check;
}

}  // namespace penning
