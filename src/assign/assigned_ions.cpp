#include "assign/assigned_ions.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "stats/robust.h"

namespace penning {
namespace {

// Two formulas of one mass to this are the same.
constexpr double same_mass = 1e-7;
constexpr std::array<double, 4> homologues = {-ch2_mass, ch2_mass, -2 * hydrogen_mass,
                                              2 * hydrogen_mass};
constexpr std::size_t enough_for_scatter = 20;

}  // namespace

bool Echo::is_clear() const {
  const double spread = std::sqrt((by_chance * (1 - by_chance) + 0.05) / molecules);
  return share >= 0.5 &&
         (share - by_chance > std::max(0.25, 3 * spread) || relative_scatter < 0.75);
}

AssignedIons::AssignedIons(const PeakList& peaks, const Assignments& assignments) : peaks_(peaks) {
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto& candidates = assignments.peaks[i].candidates;
    if (candidates.empty() || candidates.front().parent || candidates.front().probability <= 0.5)
      continue;
    all_.push_back(i);
    entries_.push_back({candidates.front().formula.mass(),
                        assignments.ions[candidates.front().ion].change.mass(), i});
  }
  std::ranges::stable_sort(entries_, {}, &Entry::mass);
}

std::span<const AssignedIons::Entry> AssignedIons::at_mass(double mass) const {
  return {std::ranges::lower_bound(entries_, mass - same_mass, {}, &Entry::mass),
          std::ranges::upper_bound(entries_, mass + same_mass, {}, &Entry::mass)};
}

std::optional<std::size_t> AssignedIons::peak_at(double mass, std::size_t own) const {
  std::optional<std::size_t> best;
  for (const Entry& entry : at_mass(mass)) {
    if (entry.peak != own && (!best || peaks_.intensity[entry.peak] > peaks_.intensity[*best])) {
      best = entry.peak;
    }
  }
  return best;
}

std::optional<std::size_t> AssignedIons::peak_of(const Formula& molecule, std::size_t own) const {
  return peak_at(molecule.mass(), own);
}

Echo AssignedIons::echo(std::span<const std::pair<std::size_t, Formula>> molecules) const {
  const auto log_ratios = [&](double shift) {
    std::vector<double> ratios;
    for (const auto& [peak, molecule] : molecules) {
      const auto other = peak_at(molecule.mass() + shift, peak);
      if (!other) continue;
      ratios.push_back(
          std::log((peaks_.intensity[peak] + 1e-300) / (peaks_.intensity[*other] + 1e-300)));
    }
    return ratios;
  };
  const std::vector<double> own = log_ratios(0);
  Echo echo{molecules.size(), 1.0 * own.size() / molecules.size()};
  double least_scatter = HUGE_VAL;
  for (const double shift : homologues) {
    const std::vector<double> other = log_ratios(shift);
    echo.by_chance += 1.0 * other.size() / molecules.size() / homologues.size();
    if (other.size() >= enough_for_scatter) least_scatter = std::min(least_scatter, mad(other));
  }
  if (own.size() >= enough_for_scatter && least_scatter > 0 && std::isfinite(least_scatter)) {
    echo.relative_scatter = mad(own) / least_scatter;
  }
  return echo;
}

bool AssignedIons::stands_out(std::size_t peak, const IonType& ion, const Formula& molecule) const {
  constexpr double least_ratio = 4;
  std::vector<double> beside;
  for (const double shift : homologues) {
    double intensity = 0;
    for (const Entry& entry : at_mass(molecule.mass() + shift)) {
      if (std::abs(entry.change - ion.change.mass()) < same_mass)
        intensity = peaks_.intensity[entry.peak];
    }
    beside.push_back(intensity);
  }
  // Surfactants and glycols come as homologues themselves, so two neighbours may be as intense.
  std::ranges::sort(beside);
  return peaks_.intensity[peak] > least_ratio * (beside[0] + beside[1]) / 2 &&
         (beside[1] > 0 || peaks_.intensity[peak] > beside[2] / 2);
}

}  // namespace penning
