// How far the masses can be trusted: errors before and after calibration, and the decoy check.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "figure/plot.h"
#include "report/section.h"
#include "spectrum/peak_list.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

struct Errors {
  Values mz, before, after;
  std::string noun;
};

Errors assigned_errors(const Table* peaks) {
  if (peaks == nullptr || peaks->find("mz_theoretical") == nullptr ||
      peaks->find("error_ppm") == nullptr)
    return {};
  const Values& mz = peaks->numbers("mz");
  const Values& theoretical = peaks->numbers("mz_theoretical");
  const Values& after = peaks->numbers("error_ppm");
  Errors errors{.noun = "assigned peak"};
  for (std::size_t i = 0; i < mz.size(); ++i) {
    if (!std::isfinite(theoretical[i] + after[i])) continue;
    errors.mz.push_back(mz[i]);
    errors.before.push_back(error_ppm(mz[i], theoretical[i]));
    errors.after.push_back(after[i]);
  }
  return errors;
}

Errors calibrant_errors(const Table* calibrants) {
  if (calibrants == nullptr) return {};
  return {calibrants->numbers("mz"), calibrants->numbers("error_before_ppm"),
          calibrants->numbers("error_after_ppm"), "calibrant"};
}

Panel error_panel(std::string_view when, const Values& mz, const Values& errors) {
  Panel panel{.title = fmt::format("{}: RMS {:.2g} ppm", when, root_mean_square(errors)),
              .x = {"m/z"},
              .y = {"Error (ppm)"}};
  panel.add(points(mz, errors).in(Colour::blue)).add(y_rule(0));
  return panel;
}

Figure before_and_after(const Errors& errors, const Table* curve) {
  Figure figure{.caption = fmt::format("Mass error of {} before and after calibration.",
                                       counted(errors.mz.size(), errors.noun)),
                .panels = {error_panel("Before", errors.mz, errors.before),
                           error_panel("After", errors.mz, errors.after)},
                .share_x = true};
  if (errors.noun == "calibrant") figure.caption += " Each is judged by a fit that left it out.";
  if (curve != nullptr && curve->rows() > 0) {
    figure.panels[0].add(
        line(curve->numbers("mz"), curve->numbers("shift_ppm")).in(Colour::orange).scaled(1.4));
    figure.caption += " The orange line is the correction.";
  }
  return figure;
}

Section accuracy_section(const Result& result) {
  Section section{.stage = Stage::calibrate, .title = "Mass accuracy"};
  const Errors assigned = assigned_errors(result.find("peaks"));
  const Errors calibrants = calibrant_errors(result.find("calibrants"));
  const Errors& shown = assigned.mz.empty() ? calibrants : assigned;
  if (shown.mz.empty()) return section;
  // Tables round errors to six digits.
  const bool is_moved = !std::ranges::equal(
      shown.before, shown.after, [](double a, double b) { return std::abs(a - b) < 1e-3; });
  if (is_moved) {
    section.figures.push_back(before_and_after(shown, result.find("calibration_curve")));
  } else {
    section.figures.push_back(
        {.caption = fmt::format("Mass error of {}.", counted(shown.mz.size(), shown.noun)),
         .panels = {error_panel("As given", shown.mz, shown.after)},
         .wide = true});
  }
  if (assigned.mz.empty()) return section;

  const Sample sample{result.sample, &result};
  section.figures.push_back(plot_samples("error-histogram", {&sample, 1}));
  const Table& peaks = *result.find("peaks");
  Panel by_height{.x = {"Intensity", true}, .y = {"Error (ppm)"}};
  by_height.add(points(peaks.numbers("intensity"), peaks.numbers("error_ppm"))).add(y_rule(0));
  section.figures.push_back(
      {.caption = "Errors should narrow as peaks get more intense; a trend points to space charge.",
       .panels = {std::move(by_height)}});
  if (!calibrants.mz.empty()) {
    section.paragraphs.push_back(
        fmt::format("The calibration rests on {}. Judged by fits that left them out, their RMS "
                    "error is {:.2g} ppm.",
                    counted(calibrants.mz.size(), "peak"), root_mean_square(calibrants.after)));
  }
  return section;
}

Values percent(Values shares) {
  for (double& share : shares) share *= 100;
  return shares;
}

Section decoy_section(const Result& result, const Table& decoys) {
  const Values thresholds = percent(decoys.numbers("q_value"));
  const Axis across{"Stated false discovery rate (%)", true};
  Panel rates{.x = across, .y = {.label = "Rate from decoys (%)", .low = 0}};
  // Enough points for the line of equality to curve smoothly on the log axis.
  Values stated;
  for (int i = 0; i <= 60; ++i) {
    stated.push_back(thresholds.front() *
                     std::pow(thresholds.back() / thresholds.front(), i / 60.0));
  }
  rates.add(line(stated, stated).named("as stated").in(Colour::grey).dashed());
  for (const auto& [column, name] :
       {std::pair{"displaced_rate", "displaced m/z"}, {"element_rate", "impossible element"}}) {
    const Values rate = percent(decoys.numbers(column));
    rates.add(line(thresholds, rate).named(name).scaled(1.3));
  }
  Panel counts{.x = across, .y = {.label = "Peaks assigned", .low = 0}};
  counts.add(line(thresholds, decoys.numbers("assigned")).in(Colour::black).scaled(1.3));
  if (const auto fdr = parse_number(result.setting("fdr").value_or(""))) {
    for (Panel* panel : {&rates, &counts}) panel->add(x_rule(100 * *fdr));
  }
  return {
      .stage = Stage::calibrate,
      .title = "Decoy check",
      .paragraphs =
          {"Decoys are searches that can find nothing true, so what they find estimates the false "
           "assignments. The stated rate is honest if they stay near or under the grey line."},
      .figures = {
          {.caption =
               "The rates that two kinds of decoy suggest, and the yield, at each threshold. "
               "The upright line is the threshold that was used.",
           .panels = {std::move(rates), std::move(counts)}}}};
}

}  // namespace

std::vector<Section> calibrate_sections(const Result& result) {
  std::vector<Section> sections = {accuracy_section(result)};
  if (sections.front().figures.empty()) sections.clear();
  const Table* decoys = result.find("decoys");
  if (decoys != nullptr && decoys->rows() > 0) sections.push_back(decoy_section(result, *decoys));
  return sections;
}

}  // namespace penning
