#include "assign/survey/selection.h"

#include <algorithm>
#include <cmath>

#include "chem/indices.h"

namespace penning {
namespace {

using namespace elements;

// A formula less likely than this brings no family into the lattice.
constexpr double least_probability = 0.03;
// From this length on the members of a series can talk each other into a wrong formula.
constexpr std::size_t self_supporting = 3;

Composition family_counts(Composition ion) {
  ion.carbons = ion.dbe = 0;
  return ion;
}

/// As the prior of the survey has it: only an adduct of a saturated molecule goes below zero.
int least_dbe(const IonClass& ion_class, const Catalogue::Row& row, const Formula& heteroatoms) {
  if (ion_class.core_dbe > 0 || ion_class.ion.change.empty()) return ion_class.core_dbe;
  const int adducts = ion_class.ion.charge > 0 ? heteroatoms.count(nitrogen())
                      : row.halide             ? row.charge
                                               : heteroatoms.count(oxygen()) / 3;
  return -std::min({adducts, row.charge, -Catalogue::least_dbe});
}

}  // namespace

Selection::Selection(const Survey& survey, std::size_t peaks)
    : survey_(survey), verdicts_(survey.class_verdicts()), members_(peaks) {
  list_.max_dbe = survey.catalogue().max_dbe();
  // The plainest family is there even if nothing is found.
  site_of({}, RepeatUnit(Formula("CH2")), 0);
  if (!survey.series().empty())
    series_per_14_mz_ = survey.series().size() * ch2_mass / survey.mz_span();
  for (std::size_t s = 0; s < survey.series().size(); ++s) add_series(s);
  add_neighbours();
  set_priors();
}

int Selection::family_of(std::size_t ion_class, const Formula& heteroatoms) {
  const IonClass& own = survey_.catalogue().classes()[ion_class];
  const std::size_t ion = std::ranges::find(list_.ions, own.ion) - list_.ions.begin();
  if (ion == list_.ions.size()) list_.ions.push_back(own.ion);
  const auto [at, is_new] = by_name_.try_emplace({ion, heteroatoms.text()}, list_.families.size());
  if (is_new) {
    list_.families.push_back({ion, heteroatoms, 0,
                              least_dbe(own, survey_.catalogue().row(ion_class), heteroatoms),
                              std::max(own.core_carbons, 1)});
    classes_.push_back(ion_class);
    counts_.push_back(0);
    established_.push_back(false);
  }
  return at->second;
}

Site Selection::site_of(const Composition& ion, const RepeatUnit& unit, int step) {
  const Catalogue& catalogue = survey_.catalogue();
  const int units = step * catalogue.row(ion.ion_class).charge;
  const auto family = [&](const Formula& molecule) {
    return family_of(ion.ion_class, heteroatoms_of_ion(IonType("[M]+"), molecule));
  };
  if (unit.is_ch2() || step == 0) {
    auto at = by_counts_.find(family_counts(ion));
    if (at == by_counts_.end()) {
      at = by_counts_.emplace(family_counts(ion), family(catalogue.molecule(ion))).first;
    }
    return {at->second, static_cast<std::int16_t>(ion.carbons + units), ion.dbe};
  }
  const Formula molecule = catalogue.molecule(ion).add(unit.formula(), units);
  if (molecule.has_negative_count()) return {-1, 0, 0};
  return {family(molecule), static_cast<std::int16_t>(molecule.count(carbon())),
          static_cast<std::int16_t>(dbe(molecule))};
}

void Selection::add_series(std::size_t s) {
  // The odds that a site holds a peak, given the series that runs through it. The lattice knows
  // CH2 as a neighbour, so there they only start it off on the formulas that the survey favours.
  constexpr double in_ch2_series = 0.03;
  constexpr double in_other_series = 1;
  constexpr double next_to_series = 0.3;
  const Series& series = survey_.series()[s];
  for (const auto& [peak, step] : series.members)
    members_[peak] = {static_cast<std::int32_t>(s), step};
  const std::size_t length = series.members.size();
  for (const SeriesFormula& formula : survey_.formulas(s)) {
    if (formula.probability < least_probability) continue;
    const double alone = formula.prior * series_per_14_mz_;
    const double by_others = length == 1
                                 ? 0
                                 : formula.probability * (length == 2 ? 0.3 : 1) *
                                       (series.unit.is_ch2() ? in_ch2_series : in_other_series);
    const int reach = length > 2 && !series.unit.is_ch2() ? 2 : 0;
    const int first = series.members.front().step;
    const int last = series.members.back().step;
    for (int step = first - reach; step <= last + reach; ++step) {
      const Site site = site_of(formula.composition, series.unit, step);
      if (site.family < 0) continue;
      const bool inside = step >= first && step <= last;
      counts_[site.family] += inside ? formula.as_member() / (last - first + 1) : 0;
      const double odds = std::max(alone, by_others) * (inside ? 1 : next_to_series);
      list_.seeds.push_back({site, static_cast<float>(odds)});
      if (formula.probability > 0.9 && length >= self_supporting) established_[site.family] = true;
      if (formula.contaminant < 0) continue;
      FamilySpec& family = list_.families[site.family];
      family.least_dbe = std::min<int>(family.least_dbe, site.dbe);
      family.least_carbons = std::clamp<int>(site.carbons, 0, family.least_carbons);
    }
  }
}

/// Families whose peaks are all weak may have no series of their own.
void Selection::add_neighbours() {
  constexpr double least_series = 1.5;
  constexpr double lent_share = 0.03;
  const std::vector<double> own_counts = counts_;
  for (std::size_t f = 0; f < own_counts.size(); ++f) {
    if (own_counts[f] < least_series) continue;
    established_[f] = true;
    for (const auto& [n, o] : {std::pair(0, -2), {0, -1}, {0, 1}, {0, 2}, {-1, 0}, {1, 0}}) {
      const IonClass& ion_class = survey_.catalogue().classes()[classes_[f]];
      const Formula heteroatoms =
          Formula(list_.families[f].heteroatoms).add(nitrogen(), n).add(oxygen(), o);
      if ((heteroatoms - ion_class.heteroatoms).has_negative_count()) continue;
      const int other = family_of(classes_[f], heteroatoms);
      established_[other] = true;
      counts_[other] += lent_share * own_counts[f] / (n != 0 ? 10 : o * o);
    }
  }
}

void Selection::set_priors() {
  // A family that one series alone brought in must not take that series for its prior.
  constexpr double families_per_class = 30;
  for (std::size_t f = 0; f < counts_.size(); ++f) {
    const CompositionPrior& prior = survey_.prior();
    const double own = std::min(counts_[f], 1.0);
    const double others = std::max(prior.count(classes_[f]) - own, 0.0);
    const double within = (counts_[f] - 0.9 * own + 3 / families_per_class) / (others + 3);
    list_.families[f].prior =
        std::max(prior.class_share(classes_[f], own) * std::min(within, 1.0), 1e-12);
  }
}

double Selection::ceiling(std::size_t peak, const Site& site, double mz, bool neighbours) const {
  const ClassVerdict& verdict = verdicts_[classes_[site.family]];
  neighbours = neighbours && established_[site.family];
  // Such a peak looks like an isotopologue or a side lobe.
  constexpr double against_the_signs = 0.5;
  if (members_[peak].series < 0) return verdict.probability * (neighbours ? 1 : against_the_signs);
  const auto [s, step] = members_[peak];
  const Series& series = survey_.series()[s];
  const double reference_mz = mz - step * series.unit.mass;
  const int charge = survey_.catalogue().row(classes_[site.family]).charge;
  double own = 0;
  double inside = 0;
  double outside = 0;
  double all = 0;
  for (const SeriesFormula& formula : survey_.formulas(s)) {
    const double distance = std::abs(survey_.catalogue().mz(formula.composition) - reference_mz);
    all += formula.probability;
    // A radical and the doubly charged ion of twice its formula have the very same m/z.
    const bool same_mz = distance < 1e-7;
    if (same_mz && survey_.catalogue().row(formula.composition.ion_class).charge == charge) {
      own += formula.probability;
    } else if (!by_counts_.contains(family_counts(formula.composition))) {
      outside += formula.probability;
    } else if (same_mz || (series.members.size() >= self_supporting &&
                           distance < 2 * survey_.mass(s).scatter)) {
      inside += formula.probability;
    }
  }
  if (series.members.size() >= self_supporting) outside += 1 - all;
  // A peak that joined its series by chance has a formula that the series does not.
  const double by_chance = series.members.size() > 1 ? 0.01 : 1e-4;
  if (!neighbours) return std::min(verdict.probability, own);
  return std::min(verdict.probability, (own + by_chance) / (own + by_chance + inside + outside));
}

double Selection::share_in_series() const {
  double all = 0;
  double in_series = 0;
  for (std::size_t s = 0; s < survey_.series().size(); ++s) {
    const auto formula = survey_.best(s);
    if (!formula || formula->probability < 0.5) continue;
    const std::size_t length = survey_.series()[s].members.size();
    all += length;
    in_series += length >= self_supporting ? length : 0;
  }
  return all > 0 ? in_series / all : 0;
}

Selection::Doubt Selection::doubt(const Formula& atoms, int charge) const {
  const auto standard = standard_ion(atoms, charge);
  if (!standard) return {};
  const auto ion = survey_.catalogue().find(standard->ion, standard->molecule);
  if (!ion) return {};
  const std::size_t c = ion->ion_class;
  if (survey_.prior().is_closed(c) || survey_.prior().count(c) < 2) return {};
  const auto [probability, rival] = verdicts_[c];
  return {probability, rival ? &survey_.catalogue().classes()[*rival] : nullptr};
}

}  // namespace penning
