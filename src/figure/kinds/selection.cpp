#include "figure/kinds/selection.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "base/error.h"
#include "base/text.h"
#include "trace/chromatograms.h"

namespace penning::figure {
namespace {

constexpr std::size_t most_panels = 64;
constexpr std::size_t usual_ranked_panels = 6;

const Column& require(const Selection& selection, std::string_view name, bool is_text) {
  const Column* column = selection.peaks->find(name);
  if (column != nullptr && (column->kind == Kind::text) == is_text) return *column;
  if (name == "rt" || name == "isomers") {
    throw InputError(selection.sample, "has no retention times.",
                     "Give the .penning file that trace or assign made from an LC or GC run.");
  }
  if (!selection.has("mz")) {
    throw InputError(selection.sample,
                     "is from a comparison, which keeps only formulas and intensities.",
                     "Give the samples' own results for this figure or filter.");
  }
  if (!selection.has("formula")) {
    throw InputError(selection.sample, "has no formulas.", "Run penning assign on it first.");
  }
  throw InputError(selection.sample,
                   fmt::format("has no column {}, which this figure or its filter needs.", name),
                   "Run penning assign on its peaks to get one.");
}

template <class Test>
void keep_if(Selection& selection, const Test& passes) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < selection.rows.size(); ++i) {
    if (!passes(selection.rows[i], selection.intensity[i])) continue;
    selection.rows[kept] = selection.rows[i];
    selection.intensity[kept++] = selection.intensity[i];
  }
  selection.rows.resize(kept);
  selection.intensity.resize(kept);
}

void keep_within(Selection& selection, std::string_view column, const Range& range) {
  if (!range.is_set()) return;
  const Values& values = require(selection, column, false).numbers;
  if (column == "q_value" && std::ranges::all_of(values, [](double q) { return std::isnan(q); })) {
    throw InputError(selection.sample, "has no q-values.", "Leave out --max-q.");
  }
  keep_if(selection, [&](std::size_t row, double) { return range.holds(values[row]); });
}

void keep_listed(Selection& selection, std::string_view column,
                 const std::vector<std::string>& list) {
  if (list.empty()) return;
  const auto& texts = require(selection, column, true).texts;
  keep_if(selection, [&](std::size_t row, double) {
    return std::ranges::find(list, texts[row]) != list.end();
  });
}

/// Keeps the monoisotopic peaks. An ion whose own is too weak to be in the list, as with many
/// chlorines, is kept at its most intense isotopologue.
void keep_one_peak_per_ion(Selection& selection) {
  const auto& labels = require(selection, "isotopologue", true).texts;
  const auto& formulas = require(selection, "formula", true).texts;
  const auto& ions = require(selection, "ion", true).texts;
  const Values& parents = require(selection, "parent_mz", false).numbers;
  const Values& intensity = selection.peaks->numbers("intensity");
  using Ion = std::pair<std::string_view, std::string_view>;
  std::map<Ion, std::size_t> stand_ins;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    if (labels[row].empty() || !std::isnan(parents[row])) continue;
    std::size_t& best = stand_ins.try_emplace({formulas[row], ions[row]}, row).first->second;
    if (intensity[row] > intensity[best]) best = row;
  }
  std::vector<bool> is_kept(labels.size());
  for (std::size_t row = 0; row < labels.size(); ++row) {
    is_kept[row] = labels[row].empty();
    if (is_kept[row]) stand_ins.erase({formulas[row], ions[row]});
  }
  for (const auto& [ion, row] : stand_ins) is_kept[row] = true;
  keep_if(selection, [&](std::size_t row, double) -> bool { return is_kept[row]; });
}

std::string_view mz_column(const Selection& selection) {
  return selection.has("mz_calibrated") ? "mz_calibrated" : "mz";
}

Selection within_time(const Sample& sample, const Range& time) {
  Selection selection{sample.name, sample.result, sample.result->find("peaks")};
  if (selection.peaks == nullptr) {
    throw InputError(sample.name, "holds no peaks.", "Give a peak list or a result of assign.");
  }
  selection.time = time;
  selection.rows.resize(selection.peaks->rows());
  std::iota(selection.rows.begin(), selection.rows.end(), 0);
  selection.intensity = selection.peaks->numbers("intensity");
  if (const auto run = time.is_set() ? Chromatograms::of(*sample.result) : std::nullopt) {
    selection.intensity = run->spectrum(time.low.value_or(-HUGE_VAL), time.high.value_or(HUGE_VAL));
  } else {
    keep_within(selection, "rt", time);
  }
  keep_if(selection,
          [](std::size_t, double height) { return height > 0 && std::isfinite(height); });
  return selection;
}

Selection select(const Sample& sample, const Filter& filter, const Needs& needs) {
  Selection selection = within_time(sample, filter.time);
  if (needs.formulas) {
    const auto& formulas = require(selection, "formula", true).texts;
    keep_if(selection, [&](std::size_t row, double) { return !formulas[row].empty(); });
  }
  std::vector<std::string> labels = filter.isotopologues;
  if (labels.empty()) labels = {needs.isotopologues ? "all" : "none"};
  std::ranges::replace(labels, "none", "");
  const bool all_pass = std::ranges::count(labels, "all") > 0 ||
                        (!selection.has("isotopologue") && labels.front().empty());
  if (!all_pass && filter.isotopologues.empty() && selection.has("parent_mz") &&
      selection.has("formula") && selection.has("ion")) {
    keep_one_peak_per_ion(selection);
  } else if (!all_pass) {
    keep_listed(selection, "isotopologue", labels);
  }
  keep_listed(selection, "class", filter.classes);
  keep_listed(selection, "ion", filter.ions);
  keep_listed(selection, "formula", filter.formulas);
  keep_within(selection, "dbe", filter.dbe);
  keep_within(selection, "carbon", filter.carbon);
  keep_within(selection, mz_column(selection), filter.mz);
  keep_within(selection, "q_value", {.high = filter.max_q});
  for (const double height : selection.intensity) {
    selection.total += height;
    selection.tallest = std::max(selection.tallest, height);
  }
  return selection;
}

std::vector<Facet> time_facets(std::span<const Sample> samples, const PlotOptions& options,
                               const Needs& needs) {
  double first = HUGE_VAL;
  double last = -HUGE_VAL;
  for (const Sample& sample : samples) {
    const Table* scans = sample.result->find("trace_scans");
    for (const double time : scans ? scans->numbers("rt") : within_time(sample, {}).numbers("rt")) {
      first = std::min(first, time);
      last = std::max(last, time);
    }
  }
  first = options.filter.time.low.value_or(first);
  last = options.filter.time.high.value_or(last);
  if (!(first < last)) throw InputError("--facet time", "there is no stretch of time to slice.");
  const double width = (last - first) / options.slices;
  const int decimals = std::clamp(1 - static_cast<int>(std::floor(std::log10(width))), 0, 9);
  const bool in_minutes = samples.front().result->setting("axis").value_or("time") == "time";
  std::vector<Facet> facets;
  Filter filter = options.filter;
  for (std::size_t i = 0; i < options.slices; ++i) {
    const double from = first + i * width;
    const double to = first + (i + 1) * width;
    // A scan on a boundary belongs to the later slice only.
    filter.time = {from, i + 1 == options.slices ? last : std::nextafter(to, first)};
    const std::string name =
        fmt::format("{0:.{2}f}–{1:.{2}f}{3}", from, to, decimals, in_minutes ? " min" : "");
    Facet& facet = facets.emplace_back(Facet{name, name});
    for (const Sample& sample : samples) facet.series.push_back(select(sample, filter, needs));
  }
  return facets;
}

/// For the classes or formulas that the filter names, or else the most intense.
std::vector<Facet> ranked_facets(const Facet& whole, const PlotOptions& options) {
  const bool by_class = options.facets == Facets::heteroatom_class;
  const char* column = by_class ? "class" : "formula";
  std::vector<std::string> names = by_class ? options.filter.classes : options.filter.formulas;
  if (names.empty()) {
    Totals totals;
    for (const Selection& selection : whole.series) {
      add_totals(totals, selection.texts(column), selection.relative());
    }
    names = largest(totals, options.top.value_or(usual_ranked_panels));
    if (by_class) sort_classes(names);
  }
  if (names.empty()) return {whole};
  std::vector<Facet> facets;
  for (const std::string& name : names) {
    Facet& facet = facets.emplace_back(Facet{formula_label(name), name, whole.series});
    for (Selection& selection : facet.series) keep_listed(selection, column, {name});
  }
  return facets;
}

std::vector<Facet> parted_by_sample(std::vector<Facet> facets) {
  std::vector<Facet> parted;
  for (std::size_t s = 0; s < facets.front().series.size(); ++s) {
    for (Facet& facet : facets) {
      Selection& selection = facet.series[s];
      const std::string title = selection.sample + (facet.title.empty() ? "" : ", ") + facet.title;
      parted.emplace_back(Facet{title, facet.part}).series.push_back(std::move(selection));
    }
  }
  return parted;
}

}  // namespace

Values Selection::numbers(std::string_view column) const {
  return gather(require(*this, column, false).numbers, rows);
}

std::vector<std::string_view> Selection::texts(std::string_view column) const {
  const auto& all = require(*this, column, true).texts;
  std::vector<std::string_view> chosen;
  chosen.reserve(rows.size());
  for (const std::size_t row : rows) chosen.emplace_back(all[row]);
  return chosen;
}

std::vector<std::string_view> Selection::texts_if_any(std::string_view column) const {
  return has(column) ? texts(column) : std::vector<std::string_view>(rows.size());
}

Values Selection::mz() const {
  return numbers(mz_column(*this));
}

Values Selection::relative() const {
  Values shares = intensity;
  for (double& share : shares) share = 100 * (share / tallest);
  return shares;
}

Table Selection::table(std::initializer_list<std::string_view> columns) const {
  Table listed;
  listed.add("mz", has("mz") ? mz() : Values(rows.size(), no_value), Kind::mz)
      .add("intensity", intensity, Kind::exact);
  listed.add("relative_intensity", relative());
  for (const char* name : {"formula", "ion", "isotopologue", "class"}) {
    const auto views = texts_if_any(name);
    listed.add(name, std::vector<std::string>(views.begin(), views.end()));
  }
  for (const std::string_view name : columns) {
    if (listed.find(name) == nullptr) listed.add(std::string(name), numbers(name));
  }
  return listed;
}

std::vector<Facet> make_facets(std::span<const Sample> samples, const PlotOptions& options,
                               const Needs& needs) {
  for (const Sample& sample : samples) {
    if (needs.run && !Chromatograms::of(*sample.result)) {
      throw InputError(sample.name, "has no chromatograms.",
                       "Give the .penning file that trace or assign made from an LC or GC run.");
    }
  }
  std::vector<Facet> facets(1);
  if (options.facets == Facets::time) {
    facets = time_facets(samples, options, needs);
  } else {
    for (const Sample& sample : samples)
      facets[0].series.push_back(select(sample, options.filter, needs));
  }
  if (options.facets_are_ranked()) facets = ranked_facets(facets[0], options);
  if (options.facets == Facets::sample || (samples.size() > 1 && !needs.overlays)) {
    facets = parted_by_sample(std::move(facets));
  }
  if (facets.size() > most_panels) {
    throw InputError("",
                     fmt::format("the figure would have {} panels, and {} is the limit.",
                                 facets.size(), most_panels),
                     "Choose fewer with --sample, --class, --top or --slices.");
  }
  return facets;
}

Table filtered_peaks(const Sample& sample, const Filter& filter) {
  const Selection selection = select(sample, filter, {});
  Table table = selection.peaks->select(selection.rows);
  std::ranges::find(table.columns, "intensity", &Column::name)->numbers = selection.intensity;
  return table;
}

void add_data(Figure& figure, const Facet& facet, const Selection& selection, Table rows) {
  Table part;
  part.add("sample", std::vector(rows.rows(), selection.sample));
  if (!facet.part.empty()) part.add("facet", std::vector(rows.rows(), facet.part));
  std::ranges::move(rows.columns, std::back_inserter(part.columns));
  if (figure.data.columns.empty()) {
    figure.data = std::move(part);
    return;
  }
  for (std::size_t c = 0; c < part.columns.size(); ++c) {
    Column& column = figure.data.columns.at(c);
    std::ranges::copy(part.columns[c].numbers, std::back_inserter(column.numbers));
    std::ranges::move(part.columns[c].texts, std::back_inserter(column.texts));
  }
}

}  // namespace penning::figure
