// The samples that a request names.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "io/store.h"
#include "pipeline/sheet.h"
#include "pipeline/step.h"

namespace penning {

struct SampleSet {
  SampleSheet sheet;  // names are distinct
  /// Called at most once for each file of each sample. The first table is the peaks.
  std::function<Result(std::size_t sample, std::size_t file)> read;
  /// Set if the only input is a comparison, whose columns are then the samples.
  std::shared_ptr<const Result> comparison;
};

/// Names head columns, which SQL tells apart without regard to case.
void make_distinct(SampleSheet& sheet);

/// From a sheet, a comparison, or one sample for each input.
SampleSet open_samples(const Request& request, StoredTables wanted, bool needs_formulas);

/// The name of the folder that all are in, or else "samples".
std::string shared_name(const std::vector<Input>& inputs);

/// Records the request's inputs, and the files that they name.
void record_samples(Result& result, const Request& request, const SampleSheet& sheet);

}  // namespace penning
