#include "pipeline/trace/imported.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "stats/robust.h"
#include "trace/attach.h"

namespace penning {
namespace {

// What fewer rows than this have is an oddity of the table, and not worth a wider search.
constexpr double rare_share = 0.002;

Table imported_table(const FormulaTable& table, const Attached& attached) {
  std::vector<double> line;
  std::vector<double> mz;
  std::vector<double> peak;
  std::vector<std::string> written;
  std::vector<std::string> status;
  std::vector<std::string> reason;
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    const ImportVerdict& verdict = attached.verdicts[r];
    if (verdict.status.empty()) continue;
    line.push_back(table.rows[r].line);
    mz.push_back(table.rows[r].mz);
    peak.push_back(verdict.peak ? *verdict.peak + 1 : no_value);
    written.push_back(table.rows[r].written);
    status.push_back(verdict.status);
    reason.push_back(verdict.reason);
  }
  Table result{.name = "imported"};
  result.add("line", std::move(line), Kind::integer).add("mz", std::move(mz), Kind::mz);
  result.add("written", std::move(written)).add("peak", std::move(peak), Kind::integer);
  result.add("status", std::move(status)).add("reason", std::move(reason));
  return result;
}

std::string covering_elements(const std::vector<const ImportedFormula*>& rows) {
  using namespace elements;
  // Room for the rivals that a narrow search by the other program could not have weighed.
  std::map<Element, int> most = {{carbon(), 1}, {nitrogen(), 2}, {oxygen(), 5}, {sulfur(), 1}};
  std::map<Element, std::vector<double>> counts;
  for (const ImportedFormula* row : rows) {
    for (const auto& [element, count] : row->formula.atoms()) counts[element].push_back(count);
  }
  for (auto& [element, values] : counts) {
    values.resize(rows.size());
    const int count = static_cast<int>(std::lround(quantile(values, 1 - rare_share)));
    if (count > 0) most[element] = std::max(most[element], count);
  }
  std::string text = "C H";
  for (const auto& [element, count] : most) {
    if (element == carbon() || element == hydrogen()) continue;
    text += fmt::format(" {}0-{}", element.symbol(), count);
  }
  return text.replace(0, 1, fmt::format("C1-{}", std::max(100, 2 * most[carbon()])));
}

}  // namespace

Option from_option() {
  return {.name = "from",
          .type = OptionType::file,
          .help = "Take the formulas from another program's table, and flag the doubtful ones.",
          .placeholder = "TABLE"};
}

FormulaTable read_imported(const Request& request, const PeakList& peaks) {
  const auto asked = parse_polarity(request.text("polarity").value_or(""));
  return read_formula_table(*request.file("from"), asked ? asked : peaks.polarity);
}

Request covering_search(Request request, const FormulaTable& table) {
  std::vector<const ImportedFormula*> sound;
  std::map<std::string, double> ion_counts;
  for (const ImportedFormula& row : table.rows) {
    if (!row.ion || !row.fault.empty() || !row.ion->fits(table.polarity)) continue;
    sound.push_back(&row);
    ion_counts[row.ion->name] += 1;
  }
  request.values.try_emplace("polarity", polarity_name(table.polarity));
  if (sound.empty()) return request;
  std::vector<std::string> ions;
  for (const auto& [name, count] : ion_counts) {
    if (count >= rare_share * sound.size()) ions.push_back(name);
  }
  if (!ions.empty()) request.values.try_emplace("ions", join(ions, ","));
  request.values.try_emplace("elements", covering_elements(sound));
  return request;
}

Assignments adopt_imported(const PeakList& peaks, const FormulaTable& table,
                           const Assignments& evidence, double fdr, const Request& request,
                           Result& notes) {
  Attached attached = attach_formulas(peaks, table.rows, evidence, fdr);
  Table imported = imported_table(table, attached);
  const auto count = [&](std::string_view status) -> std::size_t {
    return std::ranges::count(imported.texts("status"), status);
  };
  const std::string name = request.file("from")->name;
  if (std::ranges::all_of(attached.written, &std::string::empty)) {
    throw InputError(name, "none of its formulas is at the m/z of a peak.",
                     "Give the table that was made from these peaks.");
  }
  const std::size_t faulty = count("impossible") + count("wrong mass") + count("unreadable");
  notes.set("from", name, Origin::user);
  notes.state("imported_formulas", imported.rows());
  notes.state("imported_confirmed", count("confirmed"));
  notes.state("imported_rejected", count("rejected"));
  notes.state("imported_impossible", faulty);
  notes.state("imported_without_peak", count("no peak"));
  notes.state("imported_tolerance_ppm", attached.tolerance);
  notes.summary.push_back(fmt::format(
      "Of {} in {}, the evidence confirms {} and rejects {}. Impossible: {}; without a peak: {}.",
      counted(imported.rows(), "formula"), name, with_commas(count("confirmed")),
      with_commas(count("rejected")), with_commas(faulty), with_commas(count("no peak"))));
  if (2 * count("no peak") > imported.rows()) {
    notes.warnings.push_back(name + ": most of its formulas met no peak. Is it from this sample?");
  }
  if (2 * count("wrong mass") > imported.rows()) {
    notes.warnings.push_back(
        fmt::format("{}: most of its formulas do not give their m/z as {} ions. Check --polarity.",
                    name, polarity_name(table.polarity)));
  }
  notes.tables.push_back(std::move(imported));
  return std::move(attached.assignments);
}

}  // namespace penning
