// How each sample of a study fared, and what the blanks explained.
#include <algorithm>

#include "report/listing.h"
#include "report/section.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

constexpr std::size_t listed_contaminants = 15;

Figure quality_figure(const Table& samples) {
  Values order, share = samples.numbers("assigned");
  for (std::size_t s = 0; s < samples.rows(); ++s) {
    order.push_back(s + 1);
    share[s] += samples.numbers("lent")[s] - samples.numbers("withdrawn")[s];
    share[s] *= 100 / samples.numbers("peaks")[s];
  }
  const Axis across{.label = "Sample, in the order of the sheet"};
  Panel shares{.x = across, .y = {.label = "Peaks assigned (%)", .low = 0}};
  Panel errors{.x = across, .y = {.label = "RMS error (ppm)", .low = 0}};
  for (const std::string role : {"sample", "qc", "blank"}) {
    std::vector<std::size_t> rows;
    for (std::size_t s = 0; s < samples.rows(); ++s) {
      if (samples.texts("role")[s] == role) rows.push_back(s);
    }
    if (rows.empty()) continue;
    const Values x = gather(order, rows);
    shares.add(points(x, gather(share, rows)).named(role));
    errors.add(points(x, gather(samples.numbers("rms_error_ppm"), rows)).named(role));
  }
  return {.caption = "A sample that stands apart here was measured or calibrated worse.",
          .panels = {shares, errors},
          .columns = 2};
}

Section processing_section(const Table& samples, const Table* warnings) {
  std::vector<std::size_t> failed, done;
  for (std::size_t s = 0; s < samples.rows(); ++s) {
    (samples.texts("error")[s].empty() ? done : failed).push_back(s);
  }
  const Table finished = listing(samples.select(done), {{"sample", "Sample"},
                                                        {"role", "Role"},
                                                        {"files", "Files"},
                                                        {"steps", "Steps"},
                                                        {"peaks", "Peaks"},
                                                        {"assigned", "Assigned alone"},
                                                        {"lent", "Lent"},
                                                        {"withdrawn", "Withdrawn"},
                                                        {"rms_error_ppm", "RMS error (ppm)", 3}});
  Section section{
      .stage = Stage::assign,
      .title = "Processing",
      .figures = {quality_figure(samples)},
      .tables = {{"These samples failed, and are left out.",
                  listing(samples.select(failed), {{"sample", "Sample"}, {"error", "Cause"}})},
                 {"Lent formulas rest on the same ion in other samples; withdrawn ones were "
                  "doubtful, and found no support there.",
                  finished}}};
  if (warnings != nullptr) {
    section.tables.push_back(
        {"What the steps warned of.",
         listing(*warnings, {{"sample", "Sample"}, {"step", "Step"}, {"warning", "Warning"}})});
  }
  return section;
}

Section blanks_section(const Table& removed) {
  std::vector<std::size_t> tallest = sort_order(removed.numbers("blank_mean"));
  std::ranges::reverse(tallest);
  tallest.resize(std::min(tallest.size(), listed_contaminants));
  Values below = removed.numbers("blank_mean");
  for (double& height : below) height = -height;
  Panel panel{.x = {.label = "Mass (Da)"}, .y = {.label = "Mean intensity"}};
  panel.add(sticks(removed.numbers("mass"), removed.numbers("sample_mean")).named("samples"));
  panel.add(sticks(removed.numbers("mass"), std::move(below)).named("blanks"));
  return {
      .stage = Stage::assign,
      .title = "Blanks",
      .figures = {{.caption = "The formulas that were dropped, with the blanks drawn downwards.",
                   .panels = {panel},
                   .wide = true}},
      .tables = {{"The most intense of them.",
                  listing(removed.select(tallest), {{"formula", "Formula"},
                                                    {"sample_mean", "Mean in the samples"},
                                                    {"blank_mean", "Mean in the blanks"},
                                                    {"blanks", "Blanks that have it"}})}}};
}

}  // namespace

std::vector<Section> study_sections(const Result& result) {
  const Table* samples = result.find("study_samples");
  if (samples == nullptr) return {};
  std::vector<Section> sections = {processing_section(*samples, result.find("study_warnings"))};
  const Table* removed = result.find("study_blanks");
  if (removed != nullptr && removed->rows() > 0) sections.push_back(blanks_section(*removed));
  return sections;
}

}  // namespace penning
