#include "pipeline/study/sample_runs.h"

#include <fmt/core.h>

#include <utility>

#include "pipeline/inputs.h"
#include "pipeline/study/long_tasks.h"

namespace penning {
namespace {

void finish_job(const Job& job, const Cache& cache, const Progress& progress, SampleRun& run) {
  std::optional<Result> result = cache.find(job.key);
  if (result) ++run.cached;
  run.steps.push_back(result ? std::move(*result) : run_job(job, cache, progress));
  run.is_empty = run.steps.back().tables.front().rows() == 0;
  run.steps.back().tables = {};
}

void collect_hashes(const Job& job, std::map<std::filesystem::path, std::string>& hashes) {
  if (job.step == nullptr) hashes[job.output.path] = job.key;
  for (const Job& input : job.inputs) collect_hashes(input, hashes);
}

}  // namespace

std::vector<SampleRun> run_samples(const Study& study, const Cache& cache,
                                   const Progress& progress) {
  std::vector<SampleRun> runs(study.sheet.samples.size());
  run_long_tasks(runs.size(), "samples", progress, [&](std::size_t sample, const Progress& part) {
    SampleRun& run = runs[sample];
    try {
      run.job = plan_sample(study, sample, cache);
      if (study.request.flag("dry-run")) return;
      for_each_job(run.job->inputs.front(),
                   [&](const Job& job) { finish_job(job, cache, part, run); });
      if (run.is_empty && study.sheet.samples[sample].role == SampleRole::blank) return;
      finish_job(*run.job, cache, part, run);
    } catch (const InputError& error) {
      run.error = error.what();
    } catch (const UsageError& error) {
      run.error = error.what();  // an option that does not suit this sample may suit the others
    } catch (const std::logic_error& error) {
      run.error = fmt::format("internal error: {}", error.what());
    }
  });
  return runs;
}

Result run_one_sample(const Study& study, std::size_t sample, const Cache& cache,
                      const Progress& progress) {
  SampleRun run{.job = plan_sample(study, sample, cache)};
  for_each_job(run.job->inputs.front(),
               [&](const Job& job) { finish_job(job, cache, progress, run); });
  Result result = run_job(*run.job, cache, progress);
  auto place = result.warnings.begin();
  for (const auto& step : run.steps) {
    place = result.warnings.insert(place, step.warnings.begin(), step.warnings.end()) +
            std::ssize(step.warnings);
  }
  for (const Input& input : study.request.inputs) record_input(result, input);
  for (const SheetFile& file : study.sheet.samples[sample].files) record_input(result, file.input);
  for (const Input& input : option_files(study)) record_input(result, input);
  return result;
}

Evidence read_evidence(const SampleRun& run, const Cache& cache) {
  if (run.is_empty) return {};
  const std::optional<Result> stored = cache.find(run.job->key);
  if (!stored) {
    throw CacheError(cache.path(run.job->key).string(), "was removed while the study ran.",
                     "Run it again.");
  }
  return to_evidence(stored->tables.front());
}

void record_study(const Study& study, std::span<const SampleRun> runs, Result& result) {
  std::map<std::filesystem::path, std::string> hashes;
  for (const SampleRun& run : runs) {
    if (run.job) collect_hashes(*run.job, hashes);
  }
  const auto record = [&](const Input& input) {
    const auto known = hashes.find(input.path);
    if (known != hashes.end()) {
      result.inputs.push_back({input.name, known->second});
    } else if (std::filesystem::exists(input.path)) {
      record_input(result, input);
    }
  };
  for (const Input& input : study.request.inputs) {
    if (!hashes.contains(input.path)) record(input);
  }
  for (const SheetSample& sample : study.sheet.samples) {
    for (const SheetFile& file : sample.files) record(file.input);
  }
  for (const Input& input : option_files(study)) record_input(result, input);
}

}  // namespace penning
