#include "assign/survey/repeat_units.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/text.h"
#include "chem/enumerate.h"
#include "chem/indices.h"
#include "spectrum/peak_list.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace elements;

// Alkyl chains; fluorocarbons; glycols; silicones; sugars and tannins; common polymers; and the
// steps by which the compounds of a sparse sample differ.
constexpr std::string_view common_formulas =
    "CH2 CF2 C2F4O C3F6O C2H2F2 C2H4O C3H6O C4H8O C2H6OSi C6H10O5 C5H8O4 C7H4O4 C8H8 C5H8 C5H8O2 "
    "C4H6O2 C3H4O2 C2H2O2 C6H10O2 C10H8O4 C6H11NO C6H9NO C3H5NO C2H5N C3H3N C16H14O3 C4H6 H2 O";

constexpr double lightest_unit = 27;
constexpr double heaviest_unit = 330;
constexpr std::size_t least_triples = 5;
constexpr std::size_t most_discovered = 3;
// A step may be off by so much of itself on an axis that is not yet calibrated.
constexpr double stretch = 4e-6;

/// The plainest unit of that mass.
std::optional<RepeatUnit> unit_of_mass(double mass, double spread) {
  static const ElementLimits limits("C1-24 H0-40 N0-2 O0-6 F0-12 Si0-2");
  std::optional<RepeatUnit> best;
  double least_price = HUGE_VAL;
  for (const Formula& formula : enumerate_formulas(limits, mass - 3 * spread, mass + 3 * spread)) {
    const RepeatUnit unit(formula);
    if (unit.dbe < 0 || unit.dbe > 0.75 * unit.carbons || unit.oxygens > unit.carbons) continue;
    const double price = std::pow((unit.mass - mass) / spread, 2) / 2 + 1.5 * unit.nitrogens +
                         (unit.fluorines > 0 ? 3 : 0) + 4 * unit.silicons;
    if (price >= least_price) continue;
    least_price = price;
    best = unit;
  }
  return best;
}

}  // namespace

RepeatUnit::RepeatUnit(const Formula& atoms)
    : mass(atoms.mass()),
      carbons(atoms.count(carbon())),
      hydrogens(atoms.count(hydrogen())),
      nitrogens(atoms.count(nitrogen())),
      oxygens(atoms.count(oxygen())),
      fluorines(atoms.count(Element("F"))),
      silicons(atoms.count(Element("Si"))),
      dbe(static_cast<int>(penning::dbe(atoms)) - 1) {}

Formula RepeatUnit::formula() const {
  Formula atoms;
  atoms.add(carbon(), carbons).add(hydrogen(), hydrogens).add(nitrogen(), nitrogens);
  return atoms.add(oxygen(), oxygens).add(Element("F"), fluorines).add(Element("Si"), silicons);
}

std::vector<RepeatUnit> common_units() {
  std::vector<RepeatUnit> units;
  for (const std::string& text : split(common_formulas, " ")) units.emplace_back(Formula(text));
  return units;
}

std::vector<RepeatUnit> discover_units(std::span<const double> mz,
                                       std::span<const double> scatter) {
  // Pairs meet by chance at any distance, but three peaks are seldom evenly spaced.
  std::vector<std::pair<double, double>> steps;  // with their standard deviations
  for (std::size_t first = 0; first < mz.size(); ++first) {
    for (std::size_t middle = first + 1;
         middle < mz.size() && mz[middle] - mz[first] < heaviest_unit; ++middle) {
      const double step = mz[middle] - mz[first];
      const std::size_t last = nearest(mz, mz[middle] + step);
      if (step < lightest_unit || std::abs(mz[last] - mz[middle] - step) > 6 * scatter[middle])
        continue;
      steps.emplace_back((mz[last] - mz[first]) / 2, scatter[last]);
    }
  }
  std::ranges::sort(steps);
  std::vector<RepeatUnit> units;
  while (units.size() < most_discovered) {
    std::span<const std::pair<double, double>> commonest;
    for (std::size_t begin = 0, end = 0; begin < steps.size(); ++begin) {
      while (end < steps.size() && steps[end].first - steps[begin].first < 4 * steps[begin].second)
        ++end;
      if (end - begin > commonest.size()) commonest = std::span(steps).subspan(begin, end - begin);
    }
    if (commonest.size() < least_triples) break;
    const auto [mass, spread] = commonest[commonest.size() / 2];
    if (const auto unit =
            unit_of_mass(mass, std::hypot(spread / std::sqrt(commonest.size()), stretch * mass))) {
      units.push_back(*unit);
    }
    std::erase_if(steps, [mass = mass](const auto& step) {
      return std::abs(std::remainder(step.first, mass)) < 0.01;
    });
  }
  return units;
}

}  // namespace penning
