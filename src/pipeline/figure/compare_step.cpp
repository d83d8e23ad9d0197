// `penning compare`: assigned samples on one matrix.
#include "base/error.h"
#include "pipeline/figure/comparison.h"

namespace penning {
namespace {

Product run(const Request& request, const Progress& progress) {
  const SampleSet samples = open_samples(request, StoredTables::first, true);
  Result result = compare_samples(samples, request, progress);
  if (result.tables.front().rows() == 0) {
    throw InputError("compare", "no sample has an assigned peak.",
                     "See the samples' own reports for the cause.");
  }
  if (request.inputs.size() > 1) result.sample = shared_name(request.inputs);
  record_samples(result, request, samples.sheet);
  return {std::move(result)};
}

}  // namespace

Step compare_step() {
  return {
      .name = "compare",
      .summary = "Put assigned samples on one matrix, cluster them and test their differences",
      .arguments = "SAMPLE... | SHEET",
      .details =
          "A sample is a result of assign, or another program's table of formulas. A sheet has the "
          "columns file and sample, and optionally group and role.",
      .most_inputs = any_number,
      .options = comparison_options(),
      .formats = {".penning", ".csv", ".tsv", ".xlsx", ".html"},
      .run = run};
}

}  // namespace penning
