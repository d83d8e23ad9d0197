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
#include "chem/isotopologues.h"

namespace penning {
namespace {

constexpr std::size_t most_sites = 60'000'000;
constexpr std::size_t most_matches = 16'000'000;
constexpr int most_carbons = 1000;

[[noreturn]] void refuse(std::size_t limit, std::string_view what) {
  throw InputError(
      "--tolerance",
      "the search is too large: more than " + with_commas(limit) + " " + std::string(what) + ".",
      "Give a smaller --tolerance, or assign a part of the spectrum with --mz.");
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

Lattice::Lattice(const FamilyList& list, double low_mz, double high_mz)
    : ions_(list.ions), seeds_(list.seeds), rows_per_family_(list.max_dbe + 3) {
  for (const FamilySpec& spec : list.families) add_family(spec, low_mz, high_mz);
  double total = 0;
  for (const Family& family : families_) total += family.prior;
  for (Family& family : families_) family.prior /= total;
  link_families();
}

void Lattice::add_family(const FamilySpec& spec, double low_mz, double high_mz) {
  const IonType& type = ions_[spec.ion];
  Family family{spec};
  family.hydrogens = 2;
  for (const auto& [element, count] : spec.heteroatoms.atoms()) {
    family.heteroatom_count += element.valence() == 1 ? 0 : count;
    family.hydrogens += count * (element.valence() - 2);
  }
  // An ion can lose only what the molecule has.
  const int least_hydrogens = std::max(-type.change.count(elements::hydrogen()), 0);
  const double scale = 1.0 / type.mass_divisor();
  const Axis axis{type.mz(spec.heteroatoms.mass() + family.hydrogens * hydrogen_mass) +
                      scale * base_peak_shift(heteroatoms_of_ion(type, spec.heteroatoms)),
                  scale * ch2_mass, -2 * scale * hydrogen_mass, spec.least_dbe};
  for (int dbe = spec.least_dbe; dbe < spec.least_dbe + rows_per_family_; ++dbe) {
    const auto at_mz = [&](double value) {
      return (value - axis.origin - axis.per_dbe * dbe) / axis.per_carbon;
    };
    const double low = std::ceil(std::max({1.0 * spec.least_carbons, at_mz(low_mz),
                                           dbe + (least_hydrogens - family.hydrogens) / 2.0}));
    const double high = std::floor(std::min(1.0 * most_carbons, at_mz(high_mz)));
    Row& row = rows_.emplace_back();
    if (low > high) continue;
    row = {static_cast<std::int32_t>(size_), static_cast<std::int16_t>(low),
           static_cast<std::int16_t>(high)};
    for (int c = row.low; c <= row.high; ++c) family.room += shape(family, c, dbe);
    size_ += row.high - row.low + 1;
  }
  if (size_ > most_sites) refuse(most_sites, "formulas");
  families_.push_back(std::move(family));
  axes_.push_back(axis);
}

void Lattice::link_families() {
  std::map<std::pair<std::size_t, std::string>, int> by_name;
  for (std::size_t f = 0; f < families_.size(); ++f) {
    by_name[{families_[f].ion, families_[f].heteroatoms.text()}] = static_cast<int>(f);
    families_[f].adjacent.fill(-1);
  }
  const std::array steps = {elements::oxygen(), elements::nitrogen(), elements::sulfur()};
  for (std::size_t f = 0; f < families_.size(); ++f) {
    for (std::size_t ion = 0; ion < ions_.size(); ++ion) {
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

float Lattice::shape(const Family& family, int carbons, int dbe) {
  static const PriorTable by_dbe(dbe_prior);
  static const PriorTable& by_crowding = crowding_table();
  // A DBE below zero is that of a saturated molecule's adduct.
  return by_dbe(carbons, dbe) * by_crowding(carbons, family.heteroatom_count) *
         (dbe < 0 ? 0.2F : 1);
}

Formula heteroatoms_of_ion(const IonType& ion, const Formula& heteroatoms) {
  using namespace elements;
  Formula atoms = ion.atoms(heteroatoms);
  return atoms.add(carbon(), -atoms.count(carbon())).add(hydrogen(), -atoms.count(hydrogen()));
}

Formula Lattice::formula(const Site& site) const {
  Formula result = families_[site.family].heteroatoms;
  result.add(elements::carbon(), site.carbons).add(elements::hydrogen(), hydrogens(site));
  return result;
}

Matches Lattice::match(const PeakIndex& peaks, double tolerance_ppm) const {
  const std::vector<double>& measured = peaks.mz();
  std::vector<std::vector<std::pair<std::uint32_t, Match>>> found(families_.size());
  const NearPeaks near_peaks(measured, tolerance_ppm);
  std::atomic<std::size_t> total = 0;
  const auto match_family = [&](std::size_t f) {
    for (int place = 0; place < rows_per_family_ && total <= most_matches; ++place) {
      const Row& row = rows_[f * rows_per_family_ + place];
      const int dbe = place + axes_[f].least_dbe;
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
