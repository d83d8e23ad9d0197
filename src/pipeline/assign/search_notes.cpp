#include "pipeline/assign/search_notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "assign/ion_names.h"
#include "base/text.h"
#include "chem/contaminants.h"
#include "chem/indices.h"

namespace penning {
namespace {

constexpr double sure = 0.99;

using Counts = std::vector<std::pair<std::string, std::size_t>>;

Counts by_falling_count(const std::map<std::string, std::size_t>& counts) {
  Counts sorted(counts.begin(), counts.end());
  std::ranges::stable_sort(sorted, std::greater(), &Counts::value_type::second);
  return sorted;
}

/// "[M-H]- 81%, [M+Cl]- 19%"; a share under 1% is given as a count.
std::string shares_text(const Counts& counts, std::size_t total) {
  std::vector<std::string> parts;
  for (const auto& [name, count] : counts) {
    parts.push_back(100 * count >= total ? fmt::format("{} {:.0f}%", name, 100.0 * count / total)
                                         : fmt::format("{} ({})", name, with_commas(count)));
  }
  return join(parts, ", ");
}

void widen(ElementLimits& limits, const Formula& formula) {
  for (const auto& [element, count] : formula.atoms()) {
    auto range = std::ranges::find(limits.ranges, element, &ElementRange::element);
    if (range == limits.ranges.end()) range = limits.ranges.insert(range, {element, 0, count});
    range->low = std::min(range->low, count);
    range->high = std::max(range->high, count);
  }
}

/// Adducts that have the atoms of another molecule's plain ion.
void describe_twins(const std::map<std::string, std::size_t>& ions, std::size_t total,
                    Result& result) {
  for (const auto& [adduct, twin] : {std::pair{"[M+NH4]+", "[M+H]+ of a molecule with NH3 more"},
                                     {"[M+Cl]-", "[M-H]- of a chlorinated molecule"},
                                     {"[M+HCOO]-", "[M-H]- of a molecule with CH2O2 more"}}) {
    if (const auto found = ions.find(adduct); found != ions.end() && 20 * found->second >= total) {
      result.summary.push_back(
          fmt::format("{} has the same atoms as {}. The error rate is that of the atoms; --ions "
                      "and --elements decide the name.",
                      adduct, twin));
    }
  }
}

void describe_ions_and_elements(const Assigned& assigned, const AssignOptions& options,
                                Result& result) {
  const Assignments& assignments = assigned.assignments;
  ElementLimits found("C0 H N0 O0");
  for (const PeakAssignment& peak : assignments.peaks) {
    if (const Explanation* best = peak.accepted(options.fdr)) widen(found, best->formula);
  }
  std::erase_if(found.ranges, [](const ElementRange& range) { return range.high == 0; });
  std::map<std::string, std::size_t> ions;
  std::map<std::string, std::size_t> elements;
  std::size_t total = 0;
  for (const FamilySummary& family : assigned.families) {
    if (family.formulas == 0) continue;
    total += family.formulas;
    ions[family.ion] += family.formulas;
    const Formula symbols(family.elements);
    for (const auto& [element, count] : symbols.atoms()) {
      if (element != elements::carbon() && element != elements::hydrogen()) {
        elements[std::string(element.symbol())] += family.formulas;
      }
    }
  }
  std::vector<std::string> names;
  for (const auto& [name, count] : by_falling_count(ions)) names.push_back(name);
  const SearchHints& search = options.search;
  if (!search.ions.empty()) {
    result.set("ions", ions_text(search.ions), Origin::user);
  } else {
    result.set("ions", names.empty() ? assignments.ions.front().name : join(names, ","),
               Origin::learnt);
  }
  result.set("elements", search.elements.value_or(found).text(),
             search.elements ? Origin::user : Origin::learnt);
  if (search.max_dbe) result.set("max-dbe", std::to_string(*search.max_dbe), Origin::user);
  if (total == 0) return;
  result.summary.push_back(fmt::format("Ion types of the {}: {}.", counted(total, "formula"),
                                       shares_text(by_falling_count(ions), total)));
  describe_twins(ions, total, result);
  if (elements.empty()) return;
  result.summary.push_back(fmt::format(
      "Formulas with each heteroatom: {}. The table families has the evidence for each.",
      shares_text(by_falling_count(elements), total)));
}

void describe_doubtful_families(const Assigned& assigned, Result& result) {
  constexpr std::size_t worth_a_word = 20;
  std::vector<std::string> withheld;
  for (const FamilySummary& family : assigned.families) {
    if (family.doubtful < std::max(worth_a_word, family.formulas) ||
        assigned.axis.probability < sure)
      continue;
    if (family.probability < sure) {
      result.warnings.push_back(fmt::format(
          "{} look like {} as {}, but fit {} too; the first reading has probability {:.2f}. "
          "Name the ion types or elements that you expect (--ions, --elements).",
          counted(family.doubtful, "peak"), family.elements, family.ion, family.rival,
          std::min(family.probability, 0.98)));
    } else {
      withheld.push_back(
          fmt::format("{} as {} ({})", family.elements, family.ion, with_commas(family.doubtful)));
    }
  }
  if (withheld.empty()) return;
  result.summary.push_back(
      "In some families most formulas are too doubtful to give, and are only in runner_up: " +
      join(withheld, ", ") + ".");
}

void describe_contaminants(const PeakList& peaks, const Assigned& assigned, double fdr,
                           Result& result) {
  std::map<std::string, std::size_t> counts;
  std::vector<std::string> names(peaks.size());
  double intensity = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const PeakAssignment& peak = assigned.assignments.peaks[i];
    if (peak.flag != contaminant_flag || peak.accepted(fdr) == nullptr) continue;
    names[i] = contaminant_family(peak.candidates.front().formula);
    ++counts[names[i]];
    intensity += peaks.intensity[i];
  }
  result.tables.front().add("contaminant", std::move(names));
  if (counts.empty()) return;
  std::vector<std::string> parts;
  for (const auto& [name, count] : by_falling_count(counts)) {
    parts.push_back(fmt::format("{} ({})", name, counted(count, "peak")));
  }
  const double total = std::reduce(peaks.intensity.begin(), peaks.intensity.end());
  result.summary.push_back(fmt::format("Known contaminants have {:.1f}% of the intensity: {}.",
                                       total > 0 ? 100 * intensity / total : 0, join(parts, ", ")));
}

/// Names the flags that would take in the peaks that the user's own leave out.
void describe_outside(const Assigned& assigned, const SearchHints& search, Result& result) {
  std::vector<const Explanation*> outside;
  for (const PeakAssignment& peak : assigned.assignments.peaks) {
    if (peak.flag == outside_flag && !peak.candidates.empty())
      outside.push_back(&peak.candidates.front());
  }
  result.state("outside_search", outside.size());
  if (outside.empty()) return;
  std::map<std::string, std::size_t> ions;
  std::map<Element, std::vector<int>> excess;
  double most_dbe = 0;
  for (const Explanation* best : outside) {
    if (!search.ions.empty() && best->ion >= search.ions.size())
      ++ions[assigned.assignments.ions[best->ion].name];
    for (const auto& [element, count] : best->formula.atoms()) {
      if (search.elements && count > search.elements->range(element).high)
        excess[element].push_back(count);
    }
    most_dbe = std::max(most_dbe, dbe(best->formula));
  }
  const std::size_t least = outside.size() / 50 + 1;
  std::vector<std::string> new_ions;
  for (const auto& [name, count] : by_falling_count(ions)) {
    if (count >= least) new_ions.push_back(name);
  }
  std::vector<std::string> new_ranges;
  for (const auto& [element, counts] : excess) {
    if (counts.size() < least) continue;
    new_ranges.push_back(fmt::format("{}{}-{}", element.symbol(),
                                     search.elements->range(element).low,
                                     std::ranges::max(counts)));
  }
  std::vector<std::string> advice;
  if (!new_ions.empty()) advice.push_back("add " + join(new_ions, ",") + " to --ions");
  if (!new_ranges.empty()) advice.push_back("allow " + join(new_ranges, " ") + " in --elements");
  if (search.max_dbe && most_dbe > *search.max_dbe)
    advice.push_back(fmt::format("raise --max-dbe to {:g}", most_dbe));
  if (advice.empty()) advice.emplace_back("widen --elements");
  const std::string sentence = fmt::format(
      "The likeliest formula lies outside your search for {}; runner_up has it. To assign those, "
      "{}.",
      counted(outside.size(), "peak"), join(advice, " and "));
  const bool many = 50 * outside.size() > assigned.assignments.peaks.size();
  (many ? result.warnings : result.summary).push_back(sentence);
}

}  // namespace

void describe_polarity(const PeakList& peaks, const Assigned& assigned,
                       const AssignOptions& options, Result& result) {
  const AxisFindings& axis = assigned.axis;
  const Polarity polarity = axis.polarity.value_or(options.polarity.value_or(Polarity::negative));
  const std::string_view sign = polarity_name(polarity);
  result.set("preset", std::string(preset_name(options.search.preset_for(polarity))),
             options.search.preset ? Origin::user : Origin::preset);
  if (!axis.polarity) {
    if (!options.search.ions.empty() && options.search.ions.front().is_neutral()) return;
    result.warnings.emplace_back(
        "The values are neutral masses, not the m/z of ions, and are assigned as such. If that is "
        "not what you meant to export, check the column (--mz-column).");
    return;
  }
  const bool as_the_file = peaks.polarity == polarity;
  const bool shown = axis.found && axis.probability * axis.polarity_probability >= sure;
  result.set("polarity", std::string(sign),
             options.polarity
                 ? Origin::user
                 : (as_the_file ? Origin::file : (shown ? Origin::learnt : Origin::preset)));
  if (axis.other_polarity_fits_better) {
    const std::string_view other =
        polarity_name(polarity == Polarity::positive ? Polarity::negative : Polarity::positive);
    result.warnings.push_back(
        fmt::format("The masses fit {0} ions clearly better than {1} ones. The wrong polarity "
                    "still assigns, but "
                    "with two hydrogens too many or too few: try --polarity {0}.",
                    other, sign));
  }
  if (options.polarity) return;
  result.state("polarity_probability", axis.found ? axis.polarity_probability : no_value);
  if (peaks.polarity && !as_the_file) {
    result.warnings.push_back(fmt::format(
        "The file says {} ions, but its masses are those of {} ions, and are assigned as such. "
        "--polarity overrules both.",
        polarity_name(*peaks.polarity), sign));
  } else if (!peaks.polarity && shown) {
    result.summary.push_back(
        fmt::format("The masses show that the ions are {} (--polarity).", sign));
  } else if (!peaks.polarity) {
    const std::string odds =
        axis.found ? fmt::format(", with probability {:.2f}",
                                 std::min(axis.probability * axis.polarity_probability, 0.98))
                   : "";
    result.warnings.push_back(fmt::format(
        "Nothing gives the polarity for certain, so the ions are taken to be {}{}. With the other "
        "polarity each molecule would differ by two hydrogens: give --polarity.",
        sign, odds));
  }
}

void describe_families(const PeakList& peaks, const Assigned& assigned,
                       const AssignOptions& options, Result& result) {
  result.tables.push_back(family_table(assigned.families));
  describe_ions_and_elements(assigned, options, result);
  describe_doubtful_families(assigned, result);
  describe_contaminants(peaks, assigned, options.fdr, result);
  describe_outside(assigned, options.search, result);
  constexpr double few_in_series = 0.3;
  constexpr std::size_t handful = 10;
  if (assigned.share_in_series < few_in_series && peaks.size() > handful) {
    result.summary.emplace_back(
        "Few of the ions are in homologous series. For a mixture of unrelated compounds, such as "
        "metabolites or drugs, use --preset metabolome.");
  }
}

}  // namespace penning
