#include "pipeline/study/study_notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "chem/element_limits.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// Passes over NaN.
double total(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::isnan(value) ? 0 : value;
  return sum;
}

/// "consensus, stitch, assign".
std::string chain_text(const SampleRun& run) {
  std::vector<std::string> names;
  for (const Result& step : run.steps) {
    if (std::ranges::count(names, step.command) == 0) names.push_back(step.command);
  }
  return join(names, ", ");
}

Table sample_table(const Study& study, std::span<const SampleRun> runs,
                   std::span<const Table> loans) {
  Table table = to_table(study.sheet);
  table.name = "study_samples";
  table.columns.resize(4);  // the metadata are in the comparison's table
  std::vector<std::string> chains, errors;
  std::vector<double> lent, withdrawn, lent_false;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    chains.push_back(chain_text(runs[s]));
    errors.push_back(runs[s].error);
    const bool has_loans = loans[s].rows() > 0;
    lent.push_back(has_loans ? std::ranges::count(loans[s].texts("source"), "lent") : 0);
    withdrawn.push_back(has_loans ? std::ranges::count(loans[s].texts("source"), "") : 0);
    lent_false.push_back(has_loans ? total(loans[s].numbers("added_false")) : 0);
  }
  table.add("steps", std::move(chains));
  for (const std::string key : {"peaks", "assigned", "expected_false", "rms_error_ppm",
                                "decoy_displaced_rate", "decoy_element_rate"}) {
    std::vector<double> values;
    for (const SampleRun& run : runs) {
      values.push_back(run.failed() ? no_value : run.assignment().number(key).value_or(no_value));
    }
    table.add(key, std::move(values),
              key == "peaks" || key == "assigned" ? Kind::integer : Kind::number);
  }
  table.add("lent", std::move(lent), Kind::integer)
      .add("withdrawn", std::move(withdrawn), Kind::integer)
      .add("added_false", std::move(lent_false));
  table.add("error", std::move(errors));
  return table;
}

/// Each ion type of the lists once, in the order of first mention.
std::string all_ions(std::span<const std::string> lists) {
  std::vector<std::string> ions;
  for (const std::string& ion : split(join(lists, ","), ",")) {
    if (std::ranges::count(ions, ion) == 0) ions.push_back(ion);
  }
  return join(ions, ",");
}

/// The narrowest limits that hold each of these.
std::string all_elements(std::span<const std::string> texts) {
  std::vector<ElementLimits> each;
  for (const std::string& text : texts) {
    if (!text.empty()) each.emplace_back(text);
  }
  ElementLimits all;
  for (const ElementLimits& limits : each) {
    for (const ElementRange& range : limits.ranges) {
      if (std::ranges::count(all.ranges, range.element, &ElementRange::element) == 0) {
        all.ranges.push_back(range);
      }
    }
  }
  for (ElementRange& range : all.ranges) {
    for (const ElementLimits& limits : each) {
      range.low = std::min(range.low, limits.range(range.element).low);
      range.high = std::max(range.high, limits.range(range.element).high);
    }
  }
  // Hill order, whichever sample came first.
  std::ranges::sort(all.ranges, {}, [](const ElementRange& range) {
    const std::string_view symbol = range.element.symbol();
    return std::pair(symbol != "C" && symbol != "H", symbol);
  });
  return all.text();
}

/// A step's settings, with the step's name before those that are not assign's. One that was learnt
/// from each sample is given as a range, or as the union of the ion types or elements.
void add_settings(std::span<const SampleRun> runs, const SampleSheet& sheet, Result& result) {
  constexpr std::size_t most_listed = 4;
  std::map<std::string, std::pair<std::vector<std::string>, Origin>> found;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    if (runs[s].failed() || sheet.samples[s].role == SampleRole::blank) continue;
    for (const Result& step : runs[s].steps) {
      for (const Setting& setting : step.settings) {
        auto& [values, origin] =
            found[(step.command == "assign" ? "" : step.command + '.') + setting.name];
        if (values.empty()) origin = setting.origin;
        if (std::ranges::count(values, setting.value) == 0) values.push_back(setting.value);
      }
    }
  }
  for (auto& [name, entry] : found) {
    auto& [values, origin] = entry;
    if (name == "ions") values = {all_ions(values)};
    if (name == "elements" && values.size() > 1) values = {all_elements(values)};
    if (values.size() > 1 &&
        std::ranges::all_of(values, [](auto& v) { return parse_number(v).has_value(); })) {
      const auto [low, high] = std::ranges::minmax(values, {}, parse_number);
      values = {fmt::format("{} to {}", low, high)};
    }
    result.set(name, values.size() > most_listed ? "various" : join(values, " or "), origin);
  }
}

/// A blank has little that repeats or can be assigned, and that is no cause for a warning.
void add_warnings(const Study& study, std::span<const SampleRun> runs, Result& result) {
  constexpr std::size_t most_shown = 8;
  std::vector<std::string> samples, steps, texts;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    const SheetSample& sample = study.sheet.samples[s];
    if (sample.role == SampleRole::blank) continue;
    for (const Result& step : runs[s].steps) {
      for (const std::string& warning : step.warnings) {
        if (texts.size() < most_shown) result.warnings.push_back(sample.name + ": " + warning);
        samples.push_back(sample.name);
        steps.push_back(step.command);
        texts.push_back(warning);
      }
    }
  }
  if (texts.size() > most_shown) {
    result.warnings.push_back(fmt::format("The table study_warnings has {} more.",
                                          with_commas(texts.size() - most_shown)));
  }
  Table table{.name = "study_warnings"};
  table.add("sample", std::move(samples)).add("step", std::move(steps));
  result.tables.push_back(table.add("warning", std::move(texts)));
}

void add_decoys(const Table& samples, Result& result, std::vector<std::string>& lines) {
  double checked = 0, assigned = 0, displaced = 0, element = 0;
  for (std::size_t s = 0; s < samples.rows(); ++s) {
    if (std::isnan(samples.numbers("decoy_displaced_rate")[s])) continue;
    const double count = samples.numbers("assigned")[s];
    ++checked;
    assigned += count;
    displaced += count * samples.numbers("decoy_displaced_rate")[s];
    element += count * samples.numbers("decoy_element_rate")[s];
  }
  if (assigned == 0) return;
  result.state("decoy_samples", checked);
  result.state("decoy_displaced_rate", displaced / assigned);
  result.state("decoy_element_rate", element / assigned);
  lines.push_back(fmt::format(
      "Decoy check of {}: displaced peaks suggest {:.2f}% false, and {:.2f}% took an impossible "
      "element.",
      counted(checked, "sample"), 100 * displaced / assigned, 100 * element / assigned));
}

/// `samples` has the rows that are neither failures nor blanks.
std::vector<std::string> summarise(const Table& samples, Result& result) {
  const double peaks = total(samples.numbers("peaks"));
  const double lent = total(samples.numbers("lent"));
  const double withdrawn = total(samples.numbers("withdrawn"));
  const double assigned = total(samples.numbers("assigned")) + lent - withdrawn;
  const double own_false = total(samples.numbers("expected_false"));
  std::vector<double> errors = samples.numbers("rms_error_ppm");
  std::erase_if(errors, [](double error) { return std::isnan(error); });
  result.state("peaks", peaks);
  result.state("assigned", assigned);
  result.state("lent", lent);
  result.state("withdrawn", withdrawn);
  result.state("median_rms_error_ppm", median(errors));
  std::vector<std::string> lines = {fmt::format("Assigned {} of {} in {}.", with_commas(assigned),
                                                counted(peaks, "peak"),
                                                counted(samples.rows(), "sample"))};
  if (own_false > 0) {
    const double wrong = own_false + total(samples.numbers("added_false"));
    result.state("expected_false", wrong);
    lines.push_back(
        fmt::format("About {:.2f}% of these are expected to be false.", 100 * wrong / assigned));
  }
  if (lent > 0) {
    lines.push_back(fmt::format(
        "Evidence from other samples added {}{} (--no-lending).", counted(lent, "formula"),
        withdrawn > 0 ? ", and withdrew " + with_commas(withdrawn) + " in doubt" : ""));
  }
  add_decoys(samples, result, lines);
  if (const auto blanks = result.number("blanks")) {
    lines.push_back(fmt::format("Dropped {} found in {} (--blank-ratio).",
                                counted(*result.number("blank_formulas"), "formula"),
                                *blanks == 1 ? "the blank" : "the " + counted(*blanks, "blank")));
  }
  return lines;
}

}  // namespace

void describe_study(const Study& study, std::span<const SampleRun> runs,
                    std::span<const Table> loans, Result& result) {
  constexpr std::size_t most_named = 10;
  Table samples = sample_table(study, runs, loans);
  std::vector<std::size_t> measured;
  std::vector<std::string> failed;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    const SheetSample& sample = study.sheet.samples[s];
    if (runs[s].failed()) {
      failed.push_back(sample.name);
    } else if (sample.role != SampleRole::blank) {
      measured.push_back(s);
    }
  }
  const std::vector<std::string> lines = summarise(samples.select(measured), result);
  result.summary.insert(result.summary.begin(), lines.begin(), lines.end());
  result.tables.push_back(std::move(samples));
  result.state("failed", failed.size());
  if (!failed.empty()) {
    result.warnings.insert(
        result.warnings.begin(),
        fmt::format("Left out {} that failed{}.", counted(failed.size(), "sample"),
                    failed.size() > most_named ? "" : ": " + join(failed, ", ")));
  }
  add_settings(runs, study.sheet, result);
  if (Request{.values = study.by_step.at("assign")}.flag("no-calibrate")) {
    result.set("no-calibrate", "true", Origin::user);
  }
  if (result.setting("polarity").value_or("").find(" or ") != std::string::npos) {
    result.warnings.emplace_back(
        "The samples were not all assigned in one polarity. If they have only one, give "
        "--polarity.");
  }
  add_warnings(study, runs, result);
}

std::vector<std::string> sample_failures(const Study& study, std::span<const SampleRun> runs) {
  std::vector<std::string> failures;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    if (!runs[s].failed()) continue;
    failures.push_back(
        fmt::format("sample {}: {}", in_quotes(study.sheet.samples[s].name), runs[s].error));
  }
  return failures;
}

}  // namespace penning
