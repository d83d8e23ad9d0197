#include <fmt/core.h>

#include "pipeline/load.h"

namespace penning {

std::vector<Option> reader_options() {
  const auto column = [](std::string name, std::string_view what) -> Option {
    return {.name = std::move(name),
            .help = fmt::format("The heading or number of a table's {}; found by default.", what),
            .placeholder = "COLUMN"};
  };
  return {
      {.name = "polarity",
       .type = OptionType::choice,
       .help = "The sign of the ions; by default the file's, or what assignment finds.",
       .choices = {"positive", "negative"}},
      column("mz-column", "m/z column"),
      column("intensity-column", "intensity column"),
      column("time-column", "column of scan times"),
      {.name = "worksheet",
       .help = "The worksheet of a workbook; by default the first with a peak list.",
       .placeholder = "NAME"},
      {.name = "read-as",
       .type = OptionType::choice,
       .help = "What the file holds; by default told from its points and scans.",
       .choices = {"peaks", "profile", "infusion", "segments", "run"}},
  };
}

ReadOptions read_options(const Request& request) {
  ReadOptions options{.mz_column = request.text("mz-column"),
                      .intensity_column = request.text("intensity-column"),
                      .time_column = request.text("time-column"),
                      .worksheet = request.text("worksheet")};
  const auto kind = request.text("read-as");
  if (kind == "peaks" || kind == "profile") options.is_profile = kind == "profile";
  if (kind && kind != "profile") options.times_are_scans = kind != "peaks";
  return options;
}

}  // namespace penning
