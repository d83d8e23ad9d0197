// Writes a command's files: all of them, or none.
#pragma once

#include <span>
#include <string>

#include "pipeline/step.h"

namespace penning {

/// The format that an output's name asks for: ".mzml" for "run.mzML"; ".csv" for "-" or a device.
std::string output_format(const std::string& path);

/// Whether such a file holds one table, and nothing else of a result.
bool is_table_format(const std::string& format);

/// Whether the path is "-" or another name for standard output.
bool is_standard_output(const std::string& path);

/// The result in the format that the extension names.
OutputFile result_file(std::string path);

/// Any table, as .csv, .tsv or .xlsx. Throws UsageError for another extension.
OutputFile table_file(std::string path, Table table);

/// Writes each file beside its place, then moves them all there. `OutputFile::write` gets a path
/// that has the output's file name and does not exist yet, and may make a file or a folder of it.
/// Missing parents are made. A folder is merged into one that exists, so nothing else in it is
/// lost.
void write_outputs(const Result& result, std::span<const OutputFile> files,
                   const Progress& progress = {});

}  // namespace penning
