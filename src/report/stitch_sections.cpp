// The windows, shifts, edges and seams of a stitching.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "base/text.h"
#include "report/listing.h"
#include "report/section.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

Figure windows_figure(const Table& windows, const Table& seams, const Table* peaks) {
  Figure figure{.caption = "The windows, at the height of their gains.",
                .columns = 1,
                .share_x = true,
                .wide = true};
  if (peaks != nullptr && peaks->find("segment") != nullptr) {
    Values mz[2];
    Values intensity[2];
    for (std::size_t i = 0; i < peaks->rows(); ++i) {
      const int side = std::fmod(peaks->numbers("segment")[i], 2) == 0 ? 1 : 0;
      mz[side].push_back(peaks->numbers("mz")[i]);
      intensity[side].push_back(peaks->numbers("intensity")[i]);
    }
    figure.panels.push_back({.x = {"m/z"}, .y = {"Intensity"}, .height = 1.4});
    figure.panels.back()
        .add(sticks(mz[0], intensity[0]).in(Colour::blue))
        .add(sticks(mz[1], intensity[1]).in(Colour::sky));
    figure.caption =
        "The stitched spectrum, shaded by segment, and each window at the height of its gain.";
  }
  Values gap_from;
  Values gap_to;
  for (std::size_t i = 0; i < seams.rows(); ++i) {
    if (seams.numbers("gap")[i] == 0) continue;
    gap_from.push_back(seams.numbers("mz")[i] + seams.numbers("overlap")[i] / 2);
    gap_to.push_back(seams.numbers("mz")[i] - seams.numbers("overlap")[i] / 2);
  }
  Panel gains{.x = {"m/z"}, .y = {.label = "Gain", .low = 0}};
  if (!gap_from.empty()) gains.add(x_spans(gap_from, gap_to).named("gap").in(Colour::red));
  const Values& gain = windows.numbers("gain");
  gains.add(y_rule(1)).add(
      segments(windows.numbers("mz_low"), gain, windows.numbers("mz_high"), gain)
          .scaled(2)
          .in(Colour::blue));
  figure.panels.push_back(std::move(gains));
  return figure;
}

Figure shifts_figure(const Table& windows) {
  Panel panel{.x = {"m/z"}, .y = {"Shift (ppm)"}};
  panel.add(y_rule(0)).add(segments(windows.numbers("mz_low"), windows.numbers("shift_low_ppm"),
                                    windows.numbers("mz_high"), windows.numbers("shift_high_ppm"))
                               .scaled(2));
  return {.caption = "How far too high each window measured, from edge to edge. This was removed.",
          .panels = {panel}};
}

Figure edges_figure(const Table& edges) {
  constexpr double bins = 20;
  struct Bin {
    Values position, before, response, after;
  };
  std::map<double, Bin> by_position;
  for (std::size_t i = 0; i < edges.rows(); ++i) {
    const double position = edges.numbers("position")[i];
    const double level = edges.numbers("level")[i];
    const double response = edges.numbers("response")[i];
    if (!std::isfinite(position) || !std::isfinite(level)) continue;
    Bin& bin = by_position[std::clamp(std::floor(position * bins), 0.0, bins - 1)];
    bin.position.push_back(position);
    bin.before.push_back(level);
    bin.response.push_back(response);
    bin.after.push_back(level / response);
  }
  Bin medians;
  for (const auto& [index, bin] : by_position) {
    for (const auto part : {&Bin::position, &Bin::before, &Bin::response, &Bin::after}) {
      (medians.*part).push_back(median(bin.*part));
    }
  }
  Panel panel{.x = {.label = "Position in the window", .low = 0, .high = 1},
              .y = {.label = "Relative intensity", .low = 0}};
  panel.add(y_rule(1))
      .add(line(medians.position, medians.response).named("fitted response").in(Colour::orange))
      .add(points(medians.position, medians.before).named("before").in(Colour::grey))
      .add(points(medians.position, medians.after).named("after").in(Colour::blue));
  return {.caption =
              "The edge effect: the tallest peak of each nominal mass against those in the middle "
              "of its window, as medians over all windows.",
          .panels = {panel}};
}

Figure seams_figure(const Table& seams, const Axis& axis, std::string_view before,
                    std::string_view after, std::string caption) {
  Panel panel{.x = {"m/z"}, .y = axis};
  panel.add(y_rule(axis.log ? 1 : 0))
      .add(points(seams.numbers("mz"), seams.numbers(before)).named("before").in(Colour::grey))
      .add(points(seams.numbers("mz"), seams.numbers(after)).named("after").in(Colour::blue));
  return {.caption = std::move(caption), .panels = {panel}};
}

ReportTable reasons_table(const Table& rejected) {
  std::map<std::string, double> counts;
  for (const std::string& reason : rejected.texts("reason")) ++counts[reason];
  std::vector<std::string> reasons;
  Values peaks;
  for (const auto& [reason, count] : counts) {
    reasons.push_back(reason);
    peaks.push_back(count);
  }
  Table table;
  table.add("reason", std::move(reasons)).add("peaks", std::move(peaks), Kind::integer);
  return {"Peaks that were left out.", std::move(table)};
}

ReportTable windows_table(const Table& windows) {
  return {"The windows.", listing(windows, {{"segment", "Segment"},
                                            {"source", "Source"},
                                            {"mz_low", "From m/z", 1},
                                            {"mz_high", "To m/z", 1},
                                            {"peaks", "Peaks"},
                                            {"shift_ppm", "Shift (ppm)", 2},
                                            {"gain", "Gain", 2}})};
}

}  // namespace

std::vector<Section> stitch_sections(const Result& result) {
  const Table* windows = result.find("stitch_windows");
  const Table* seams = result.find("stitch_seams");
  const Table* edges = result.find("stitch_edges");
  if (windows == nullptr || seams == nullptr || edges == nullptr) return {};

  Section section{.stage = Stage::stitch, .title = "Stitching"};
  const auto tied = std::ranges::count_if(seams->numbers("shared"), [](double n) { return n > 0; });
  section.paragraphs.push_back(
      fmt::format("The spectrum was made from {}. Neighbours share ions at {} of {}.",
                  counted(windows->rows(), "window"), tied, counted(seams->rows(), "seam")));
  section.figures.push_back(windows_figure(*windows, *seams, result.find("peaks")));
  if (windows->rows() > 1) {
    section.figures.push_back(shifts_figure(*windows));
    section.figures.push_back(edges_figure(*edges));
  }
  if (tied > 0) {
    section.figures.push_back(seams_figure(
        *seams, {"Step (ppm)"}, "step_before_ppm", "step_after_ppm",
        "The step in mass at each seam: the median over the ions that both windows have."));
    section.figures.push_back(seams_figure(
        *seams, {.label = "Intensity ratio", .log = true}, "ratio_before", "ratio_after",
        "The intensity of the same ions in the upper window over that in the lower."));
  }
  if (const Table* rejected = result.find("stitch_rejected"); rejected && rejected->rows() > 0) {
    section.tables.push_back(reasons_table(*rejected));
  }
  section.tables.push_back(windows_table(*windows));
  return {std::move(section)};
}

}  // namespace penning
