#include "assign/ion_names.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "assign/assigned_ions.h"
#include "assign/survey/ion_class.h"
#include "base/parallel.h"
#include "chem/contaminants.h"
#include "chem/indices.h"

namespace penning {
namespace {

using namespace elements;

// Ion types whose atoms a standard ion can also have, from the likeliest.
constexpr std::string_view other_names =
    "[M+NH4]+,[M+NH4+H]2+,[M+2NH4]2+,[M+Na+NH4]2+,[2M+H]+,[2M+Na]+,[2M+NH4]+,"
    "[M+Cl]-,[M+Br]-,[M+I]-,[M+NO3]-,[M+HCOO]-,[M+CH3COO]-,[M+Cl-H]2-,[M+HCOO-H]2-,[2M-H]-,"
    "[2M+Na-2H]-";

constexpr double sugar_oxygen_ratio = 0.8;

std::optional<Formula> molecule_of(const Formula& atoms, const IonType& ion) {
  Formula molecule;
  const Formula all = atoms - ion.change;
  for (const auto& [element, count] : all.atoms()) {
    if (count < 0 || count % ion.molecules != 0) return std::nullopt;
    molecule.add(element, count / ion.molecules);
  }
  const double rings = dbe(molecule);
  if (molecule.empty() || rings < 0 || rings != std::floor(rings)) return std::nullopt;
  return molecule;
}

class Namer {
 public:
  Namer(const PeakList& peaks, const SearchHints& hints, const Assignments& assignments)
      : hints_(hints), standard_(assignments.ions), seen_(peaks, assignments), types_(hints.ions) {
    for (const IonType& ion : standard_) index_of(ion);
    for (const IonType& ion : parse_ions(other_names)) others_.push_back(index_of(ion));
    list_contaminants();
    std::map<GroupKey, std::vector<std::size_t>> groups;
    for (const std::size_t peak : seen_.peaks()) {
      groups[key_of(assignments.peaks[peak].candidates.front())].push_back(peak);
    }
    for (const auto& [key, members] : groups)
      choose_for_group(key, members, groups, peaks, assignments);
  }

  const std::vector<IonType>& types() const { return types_; }

  struct Name {
    std::size_t type;
    Formula molecule;
    bool allowed = true;
    bool contaminant = false;
  };

  /// `peak` is the base peak, where the explanation is its best. Empty if no molecule gives the
  /// ion.
  std::optional<Name> name(const Explanation& standard, std::optional<std::size_t> peak) const {
    const IonType& ion = standard_[standard.ion];
    const Formula atoms = ion.atoms(standard.formula);
    std::vector<Name> known;
    for (auto at = contaminants_.lower_bound(atoms.mass() - 1e-7);
         at != contaminants_.end() && at->first < atoms.mass() + 1e-7; ++at) {
      if (types_[at->second.type].charge == ion.charge) known.push_back(at->second);
    }
    std::ranges::stable_partition(known,
                                  [&](const Name& name) { return types_[name.type] == ion; });
    std::optional<Name> outside;
    const auto allows = [&](Name& name) {
      name.allowed =
          (hints_.ions.empty() || name.type < hints_.ions.size()) && hints_.allows(name.molecule);
      if (!name.allowed && !outside) outside = name;
      return name.allowed;
    };
    // In a full lattice a contaminant's formula may be just one more member.
    if (!known.empty() && peak && seen_.stands_out(*peak, ion, standard.formula)) {
      for (Name& name : known) {
        if (allows(name)) return name;
      }
    }
    std::vector<std::size_t> order;
    if (const auto found = by_peak_.find(peak.value_or(SIZE_MAX)); found != by_peak_.end()) {
      order.push_back(found->second);
    }
    if (const auto found = by_group_.find(key_of(standard)); found != by_group_.end()) {
      order.push_back(found->second);
    }
    const std::size_t by_evidence = order.size();
    order.push_back(std::ranges::find(types_, ion) - types_.begin());
    for (std::size_t type = 0; type < hints_.ions.size(); ++type) order.push_back(type);
    order.insert(order.end(), others_.begin(), others_.end());
    for (const std::size_t type : order) {
      if (types_[type].charge != ion.charge) continue;
      auto molecule = molecule_of(atoms, types_[type]);
      if (!molecule || (!hints_.elements && has_cation(*molecule) && !ion.is_neutral())) continue;
      if (Name name{type, std::move(*molecule)}; allows(name)) return name;
      // An adduct that the user left out is not passed off as a molecule with odd elements.
      if (!hints_.elements && by_evidence > 0 && type == order.front()) break;
    }
    return outside;
  }

 private:
  /// Ions that are named alike: one standard ion type, and the same heteroatoms but for O.
  using GroupKey = std::pair<std::size_t, std::string>;

  static GroupKey key_of(const Explanation& standard) {
    return {standard.ion, fixed_heteroatoms(standard.formula)
                              .add(nitrogen(), standard.formula.count(nitrogen()))
                              .text()};
  }

  std::size_t index_of(const IonType& ion) {
    const std::size_t index = std::ranges::find(types_, ion) - types_.begin();
    if (index == types_.size()) types_.push_back(ion);
    return index;
  }

  void list_contaminants() {
    for (const Contaminant& one : contaminants()) {
      for (const IonType& ion : contaminant_ions(one)) {
        const Formula atoms = ion.atoms(one.formula);
        // A formate that could as well be a plain acid is too weak a reason to call it a
        // contaminant.
        const bool formate = one.only_ions.empty() && ion.change.count(carbon()) > 0;
        if (atoms.has_negative_count() || (formate && dbe(one.formula) > 0)) continue;
        contaminants_.emplace(atoms.mass(), Name{index_of(ion), one.formula, true, true});
      }
    }
  }

  void choose_for_group(const GroupKey& key, std::span<const std::size_t> members,
                        const std::map<GroupKey, std::vector<std::size_t>>& groups,
                        const PeakList& peaks, const Assignments& assignments) {
    const IonType& standard = standard_[key.first];
    for (const std::size_t type : others_) {
      if (types_[type].charge != standard.charge || by_group_.contains(key)) continue;
      std::vector<std::pair<std::size_t, Formula>> molecules;
      for (const std::size_t peak : members) {
        const Formula atoms = standard.atoms(assignments.peaks[peak].candidates.front().formula);
        auto molecule = molecule_of(atoms, types_[type]);
        if (molecule && !has_cation(*molecule)) {
          molecules.emplace_back(peak, std::move(*molecule));
        }
      }
      if (molecules.empty()) continue;
      const Echo echo = seen_.echo(molecules);
      const bool carboxylate = types_[type].change.count(carbon()) > 0;
      if (types_[type].molecules > 1 || carboxylate) {
        // Only some molecules make these: intense ones dimers, and sugars formate or acetate
        // adducts. So each is judged alone, which can be done only in a sparse list.
        for (const auto& [peak, molecule] : molecules) {
          const auto plain = echo.by_chance < 0.1 ? seen_.peak_of(molecule, peak) : std::nullopt;
          if (plain && (carboxylate ? ratio_to_carbon(molecule, oxygen()) >= sugar_oxygen_ratio
                                    : peaks.intensity[*plain] > peaks.intensity[peak])) {
            by_peak_.try_emplace(peak, type);
          }
        }
      } else if ((echo.is_clear() && 2 * molecules.size() > members.size()) ||
                 is_usual_adduct(key, type, groups)) {
        by_group_[key] = type;
      }
    }
  }

  /// One chlorine is taken for a chloride adduct, unless the sample has chlorinated molecules too.
  bool is_usual_adduct(const GroupKey& key, std::size_t type,
                       const std::map<GroupKey, std::vector<std::size_t>>& groups) const {
    const Formula chlorine("Cl");
    if (types_[type].change != chlorine || fixed_heteroatoms(Formula(key.second)) != chlorine)
      return false;
    const auto size = [&](const char* atoms) {
      const auto found = groups.find({key.first, atoms});
      return found == groups.end() ? 0 : found->second.size();
    };
    const bool user_expects_it = hints_.elements && hints_.elements->range(Element("Cl")).high > 0;
    return !user_expects_it && 8 * size("Cl2") <= size("Cl");
  }

  const SearchHints& hints_;
  std::vector<IonType> standard_;
  AssignedIons seen_;
  std::vector<IonType> types_;  // the user's come first
  std::vector<std::size_t> others_;
  std::multimap<double, Name> contaminants_;  // by the mass of the ion's atoms
  std::map<GroupKey, std::size_t> by_group_;
  std::map<std::size_t, std::size_t> by_peak_;
};

}  // namespace

std::vector<bool> name_ions(const PeakList& peaks, const SearchHints& hints,
                            Assignments& assignments) {
  const Namer namer(peaks, hints, assignments);
  const std::size_t count = assignments.peaks.size();
  std::vector<std::uint8_t> outside(count);
  const auto rename = [&](std::size_t i) {
    PeakAssignment& peak = assignments.peaks[i];
    std::vector<Explanation> named;
    for (Explanation& candidate : peak.candidates) {
      const bool best = named.empty();
      auto name =
          namer.name(candidate, best ? std::optional(candidate.parent.value_or(i)) : std::nullopt);
      if (!name) continue;
      if (best && candidate.probability > 0.5 && (!name->allowed || name->contaminant)) {
        peak.flag = name->allowed ? contaminant_flag : outside_flag;
      }
      if (best) outside[i] = name->allowed ? 0 : 1;
      candidate.formula = std::move(name->molecule);
      candidate.ion = name->type;
      named.push_back(std::move(candidate));
    }
    peak.candidates = std::move(named);
  };
  parallel_for(count, rename, 1024);
  assignments.ions = namer.types();
  return {outside.begin(), outside.end()};
}

}  // namespace penning
