// The report of `consensus`: how the replicates compare, what was kept, and what repeats.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "report/listing.h"
#include "report/section.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

// More curves than there are colours are drawn alike, without a legend.
constexpr std::size_t most_named = 7;

/// The runs of rows that belong to one replicate each.
std::vector<Table> by_replicate(const Table& table) {
  const auto& names = table.texts("replicate");
  std::vector<Table> parts;
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < names.size(); ++i) {
    rows.push_back(i);
    if (i + 1 < names.size() && names[i + 1] == names[i]) continue;
    parts.push_back(table.select(rows));
    rows.clear();
  }
  return parts;
}

Layer styled(Layer layer, const Table& part, std::size_t parts) {
  return parts <= most_named ? std::move(layer).named(part.texts("replicate").front())
                             : std::move(layer).in(Colour::grey).scaled(0.6);
}

Values times(Values values, double factor) {
  for (double& value : values) value *= factor;
  return values;
}

/// `factor` times the quotient of two columns, where that is positive, as a decimal logarithm.
Values log_quotient(const Table& table, const char* top, const char* bottom, double factor) {
  Values values = times(table.numbers(top), factor);
  const Values& divisors = table.numbers(bottom);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = std::log10(values[i] / divisors[i]);
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  return values;
}

Figure replicate_map(const Table& replicates) {
  const bool has_scatter = replicates.find("scatter_ppm") != nullptr;
  const Values& x = replicates.numbers("mean_mz");
  const Values& y = replicates.numbers(has_scatter ? "scatter_ppm" : "peaks");
  std::vector<std::size_t> sound;
  std::vector<std::size_t> named;
  for (std::size_t j = 0; j < x.size(); ++j) {
    (replicates.texts("fault")[j].empty() ? sound : named).push_back(j);
  }
  Panel panel{.x = {"Mean m/z, weighted by intensity"},
              .y = {.label = has_scatter ? "Scatter of m/z (ppm)" : "Peaks", .low = 0}};
  panel.add(points(gather(x, sound), gather(y, sound)).named("sound").scaled(1.5));
  if (!named.empty()) {
    panel.add(
        points(gather(x, named), gather(y, named)).named("outlier").in(Colour::red).scaled(1.5));
  }
  if (x.size() <= 2 * most_named) named.insert(named.end(), sound.begin(), sound.end());
  panel.add(
      labels(gather(x, named), gather(y, named), gather(replicates.texts("replicate"), named)));
  return {.caption = "A map of the replicates. The table gives the fault of each outlier.",
          .panels = {panel}};
}

/// The columns that fit across a page, to three decimals.
Table brief(const Table& replicates) {
  return listing(replicates, {{"replicate", "Replicate"},
                              {"used", "Used"},
                              {"peaks", "Peaks"},
                              {"drift_ppm", "Drift (ppm)", 3},
                              {"gain", "Gain", 3},
                              {"scatter_ppm", "Scatter (ppm)", 3},
                              {"found", "Found", 3},
                              {"fault", "Fault"}});
}

Figure drift_figure(const Table& drift) {
  Panel panel{.x = {"m/z"}, .y = {"Drift (ppm)"}};
  const auto parts = by_replicate(drift);
  for (const Table& part : parts) {
    panel.add(styled(line(part.numbers("mz"), part.numbers("drift_ppm")), part, parts.size()));
  }
  return {.caption =
              "Each replicate's m/z axis against the mean of all. It is removed before "
              "peaks are matched.",
          .panels = {panel}};
}

Figure quantile_figure(const Table& quantiles, bool is_themis) {
  Figure figure{.caption = is_themis ? "Q-Q plots of each list's intensities against the median "
                                       "list's, before and after quantile normalisation."
                                     : "Q-Q plots of the shared peaks' intensities against the "
                                       "median replicate's, before and after dividing by the gain.",
                .share_x = true,
                .share_y = true};
  const auto parts = by_replicate(quantiles);
  for (const auto& [column, title] :
       {std::pair{"intensity", "As read"}, {"normalised", "Normalised"}}) {
    Values middle;
    for (std::size_t row = 0; row < parts.front().rows(); ++row) {
      Values across;
      for (const Table& part : parts) {
        if (row < part.rows()) across.push_back(part.numbers(column)[row]);
      }
      middle.push_back(median(across));
    }
    Panel panel{.title = title,
                .x = {.label = "Intensity, median replicate", .log = true},
                .y = {.label = "Intensity", .log = true}};
    for (const Table& part : parts) {
      if (part.rows() != middle.size()) continue;
      panel.add(styled(line(middle, part.numbers(column)), part, parts.size()));
    }
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

Figure mz_rsd_figure(const Table& peaks, const Table& dropped) {
  const Values kept = log_quotient(peaks, "mz_sd", "mz", 1e6);
  const Values rest = log_quotient(dropped, "mz_sd", "mz", 1e6);
  Values all = kept;
  all.insert(all.end(), rest.begin(), rest.end());
  const HistogramOptions bins{
      .bins = 50, .low = quantile(all, 0.002) - 0.05, .high = quantile(all, 1) + 0.05};
  Panel panel{.x = {"log" + subscript("10") + " RSD of m/z (ppm)"}, .y = {"Groups"}};
  if (all.empty()) return {};
  panel.add(histogram(kept, bins).named("kept"));
  if (!rest.empty()) panel.add(histogram(rest, bins).named("dropped").in(Colour::orange));
  return {.caption = "The spread of m/z within each group of matched peaks.", .panels = {panel}};
}

Figure intensity_rsd_figure(const Table& peaks) {
  Values rsd = log_quotient(peaks, "intensity_sd", "intensity", 100);
  if (rsd.empty()) return {};
  for (double& value : rsd) value = std::pow(10, value);
  Panel panel{.x = {"RSD of intensity (%)"}, .y = {"Peaks"}};
  panel.add(histogram(rsd, {.low = 0, .high = 1.1 * quantile(rsd, 0.99)})).add(x_rule(median(rsd)));
  return {.caption = "The spread of the kept peaks' normalised intensities, and its median.",
          .panels = {panel}};
}

Figure mixture_figure(const Table& mixture, const Result& result) {
  Values x = mixture.numbers("rsd_ppm");
  for (double& value : x) value = std::log10(value);
  Panel panel{.x = {"log" + subscript("10") + " RSD of m/z (ppm)"}, .y = {"First matches"}};
  panel.add(bars(x, mixture.numbers("matches")).in(Colour::pale));
  for (std::size_t c = 2; c < mixture.columns.size(); ++c) {
    panel.add(line(x, mixture.columns[c].numbers).named(fmt::format("population {}", c - 1)));
  }
  panel.add(x_rule(std::log10(result.number("threshold_ppm").value_or(1))));
  return {.caption =
              "The mixture fitted to the first alignment. The line marks the widest spread "
              "that was kept in the end.",
          .panels = {panel}};
}

Figure probability_figure(const Table& peaks, const Table& dropped) {
  Panel panel{.x = {"Probability of being real"}, .y = {.label = "Groups", .log = true}};
  const HistogramOptions bins{.bins = 20, .low = 0, .high = 1};
  panel.add(histogram(peaks.numbers("p_real"), bins).named("kept"));
  panel.add(histogram(dropped.numbers("p_real"), bins).named("dropped").in(Colour::orange));
  return {.caption =
              "The fitted mixture of ions and of noise that coincides, over all groups of "
              "two or more peaks.",
          .panels = {panel}};
}

Figure scatter_figure(const Table& scatter) {
  Panel panel{.x = {.label = "Intensity", .log = true},
              .y = {.label = "Scatter of m/z (ppm)", .low = 0}};
  panel.add(points(scatter.numbers("intensity"), scatter.numbers("expected_sd_ppm"))
                .coloured_by(scatter.numbers("mz")));
  return {.caption = "The scatter of one measurement as it was learnt, which sets the tolerance.",
          .panels = {panel},
          .scale = {"m/z"}};
}

Figure repeat_figure(const Table& table, const std::string& what) {
  const bool by_snr = table.find("min_snr") != nullptr;
  const Values& thresholds = table.numbers(by_snr ? "min_snr" : "min_intensity");
  const Values& least = table.numbers("min_present");
  Values levels = least;
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  Panel panel{.x = {.label = by_snr ? "S/N threshold" : "Intensity threshold", .log = true},
              .y = {.label = "Share that repeats (%)", .high = 100}};
  const std::size_t step = levels.size() / most_named + 1;
  for (std::size_t k = 1; k < levels.size(); ++k) {
    if (k > 1 && (levels.size() - 1 - k) % step != 0) continue;
    std::vector<std::size_t> rows;
    for (std::size_t i = 0; i < least.size(); ++i) {
      if (least[i] == levels[k]) rows.push_back(i);
    }
    const Values shares = times(gather(table.numbers(what + "_share"), rows), 100);
    const std::string name = fmt::format("{} ≥ {:.0f}", italic("k"), levels[k]);
    panel.add(line(gather(thresholds, rows), shares).named(name));
    panel.add(points(gather(thresholds, rows), shares).named(name));
  }
  return {.caption = fmt::format("The share of a list's {}s above a threshold that {} replicates "
                                 "have above it.",
                                 what, italic("k")),
          .panels = {panel}};
}

Figure averaging_figure(const Table& table) {
  Panel panel{.x = {"Scans averaged"}, .y = {.label = "Median RSD of intensity (%)", .low = 0}};
  const Values& scans = table.numbers("scans");
  panel.add(line(scans, times(table.numbers("fitted_rsd"), 100)).named("fitted").in(Colour::grey));
  panel.add(points(scans, times(table.numbers("median_rsd"), 100)).named("measured"));
  return {.caption = "How much averaging consecutive scans steadies the intensities.",
          .panels = {panel}};
}

}  // namespace

std::vector<Section> consensus_sections(const Result& result) {
  const Table* replicates = result.find("consensus_replicates");
  const Table* peaks = result.find("peaks");
  const Table* dropped = result.find("consensus_dropped");
  if (replicates == nullptr || peaks == nullptr || dropped == nullptr) return {};
  const auto filled = [&](const char* name, std::size_t least = 1) {
    const Table* table = result.find(name);
    return table != nullptr && table->rows() >= least ? table : nullptr;
  };
  const Table* mixture = filled("consensus_mixture");

  Section compared{.stage = Stage::replicates,
                   .title = "Replicates",
                   .figures = {replicate_map(*replicates)},
                   .tables = {{"Each replicate against the others.", brief(*replicates)}}};
  if (const Table* drift = filled("consensus_drift"))
    compared.figures.push_back(drift_figure(*drift));
  if (const Table* quantiles = filled("consensus_quantiles")) {
    compared.figures.push_back(quantile_figure(*quantiles, mixture != nullptr));
  }

  Section matched{.stage = Stage::replicates,
                  .title = "Matching",
                  .figures = {mz_rsd_figure(*peaks, *dropped), intensity_rsd_figure(*peaks)}};
  if (mixture != nullptr) matched.figures.push_back(mixture_figure(*mixture, result));
  if (const Table* scatter = filled("consensus_scatter")) {
    matched.figures.push_back(probability_figure(*peaks, *dropped));
    matched.figures.push_back(scatter_figure(*scatter));
  }

  Section repeated{.stage = Stage::replicates, .title = "Repeatability"};
  if (const Table* repeats = filled("consensus_repeatability")) {
    repeated.figures.push_back(repeat_figure(*repeats, "peak"));
    if (repeats->find("assignment_share") != nullptr) {
      repeated.figures.push_back(repeat_figure(*repeats, "assignment"));
    }
  }
  if (const Table* averaging = filled("consensus_averaging", 2)) {
    repeated.figures.push_back(averaging_figure(*averaging));
  }

  std::vector<Section> sections = {std::move(compared), std::move(matched), std::move(repeated)};
  for (Section& section : sections) {
    std::erase_if(section.figures, [](const Figure& figure) { return figure.panels.empty(); });
  }
  std::erase_if(sections, [](const Section& section) { return section.figures.empty(); });
  return sections;
}

}  // namespace penning
