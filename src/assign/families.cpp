#include "assign/families.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>

#include "assign/assigned_ions.h"
#include "assign/ion_names.h"
#include "assign/survey/ion_class.h"
#include "base/column_of.h"
#include "chem/isotopologues.h"
#include "spectrum/instrument_limits.h"
#include "stats/robust.h"

namespace penning {
namespace {

// An isotopologue is expected if it should be this far above the detection limit, as a logarithm.
constexpr double clear_height = 0.7;
constexpr double likely = 0.3;
// Fewer doubtful formulas than this are not worth a row of their own.
constexpr std::size_t least_doubtful = 10;

struct Members {
  std::vector<std::size_t> accepted;  // base peaks
  std::vector<std::size_t> doubtful;
  std::size_t peaks = 0;
  double intensity = 0;
};

class Examiner {
 public:
  Examiner(const PeakList& peaks, const Assignments& assignments)
      : assignments_(assignments),
        level_(log_intensities(peaks)),
        limit_(log_detection_limits(peaks)),
        ions_(peaks, assignments),
        children_(peaks.size()) {
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (assignments.peaks[i].candidates.empty()) continue;
      if (best(i).parent && best(i).probability > likely) children_[*best(i).parent].push_back(i);
    }
  }

  const Explanation& best(std::size_t peak) const {
    return assignments_.peaks[peak].candidates.front();
  }
  Formula atoms(std::size_t peak) const {
    return assignments_.ions[best(peak).ion].atoms(best(peak).formula);
  }

  void examine(std::span<const std::size_t> members, FamilySummary& family) const {
    std::vector<double> errors;
    std::vector<double> carbon_ratios;
    std::size_t intense = 0;  // enough to show 13C
    std::vector<std::pair<std::size_t, Formula>> molecules;
    std::map<std::string, std::vector<Isotopologue>> patterns;
    for (const std::size_t peak : members) {
      errors.push_back(1e3 * (assignments_.mz_calibrated[peak] - best(peak).mz_theoretical));
      molecules.emplace_back(peak, best(peak).formula);
      const Formula all = atoms(peak);
      const double ratio = carbon13_per_carbon * all.count(elements::carbon());
      intense += is_clear(peak, ratio) ? 1 : 0;
      if (const auto child = child_at(peak, carbon13_shift); child && is_clear(peak, ratio)) {
        carbon_ratios.push_back(std::exp(level_[*child] - level_[peak]) / ratio);
      }
      const Formula marked = fixed_heteroatoms(all);
      auto [at, is_new] = patterns.try_emplace(marked.text());
      if (is_new) at->second = pattern_from_base_peak(marked, 0.02);
      const std::vector<Isotopologue>& pattern = at->second;
      if (pattern.size() < 2) continue;
      if (family.signature.empty()) {
        const std::string& label = pattern[pattern[1].label.empty() ? 0 : 1].label;
        family.signature = label.substr(
            0, label.find_first_of("0123456789", label.find_first_not_of("0123456789")));
      }
      if (!is_clear(peak, pattern[1].ratio)) continue;
      ++family.signature_expected;
      family.signature_seen += child_at(peak, pattern[1].shift - pattern[0].shift) ? 1 : 0;
    }
    family.mean_error_mda = mean(errors);
    // In a list without isotopologues, the few that seem to be there are chance.
    if (4 * carbon_ratios.size() > intense) family.carbon_ratio = median(carbon_ratios);
    family.echo = ions_.echo(molecules).share;
  }

 private:
  bool is_clear(std::size_t peak, double ratio) const {
    return level_[peak] + std::log(ratio) - limit_[peak] > clear_height;
  }

  std::optional<std::size_t> child_at(std::size_t peak, double shift) const {
    const int charge = assignments_.ions[best(peak).ion].mass_divisor();
    for (const std::size_t child : children_[peak]) {
      if (std::abs(best(child).mz_theoretical - best(peak).mz_theoretical - shift / charge) < 1e-6)
        return child;
    }
    return std::nullopt;
  }

  const Assignments& assignments_;
  std::vector<double> level_;
  std::vector<double> limit_;
  AssignedIons ions_;
  std::vector<std::vector<std::size_t>> children_;
};

}  // namespace

std::string element_set(const Formula& formula) {
  std::string text = formula.text();
  std::erase_if(text, [](unsigned char c) { return std::isdigit(c) != 0; });
  return text;
}

std::vector<FamilySummary> summarise_families(const PeakList& peaks, const Assignments& assignments,
                                              double fdr, const ClassDoubt& doubt) {
  const Examiner examiner(peaks, assignments);
  std::map<std::pair<std::size_t, std::string>, Members> groups;
  double total = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    total += peaks.intensity[i];
    const PeakAssignment& peak = assignments.peaks[i];
    if (peak.candidates.empty() || peak.flag == outside_flag) continue;
    const Explanation& best = peak.candidates.front();
    const bool accepted = peak.accepted(fdr) != nullptr;
    if (!accepted && (best.parent || best.probability < likely)) continue;
    Members& members = groups[{best.ion, element_set(best.formula)}];
    if (!best.parent) (accepted ? members.accepted : members.doubtful).push_back(i);
    members.peaks += accepted ? 1 : 0;
    members.intensity += accepted ? peaks.intensity[i] : 0;
  }
  std::vector<FamilySummary> families;
  for (const auto& [key, members] : groups) {
    if (members.accepted.empty() && members.doubtful.size() < least_doubtful) continue;
    const IonType& ion = assignments.ions[key.first];
    FamilySummary family{.ion = ion.name,
                         .elements = key.second,
                         .formulas = members.accepted.size(),
                         .peaks = members.peaks,
                         .intensity_share = total > 0 ? members.intensity / total : 0,
                         .doubtful = members.doubtful.size()};
    for (const std::size_t peak : members.accepted)
      family.expected_false += 1 - examiner.best(peak).probability;
    const auto& examined = members.accepted.empty() ? members.doubtful : members.accepted;
    examiner.examine(examined, family);
    std::map<std::string, std::vector<std::size_t>> by_class;
    for (const std::size_t peak : examined)
      by_class[fixed_heteroatoms(examiner.atoms(peak)).text()].push_back(peak);
    const auto commonest =
        std::ranges::max_element(by_class, {}, [](const auto& one) { return one.second.size(); });
    std::tie(family.probability, family.rival) =
        doubt(examiner.atoms(commonest->second.front()), ion.charge);
    families.push_back(std::move(family));
  }
  std::ranges::stable_sort(families, std::greater(), &FamilySummary::formulas);
  return families;
}

Table family_table(std::span<const FamilySummary> families) {
  Table table{.name = "families"};
  const auto number = [&](std::string name, auto member, Kind kind = Kind::number) {
    table.add(std::move(name), column_of(families, member), kind);
  };
  table.add("ion", column_of(families, &FamilySummary::ion));
  table.add("elements", column_of(families, &FamilySummary::elements));
  number("formulas", &FamilySummary::formulas, Kind::integer);
  number("expected_false", &FamilySummary::expected_false);
  number("peaks", &FamilySummary::peaks, Kind::integer);
  number("intensity_fraction", &FamilySummary::intensity_share);
  number("doubtful", &FamilySummary::doubtful, Kind::integer);
  number("probability", &FamilySummary::probability);
  table.add("rival", column_of(families, &FamilySummary::rival));
  number("mean_error_mda", &FamilySummary::mean_error_mda);
  number("carbon_ratio", &FamilySummary::carbon_ratio);
  table.add("signature", column_of(families, &FamilySummary::signature));
  number("signature_expected", &FamilySummary::signature_expected, Kind::integer);
  number("signature_seen", &FamilySummary::signature_seen, Kind::integer);
  number("echo", &FamilySummary::echo);
  return table;
}

}  // namespace penning
