// `penning report`: the report of a result that was saved earlier.
#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "io/format.h"
#include "pipeline/figure/comparison.h"
#include "pipeline/figure/results.h"

namespace penning {
namespace {

Product run(const Request& request, const Progress& progress) {
  const Input& input = request.inputs.front();
  Result result = load_result(input, StoredTables::all, false, progress);
  if (sniff(input) == Format::store) return {std::move(result)};

  const Table& main = result.tables.front();
  if (main.name == "matrix") {
    return {compare_samples(open_samples(request, StoredTables::all, true), {}, progress)};
  }
  std::string line = counted(main.rows(), "peak");
  result.state("peaks", main.rows());
  if (const Column* formulas = main.find("formula")) {
    const std::size_t assigned = main.rows() - std::ranges::count(formulas->texts, "");
    line += fmt::format(", {} with a formula", with_commas(assigned));
    result.state("assigned", assigned);
  }
  result.summary.push_back(line + ".");
  return {std::move(result)};
}

}  // namespace

Step report_step() {
  return {
      .name = "report",
      .summary = "Make the report of a saved result",
      .arguments = "RESULT",
      .details =
          "A .penning file gives the whole report. A table, ours or another program's, gives the "
          "figures that its columns allow.",
      .formats = {".html"},
      .default_outputs = {".html"},
      .run = run};
}

}  // namespace penning
