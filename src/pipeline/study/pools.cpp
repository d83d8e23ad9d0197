#include "pipeline/study/pools.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.h"
#include "pipeline/study/long_tasks.h"
#include "study/lending.h"

namespace penning {
namespace {

// More samples would sharpen the pooled masses little, and time and memory stay linear.
constexpr std::size_t most_in_pool = 24;

using Members = std::vector<std::size_t>;

/// Samples share a pool only if they were searched alike; those of one group come together.
std::vector<Members> make_pools(const SampleSheet& sheet, std::span<const SampleRun> runs) {
  std::map<std::array<std::optional<std::string>, 2>, Members> alike;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    if (runs[s].failed() || sheet.samples[s].role == SampleRole::blank) continue;
    const Result& notes = runs[s].assignment();
    alike[{notes.setting("preset"), notes.setting("polarity")}].push_back(s);
  }
  std::vector<Members> pools;
  for (auto& [search, samples] : alike) {
    if (samples.size() < 2) continue;
    std::ranges::stable_sort(samples, {}, [&](std::size_t s) { return sheet.samples[s].group; });
    const std::size_t count = (samples.size() + most_in_pool - 1) / most_in_pool;
    for (std::size_t p = 0; p < count; ++p) {
      pools.emplace_back(samples.begin() + p * samples.size() / count,
                         samples.begin() + (p + 1) * samples.size() / count);
    }
  }
  return pools;
}

/// As `like` was assigned. Nothing if the pool is too poor for that.
std::optional<Evidence> assign_pool(const PeakList& peaks, const SampleRun& like,
                                    const Cache& cache, const Progress& progress) {
  const TemporaryFolder scratch = cache.scratch();
  Request request{.inputs = {input_at(scratch.path() / "pool")},
                  .values = for_results(like.job->values)};
  request.values["no-decoys"] = "true";
  if (const auto sign = like.assignment().setting("polarity")) request.values["polarity"] = *sign;
  write_store({.tables = {to_table(peaks)}}, request.inputs.front().path);
  try {
    const Result result = like.job->step->run(request, progress).result;
    return assignment_evidence(result.tables.front(), *result.find("candidates"));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// A table for each member, or none at all.
Result lend_in_pool(const Members& members, std::span<const SampleRun> runs, const Cache& cache,
                    const Progress& progress) {
  const SampleRun& first = runs[members.front()];
  // A method that states no error rate has none for loans to keep to.
  const auto fdr = parse_number(first.assignment().setting("fdr").value_or(""));
  if (!fdr) return {};
  std::vector<Evidence> samples;
  for (const std::size_t s : members) samples.push_back(read_evidence(runs[s], cache));
  const Pool pool = pool_samples(samples);
  const std::optional<Evidence> pooled = assign_pool(pool.peaks, first, cache, progress);
  Result loans;
  for (std::size_t i = 0; pooled && i < samples.size(); ++i) {
    loans.tables.push_back(lend(samples[i], pool.members[i], *pooled, *fdr));
  }
  return loans;
}

}  // namespace

std::vector<Table> find_loans(const Study& study, std::span<const SampleRun> runs,
                              const Cache& cache, const Progress& progress) {
  std::vector<Table> loans(runs.size());
  if (study.request.flag("no-lending")) return loans;
  const std::vector<Members> pools = make_pools(study.sheet, runs);
  run_long_tasks(pools.size(), "lending", progress, [&](std::size_t p, const Progress& part) {
    std::vector<std::string> parts = {"lend"};
    for (const std::size_t s : pools[p]) parts.push_back(runs[s].job->key);
    const std::string key = cache_key(parts);
    std::optional<Result> lent = cache.find(key, StoredTables::all);
    if (!lent) {
      lent = lend_in_pool(pools[p], runs, cache, part);
      cache.store(key, *lent);
    }
    for (std::size_t i = 0; i < lent->tables.size(); ++i) {
      loans[pools[p][i]] = std::move(lent->tables[i]);
    }
  });
  return loans;
}

}  // namespace penning
