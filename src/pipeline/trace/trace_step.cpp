// `penning trace`: a run to one peak list, each peak with its chromatogram.
#include <utility>
#include <vector>

#include "pipeline/load.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/step.h"
#include "pipeline/trace/trace_input.h"
#include "trace/run.h"

namespace penning {
namespace {

Product run(const Request& request, const Progress& progress) {
  const Input& input = request.inputs.front();
  Result result;
  RunBuilder scans;
  load_scans(input, request, result, progress, [&](Scan&& scan) { scans.add(scan); });
  const PeakList peaks = trace_input(std::move(scans), input.name, request, result, progress,
                                     {request.number("tolerance"), request.wants_table_only});
  result.tables.insert(result.tables.begin(), to_table(peaks));
  add_chromatogram_columns(result);
  if (peaks.polarity) {
    result.tables.front().add(
        "polarity", std::vector(peaks.size(), std::string(polarity_name(*peaks.polarity))));
  }
  return {std::move(result)};
}

}  // namespace

Step trace_step() {
  Step step{
      .name = "trace",
      .summary = "Follow ions through an LC or GC run, and count their isomers",
      .arguments = "RUN",
      .details =
          "RUN is mzML, mzXML, a Bruker folder of transients, or a table of m/z, intensity and "
          "time. Transients and profile scans are picked first. Scans are recalibrated "
          "against each other, with no reference masses. Give the .penning file to assign: it "
          "holds the chromatograms.",
      .options = trace_options(),
      .run = run};
  step.options.insert(step.options.begin() + 3,
                      {.name = "tolerance",
                       .type = OptionType::number,
                       .help = "How far a recalibrated point may be from its ion; by default "
                               "learnt for each intensity.",
                       .placeholder = "PPM",
                       .least = 0.001,
                       .most = 200});
  for (Option& option : picking_options()) step.options.push_back(std::move(option));
  for (Option& option : reader_options()) step.options.push_back(std::move(option));
  return step;
}

}  // namespace penning
