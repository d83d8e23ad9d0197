// Which writer an output's extension stands for.
#include <memory>
#include <utility>

#include "base/error.h"
#include "io/mzml_writer.h"
#include "io/mztab_writer.h"
#include "io/store.h"
#include "io/write_table.h"
#include "pipeline/outputs.h"
#include "report/report.h"

namespace penning {

bool is_table_format(const std::string& format) {
  return format == ".csv" || format == ".tsv" || format == ".xlsx";
}

OutputFile result_file(std::string path) {
  const std::string format = output_format(path);
  if (format == ".penning") return {std::move(path), write_store};
  if (format == ".html") return {std::move(path), write_report};
  if (format == ".mzml") return {std::move(path), write_mzml};
  if (format == ".mztab") return {std::move(path), write_mztab};
  if (!is_table_format(format)) {
    throw UsageError("-o " + path, "this is no format for a result.",
                     "End the name with .penning, .csv, .tsv, .xlsx, .html, .mzML or .mztab.");
  }
  return {std::move(path), [format](const Result& result, const std::filesystem::path& temporary) {
            if (result.tables.empty()) throw InputError("", "the result has no table.");
            write_table(result.tables.front(), format, temporary);
          }};
}

OutputFile table_file(std::string path, Table table) {
  const std::string format = output_format(path);
  if (!is_table_format(format)) {
    throw UsageError("-o " + path, "this output is a table.",
                     "End the name with .csv, .tsv or .xlsx.");
  }
  return {std::move(path), [format, shared = std::make_shared<const Table>(std::move(table))](
                               const Result& /*result*/, const std::filesystem::path& temporary) {
            write_table(*shared, format, temporary);
          }};
}

}  // namespace penning
