#include "assign/lattice.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "assign/chemical_prior.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"

namespace penning {
namespace {

constexpr std::size_t most_families = 200'000;
constexpr std::size_t most_sites = 60'000'000;
constexpr std::size_t most_matches = 16'000'000;
constexpr int most_carbons = 1000;
// Priors are tabulated up to here, and stay as they are beyond.
constexpr int table_size = 256;

[[noreturn]] void refuse(std::size_t limit, std::string_view what) {
  throw InputError(
      "--elements",
      "the search is too large: more than " + with_commas(limit) + " " + std::string(what) + ".",
      "Allow fewer elements, atoms or ion types, or a smaller --tolerance.");
}

/// A row for each value of the prior's second argument up to `most`, by the number of carbons.
std::vector<float> tabulate(double (*prior)(int, int), int most, int carbon_limit) {
  std::vector<float> table(table_size * (std::min(most, table_size - 1) + 1));
  for (std::size_t row = 0; row < table.size() / table_size; ++row) {
    for (int carbons = 0; carbons <= std::min(carbon_limit, table_size - 1); ++carbons) {
      table[row * table_size + carbons] = static_cast<float>(prior(carbons, static_cast<int>(row)));
    }
  }
  return table;
}

void list_classes(std::span<const ElementRange> ranges, const Formula& chosen, double mass_left,
                  std::vector<Formula>& classes) {
  if (ranges.empty()) {
    if (classes.size() == most_families) refuse(most_families, "heteroatom classes");
    classes.push_back(chosen);
    return;
  }
  const auto& [element, low, high] = ranges.front();
  if (element == elements::carbon() || element == elements::hydrogen()) {
    list_classes(ranges.subspan(1), chosen, mass_left, classes);
    return;
  }
  for (int count = low; count <= high && count * element.mass() <= mass_left; ++count) {
    list_classes(ranges.subspan(1), Formula(chosen).add(element, count),
                 mass_left - count * element.mass(), classes);
  }
}

/// Marks the stretches of m/z that are within a tolerance of any peak. Most sites lie elsewhere,
/// and one bit says so.
class NearPeaks {
 public:
  NearPeaks(const std::vector<double>& mz, double tolerance_ppm)
      : low_(mz.front() * (1 - 2e-6 * tolerance_ppm) - 1),
        per_mz_(cells / (mz.back() * (1 + 2e-6 * tolerance_ppm) + 1 - low_)),
        marks_(cells / 64 + 1) {
    std::size_t next = 0;
    for (const double value : mz) {
      const double window = 1.01e-6 * tolerance_ppm * value;
      const std::size_t last = cell(value + window);
      for (next = std::max(next, cell(value - window)); next <= last; ++next) {
        marks_[next / 64] |= std::uint64_t{1} << next % 64;
      }
    }
  }

  bool operator()(double mz) const { return (marks_[cell(mz) / 64] >> cell(mz) % 64 & 1) != 0; }

 private:
  static constexpr std::int64_t cells = 1 << 20;
  std::size_t cell(double mz) const {
    return std::clamp<std::int64_t>(static_cast<std::int64_t>((mz - low_) * per_mz_), 0, cells);
  }

  double low_;
  double per_mz_;
  std::vector<std::uint64_t> marks_;
};

}  // namespace

Lattice::Lattice(SearchSpace space, double low_mz, double high_mz)
    : space_(std::move(space)), rows_per_family_(space_.max_dbe + 1) {
  const int carbon_limit = space_.elements.range(elements::carbon()).high;
  int heteroatom_limit = 0;
  for (const auto& [element, low, high] : space_.elements.ranges) {
    if (element != elements::carbon() && element != elements::hydrogen())
      heteroatom_limit += std::min(high, table_size);
  }
  by_dbe_ = tabulate(dbe_prior, space_.max_dbe, carbon_limit);
  by_crowding_ = tabulate(crowding_prior, heteroatom_limit, carbon_limit);
  for (std::size_t ion = 0; ion < space_.ions.size(); ++ion) {
    std::vector<Formula> classes;
    list_classes(space_.elements.ranges, {}, space_.ions[ion].neutral_mass(high_mz), classes);
    for (const Formula& heteroatoms : classes) add_family(ion, heteroatoms, low_mz, high_mz);
  }
  double total = 0;
  for (const Family& family : families_) total += family.prior;
  for (Family& family : families_) family.prior /= total;
  link_families();
}

void Lattice::add_family(std::size_t ion, const Formula& heteroatoms, double low_mz,
                         double high_mz) {
  const IonType& type = space_.ions[ion];
  Family family{.ion = ion, .heteroatoms = heteroatoms, .hydrogens = 2};
  for (const auto& [element, count] : heteroatoms.atoms()) {
    family.heteroatom_count += count;
    family.hydrogens += count * (element.valence() - 2);
  }
  ElementRange carbons = space_.elements.range(elements::carbon());
  ElementRange hydrogens = space_.elements.range(elements::hydrogen());
  // An ion can lose only what the molecule has.
  const Formula ion_atoms = type.atoms(heteroatoms);
  for (const auto& [element, count] : ion_atoms.atoms()) {
    if (count >= 0) continue;
    if (element != carbons.element && element != hydrogens.element) return;
    int& least = element == carbons.element ? carbons.low : hydrogens.low;
    least = std::max(least, (type.molecules - 1 - count) / type.molecules);
  }
  // No skeleton carries more heteroatoms than this.
  carbons.low = std::max(carbons.low, (family.heteroatom_count - 5) / 4);
  int least_dbe = 0;
  if (space_.metals_only_in_porphyrins && has_porphyrin_metal(heteroatoms)) {
    if (!porphyrin_core(heteroatoms)) return;
    least_dbe = porphyrin_dbe;
    carbons.low = std::max(carbons.low, porphyrin_carbons);
  }

  const double scale = static_cast<double>(type.molecules) / std::abs(type.charge);
  const Axis axis{type.mz(heteroatoms.mass() + family.hydrogens * hydrogen_mass), scale * ch2_mass,
                  -2 * scale * hydrogen_mass};
  std::vector<Row> rows(rows_per_family_);
  for (int dbe = least_dbe; dbe < rows_per_family_; ++dbe) {
    const auto at_mz = [&](double value) {
      return (value - axis.origin - axis.per_dbe * dbe) / axis.per_carbon;
    };
    const auto at_hydrogens = [&](int count) { return dbe + (count - family.hydrogens) / 2.0; };
    const double low =
        std::ceil(std::max({1.0 * carbons.low, at_mz(low_mz), at_hydrogens(hydrogens.low)}));
    const double high = std::floor(std::min({1.0 * std::min(carbons.high, most_carbons),
                                             at_mz(high_mz), at_hydrogens(hydrogens.high)}));
    if (low > high) continue;
    const Row row{static_cast<std::int32_t>(size_), static_cast<std::int16_t>(low),
                  static_cast<std::int16_t>(high)};
    for (int c = row.low; c <= row.high; ++c) family.room += shape(family, c, dbe);
    rows[dbe] = row;
    size_ += row.high - row.low + 1;
  }
  if (family.room == 0) return;
  if (size_ > most_sites) refuse(most_sites, "formulas");
  if (families_.size() == most_families) refuse(most_families, "heteroatom classes");

  // Ions listed first are likelier, which also settles [M+H]+ against its twin [M+NH4]+.
  family.prior = std::exp(log_class_prior(heteroatoms, space_.elements)) / (1 + 0.5 * ion) /
                 std::pow(type.charge * type.molecules, 2);
  families_.push_back(std::move(family));
  axes_.push_back(axis);
  rows_.insert(rows_.end(), rows.begin(), rows.end());
}

void Lattice::link_families() {
  std::map<std::pair<std::size_t, std::string>, int> by_name;
  for (std::size_t f = 0; f < families_.size(); ++f) {
    by_name[{families_[f].ion, families_[f].heteroatoms.text()}] = static_cast<int>(f);
    families_[f].adjacent.fill(-1);
  }
  const std::array steps = {elements::oxygen(), elements::nitrogen(), elements::sulfur()};
  for (std::size_t f = 0; f < families_.size(); ++f) {
    for (std::size_t ion = 0; ion < space_.ions.size(); ++ion) {
      if (ion == families_[f].ion) continue;
      const auto other = by_name.find({ion, families_[f].heteroatoms.text()});
      if (other != by_name.end()) families_[f].other_ions.push_back(other->second);
    }
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const auto more = by_name.find(
          {families_[f].ion, Formula(families_[f].heteroatoms).add(steps[k], 1).text()});
      if (more == by_name.end()) continue;
      families_[f].adjacent[2 * k] = more->second;
      families_[more->second].adjacent[2 * k + 1] = static_cast<int>(f);
    }
  }
}

float Lattice::shape(const Family& family, int carbons, int dbe) const {
  const auto cell = [&](int other) {
    return std::min(other, table_size - 1) * table_size + std::min(carbons, table_size - 1);
  };
  return by_dbe_[cell(dbe)] * by_crowding_[cell(family.heteroatom_count)];
}

Formula Lattice::formula(const Site& site) const {
  Formula result = families_[site.family].heteroatoms;
  result.add(elements::carbon(), site.carbons).add(elements::hydrogen(), hydrogens(site));
  return result;
}

Matches Lattice::match(const PeakIndex& peaks, double tolerance_ppm, double least_prior) const {
  const std::vector<double>& measured = peaks.mz();
  std::vector<std::vector<std::pair<std::uint32_t, Match>>> found(families_.size());
  const NearPeaks near_peaks(measured, tolerance_ppm);
  std::atomic<std::size_t> total = 0;
  double likeliest = 0;
  for (const Family& family : families_) likeliest = std::max(likeliest, family.prior);
  const auto match_family = [&](std::size_t f) {
    if (families_[f].prior < least_prior * likeliest) return;
    for (int dbe = 0; dbe < rows_per_family_ && total <= most_matches; ++dbe) {
      const Row& row = rows_[f * rows_per_family_ + dbe];
      const std::size_t before = found[f].size();
      for (int carbons = row.low; carbons <= row.high; ++carbons) {
        const Site site{static_cast<std::int32_t>(f), static_cast<std::int16_t>(carbons),
                        static_cast<std::int16_t>(dbe)};
        const double centre = mz(site);
        if (!near_peaks(centre)) continue;
        const double window = centre * tolerance_ppm * 1e-6;
        for (std::size_t i = peaks.at_or_above(centre - window);
             i < measured.size() && measured[i] <= centre + window; ++i) {
          found[f].emplace_back(i, Match{site, shape(families_[f], carbons, dbe)});
        }
      }
      if (found[f].size() > before) total += found[f].size() - before;
    }
  };
  parallel_for(families_.size(), match_family, 8);
  if (total > most_matches) refuse(most_matches, "candidates");

  Matches matches{std::vector<Match>(total), std::vector<std::uint32_t>(measured.size() + 1)};
  for (const auto& family : found) {
    for (const auto& [peak, match] : family) ++matches.first[peak + 1];
  }
  for (std::size_t i = 0; i < measured.size(); ++i) matches.first[i + 1] += matches.first[i];
  std::vector<std::uint32_t> next = matches.first;
  for (const auto& family : found) {
    for (const auto& [peak, match] : family) matches.all[next[peak]++] = match;
  }
  return matches;
}

}  // namespace penning
