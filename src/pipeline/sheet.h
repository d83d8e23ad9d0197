// The sample sheet: which files make up each sample of a study.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/table.h"
#include "io/input.h"

namespace penning {

enum class SampleRole { sample, blank, qc };
std::string_view role_name(SampleRole role);

struct SheetFile {
  Input input;
  std::string segment;  // files of a sample that share it are replicates; may be empty
};

struct SheetSample {
  std::string name;
  std::string group;  // may be empty
  SampleRole role = SampleRole::sample;
  std::vector<SheetFile> files;
  std::vector<std::string> metadata;  // by column; values that differ by file are joined by "; "
};

struct SampleSheet {
  std::vector<SheetSample> samples;  // in the order in which they first appear
  std::vector<std::string> metadata_columns;
  std::vector<std::string> warnings;
};

/// Whether the input is a table with a `file` column and no m/z column.
bool is_sample_sheet(const Input& input);

enum class MissingFiles { refuse, keep };

/// Throws InputError for a file that is missing or listed twice, an unknown role, or a sample with
/// two groups or roles.
SampleSheet read_sample_sheet(const Input& input, MissingFiles missing = MissingFiles::refuse);

/// The sheet, if `inputs` is one; else a sample for each input, named after its stem.
SampleSheet sheet_of(std::span<const Input> inputs);

/// For a step that works on one sample: the inputs, or the files of the sheet that they are, which
/// are then recorded in `result`. Throws InputError if the sheet has several samples.
std::vector<SheetFile> files_of_one_sample(std::span<const Input> inputs, Result& result);

/// The table "samples": sample, group, role, the number of files, then the metadata as text.
Table to_table(const SampleSheet& sheet);

}  // namespace penning
