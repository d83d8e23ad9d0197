#include "pipeline/study/study_matrix.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/parallel.h"
#include "pipeline/figure/comparison.h"
#include "study/blanks.h"
#include "study/lending.h"

namespace penning {
namespace {

using Indices = std::vector<std::size_t>;

/// Calls `read` on a few samples in parallel, then `take` on each in order, and so on.
template <class Read, class Take>
void stream(const Indices& samples, const Progress& progress, const Read& read, const Take& take) {
  constexpr std::size_t at_once = 8;
  for (std::size_t begin = 0; begin < samples.size(); begin += at_once) {
    progress("gathering", static_cast<double>(begin) / samples.size());
    std::vector<decltype(read(0))> batch(std::min(at_once, samples.size() - begin));
    parallel_for(batch.size(), [&](std::size_t i) { batch[i] = read(samples[begin + i]); });
    for (std::size_t i = 0; i < batch.size(); ++i) take(samples[begin + i], std::move(batch[i]));
  }
}

/// The samples, then the blanks.
Gathered gather_formulas(const SampleSheet& sheet, const Indices& samples, const Indices& blanks,
                         const std::function<Evidence(std::size_t)>& read,
                         const Progress& progress) {
  Gatherer gatherer;
  const auto add = [&](std::size_t s, const Table& peaks) {
    const SheetSample& sample = sheet.samples[s];
    gatherer.start_sample({sample.name, sample.group, std::string(role_name(sample.role))});
    gatherer.add(peaks);
  };
  StudyIons ions;
  stream(samples, progress, read, [&](std::size_t s, Evidence evidence) {
    if (!blanks.empty()) ions.add(evidence);
    add(s, accepted_table(std::move(evidence)));
  });
  stream(blanks, progress, [&](std::size_t s) { return ions.find_in(read(s)); }, add);
  return std::move(gatherer).finish();
}

/// Hands the gathered samples to `compare`, in the order of the sheet.
SampleSet sample_set(const SampleSheet& sheet, Gathered& gathered) {
  std::map<std::string, GatheredSample*> by_name;
  for (GatheredSample& sample : gathered.samples) by_name[sample.name] = &sample;
  SampleSet set{.sheet = {.metadata_columns = sheet.metadata_columns, .warnings = sheet.warnings}};
  std::vector<GatheredSample*> columns;
  for (const SheetSample& sample : sheet.samples) {
    if (!by_name.contains(sample.name)) continue;
    columns.push_back(by_name[sample.name]);
    set.sheet.samples.push_back(sample);
    set.sheet.samples.back().files.resize(1);
  }
  std::vector<std::string> texts(gathered.formulas.size());
  std::ranges::transform(gathered.formulas, texts.begin(), &Formula::text);
  set.read = [columns, texts = std::move(texts)](std::size_t column, std::size_t) {
    GatheredSample sample = std::move(*columns[column]);
    Result peaks{.tables = {Table()}};
    peaks.tables.front()
        .add("formula", gather(texts, Indices(sample.formulas.begin(), sample.formulas.end())))
        .add("intensity", std::move(sample.intensities));
    return peaks;
  };
  return set;
}

}  // namespace

Result compare_study(const Study& study, std::span<const SampleRun> runs,
                     std::span<const Table> loans, const Cache& cache, const Progress& progress) {
  Indices samples, blanks;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    if (runs[s].failed()) continue;
    (study.sheet.samples[s].role == SampleRole::blank ? blanks : samples).push_back(s);
  }
  const auto read = [&](std::size_t s) {
    Evidence evidence = read_evidence(runs[s], cache);
    take_loans(loans[s], evidence);
    return evidence;
  };
  Gathered gathered = gather_formulas(study.sheet, samples, blanks, read, progress);
  const std::optional<double> given = study.request.number("blank-ratio");
  const double ratio = given.value_or(default_blank_ratio);
  Table removed = remove_blank_formulas(gathered, ratio);

  Result result = compare_samples(sample_set(study.sheet, gathered),
                                  {.values = study.by_step.at("compare")}, progress);
  if (!blanks.empty()) {
    result.set("blank-ratio", fmt::format("{}", ratio), given ? Origin::user : Origin::preset);
    result.state("blanks", blanks.size());
    result.state("blank_formulas", removed.rows());
    result.tables.push_back(std::move(removed));
  } else if (given > 0) {
    result.warnings.emplace_back("There is no blank, so --blank-ratio does nothing.");
  }
  return result;
}

}  // namespace penning
