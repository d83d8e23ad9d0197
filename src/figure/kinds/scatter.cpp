// Figures with a point for each peak.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "chem/indices.h"
#include "figure/kinds/kinds.h"
#include "stats/robust.h"

namespace penning::figure {
namespace {

constexpr std::size_t most_named_groups = 8;
// A little beyond sugars and alkanes, the corners of a van Krevelen diagram.
constexpr double most_usual_ratio = 1.5;
constexpr double most_usual_h_c = 2.75;

struct Scatter {
  std::string caption;
  Axis x, y;
  std::string x_name, y_name;  // in the figure's data; columns of the peaks unless `place` is set
  std::function<std::pair<Values, Values>(const Selection&)> place;
  Kind x_kind = Kind::number;
};

ColourScale scale_for(const PlotOptions& options) {
  if (options.colour == "error") return {.label = "Error (ppm)", .diverging = true};
  if (options.colour == "dbe") return {"DBE"};
  if (options.colour == "rt") return {"Retention time (min)"};
  if (options.colour == "isomers") return {"Isomers"};
  return {.label = relative_intensity, .log = options.log.value_or(true)};
}

std::string_view colour_column(const PlotOptions& options) {
  if (options.colour == "sample") return "intensity";
  return options.colour == "error" ? std::string_view("error_ppm") : options.colour;
}

/// The most numerous classes or ion types.
std::vector<std::string> named_groups(FacetList facets, const PlotOptions& options) {
  Totals counts;
  for (const Facet& facet : facets) {
    for (const std::string_view name : facet.series.front().texts(options.colour))
      counts[name] += 1;
  }
  auto names = largest(
      counts, options.top_or(options.facets == Facets::heteroatom_class ? counts.size()
                                                                        : most_named_groups));
  if (options.colour == "class") sort_classes(names);
  return names;
}

void add_groups(Panel& panel, const Values& x, const Values& y,
                std::span<const std::string_view> of_peak, std::span<const std::string> groups) {
  Layer others = points({}, {}).named("other").in(Colour::pale);
  std::vector<Layer> layers;
  for (const std::string& group : groups)
    layers.push_back(points({}, {}).named(group_label(group)));
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto found = std::ranges::find(groups, of_peak[i]);
    Layer& layer = found == groups.end() ? others : layers[found - groups.begin()];
    layer.x.push_back(x[i]);
    layer.y.push_back(y[i]);
  }
  panel.add(std::move(others));
  add_mingled(panel, layers);
}

void add_coloured(Panel& panel, const Selection& selection, const Values& x, const Values& y,
                  const Values& values) {
  Layer unassigned = points({}, {}).named("unassigned").in(Colour::pale);
  Layer known = points({}, {}).in(Colour::grey);
  const auto formulas = selection.texts_if_any("formula");
  const bool is_assigned = selection.has("formula");
  for (std::size_t i = 0; i < x.size(); ++i) {
    Layer& layer = is_assigned && formulas[i].empty() ? unassigned : known;
    layer.x.push_back(x[i]);
    layer.y.push_back(y[i]);
    if (&layer == &known) layer.value.push_back(values[i]);
  }
  panel.add(std::move(unassigned)).add(std::move(known));
}

Figure scatter(const Scatter& plan, FacetList facets, const PlotOptions& options) {
  Figure figure{.caption = plan.caption, .scale = scale_for(options)};
  const bool by_group = options.colour == "class" || options.colour == "ion";
  const auto groups = by_group ? named_groups(facets, options) : std::vector<std::string>();
  for (const Facet& facet : facets) {
    Panel& panel = figure.panels.emplace_back(Panel{.x = plan.x, .y = plan.y});
    for (const Selection& selection : facet.series) {
      auto [x, y] = plan.place
                        ? plan.place(selection)
                        : std::pair(selection.numbers(plan.x_name), selection.numbers(plan.y_name));
      if (options.colour == "sample") {
        // Later samples get smaller points, so that a formula they share shows all its colours.
        const double later = facet.series.size() - 1 - panel.layers.size();
        panel.add(
            points(x, y).named(selection.sample).scaled(0.7 + 0.8 * later / facet.series.size()));
      } else if (by_group) {
        add_groups(panel, x, y, selection.texts(options.colour), groups);
      } else {
        add_coloured(panel, selection, x, y,
                     options.colour == "intensity" ? selection.relative()
                                                   : selection.numbers(colour_column(options)));
      }
      if (!options.with_data) continue;
      Table rows = selection.table({colour_column(options)});
      if (rows.find(plan.x_name) == nullptr) rows.add(plan.x_name, std::move(x), plan.x_kind);
      if (rows.find(plan.y_name) == nullptr) rows.add(plan.y_name, std::move(y));
      add_data(figure, facet, selection, std::move(rows));
    }
  }
  return figure;
}

double base_mass(const std::string& base) {
  std::optional<double> mass = parse_number(base);
  try {
    if (!mass) mass = Formula(base).mass();
  } catch (const InputError& error) {
    throw UsageError("--base", error.what());
  }
  if (!(*mass >= 0.5 && *mass < 1e5)) {
    throw UsageError("--base", in_quotes(base) + " is no repeating unit.",
                     "Give a formula such as CH2 or COO, or a mass of at least 0.5.");
  }
  return *mass;
}

/// Keeps a few stray tiles from squeezing the rest into a corner.
void limit_dbe(Figure& figure) {
  constexpr double usual_share = 0.998;
  constexpr double headroom = 1.5;
  Values tops;
  for (const Panel& panel : figure.panels) {
    std::ranges::copy(panel.layers.front().y2, std::back_inserter(tops));
  }
  if (tops.empty()) return;
  const double limit = std::floor(headroom * quantile(tops, usual_share)) + 0.5;
  const std::size_t beyond = std::ranges::count_if(tops, [&](double top) { return top > limit; });
  if (beyond == 0 || limit < 1) return;
  for (Panel& panel : figure.panels) panel.y.high = limit;
  figure.caption +=
      fmt::format(" Off the axes: {} above DBE {}.", counted(beyond, "cell"), limit - 0.5);
}

/// Defects repeat every unit. Where the usual range, from -0.5, would cut the assigned peaks in
/// two, the range starts in their widest gap instead, and the lightest ions keep their values.
double lowest_defect(FacetList facets, double base) {
  constexpr std::size_t bins = 20;
  std::array<double, bins> weights{};
  double light_defects = 0;
  double light_weights = 0;
  for (const Facet& facet : facets) {
    for (const Selection& selection : facet.series) {
      const Values mz = selection.mz();
      const auto formulas = selection.texts_if_any("formula");
      for (std::size_t i = 0; i < mz.size(); ++i) {
        const double defect = kendrick_defect(mz[i], base);
        if (formulas[i].empty() || !std::isfinite(defect)) continue;
        weights[static_cast<std::size_t>(std::clamp((defect + 0.5) * bins, 0.0, bins - 1.0))] += 1;
        const double lightness = std::pow(mz[i], -4);
        light_defects += lightness * defect;
        light_weights += lightness;
      }
    }
  }
  const auto cut_through = [&](std::size_t edge) {
    return weights[edge] + weights[(edge + bins - 1) % bins];
  };
  std::size_t best = 0;
  for (std::size_t edge = 1; edge < bins; ++edge) {
    if (cut_through(edge) < cut_through(best)) best = edge;
  }
  constexpr double least_gain = 20;  // peaks
  if (cut_through(0) < 2 * cut_through(best) + least_gain) return -0.5;
  const double cut = static_cast<double>(best) / bins - 0.5;
  return light_defects / light_weights < cut ? cut - 1 : cut;
}

}  // namespace

void limit_ratios(Figure& figure, std::size_t first, const PlotOptions& options) {
  if (options.x_range.is_set() || options.y_range.is_set()) return;
  std::size_t all = 0;
  std::size_t right = 0;
  std::size_t above = 0;
  const auto panels = std::span(figure.panels).subspan(first);
  for (const Panel& panel : panels) {
    for (const Layer& layer : panel.layers) {
      all += layer.x.size();
      right += std::ranges::count_if(layer.x, [](double x) { return x > most_usual_ratio; });
      above += std::ranges::count_if(layer.y, [](double y) { return y > most_usual_h_c; });
    }
  }
  if (right + above == 0 || 10 * std::max(right, above) > all) return;
  std::vector<std::string> limits;
  for (Panel& panel : panels) {
    if (right > 0) panel.x.high = most_usual_ratio;
    if (above > 0) panel.y.high = most_usual_h_c;
  }
  if (right > 0)
    limits.push_back(fmt::format("{:.2g}% have {} above {}", 100.0 * right / all, panels[0].x.label,
                                 most_usual_ratio));
  if (above > 0)
    limits.push_back(fmt::format("{:.2g}% have H/C above {}", 100.0 * above / all, most_usual_h_c));
  figure.caption += " Off the axes: " + join(limits, " and ") + ".";
}

Figure error(FacetList facets, const PlotOptions& options) {
  Figure figure =
      scatter({"Mass error of the assigned peaks.",
               {"m/z"},
               {"Error (ppm)"},
               "mz",
               "error_ppm",
               [](const Selection& s) { return std::pair(s.mz(), s.numbers("error_ppm")); }},
              facets, options);
  for (Panel& panel : figure.panels) panel.add(y_rule(0));
  return figure;
}

Figure van_krevelen(FacetList facets, const PlotOptions& options) {
  const std::optional<Element> element = Element::find(options.element);
  if (!element) {
    throw UsageError("--element", in_quotes(options.element) + " is no element.",
                     "Give a symbol such as N or S.");
  }
  Scatter plan{"Van Krevelen diagram of the neutral formulas.",
               {options.element + "/C"},
               {"H/C"},
               lower(options.element) + "_c",
               "h_c"};
  if (element != elements::oxygen()) {
    plan.place = [element](const Selection& selection) {
      Values ratios;
      for (const std::string_view formula : selection.texts("formula")) {
        ratios.push_back(ratio_to_carbon(Formula(formula), *element));
      }
      return std::pair(std::move(ratios), selection.numbers("h_c"));
    };
  }
  Figure figure = scatter(plan, facets, options);
  limit_ratios(figure, 0, options);
  return figure;
}

Figure kendrick(FacetList facets, const PlotOptions& options) {
  const double base = base_mass(options.base);
  const auto place = [base, lowest = lowest_defect(facets, base)](const Selection& selection) {
    std::pair<Values, Values> xy;
    for (const double mz : selection.mz()) {
      xy.first.push_back(kendrick_mass(mz, base));
      const double defect = kendrick_defect(mz, base);
      xy.second.push_back(defect - std::floor(defect - lowest));
    }
    return xy;
  };
  const std::string unit = formula_label(options.base);
  return scatter({"Kendrick plot: peaks that differ by " + unit + " lie on a level line.",
                  {"Kendrick mass (" + unit + ")"},
                  {"Kendrick mass defect"},
                  "kendrick_mass",
                  "kendrick_defect",
                  place,
                  Kind::mz},
                 facets, options);
}

/// Many formulas share a carbon number and DBE, so their intensities are summed in tiles.
Figure dbe_carbon(FacetList facets, const PlotOptions& options) {
  const Scatter plan{"DBE against carbon number.", {"Carbon number"}, {"DBE"}, "carbon", "dbe"};
  if (options.colour != "intensity") return scatter(plan, facets, options);
  Figure figure{.caption = "DBE against carbon number, with the intensity summed in each cell.",
                .scale = {.label = "Share of intensity (%)", .log = options.log.value_or(true)}};
  for (const Facet& facet : facets) {
    const Selection& selection = facet.series.front();
    const Values carbon = selection.numbers("carbon");
    const Values dbe = selection.numbers("dbe");
    std::map<std::pair<double, double>, double> cells;
    for (std::size_t i = 0; i < carbon.size(); ++i) {
      // A salt cluster has no carbon, and its DBE means nothing.
      if (carbon[i] > 0 && std::isfinite(carbon[i] + dbe[i]))
        cells[{carbon[i], dbe[i]}] += selection.intensity[i];
    }
    Layer tiles{.mark = Mark::boxes};
    Values carbons, dbes, sums;
    for (const auto& [cell, sum] : cells) {
      tiles.x.push_back(cell.first - 0.5);
      tiles.x2.push_back(cell.first + 0.5);
      tiles.y.push_back(cell.second - 0.5);
      tiles.y2.push_back(cell.second + 0.5);
      tiles.value.push_back(100 * sum / selection.total);
      carbons.push_back(cell.first);
      dbes.push_back(cell.second);
      sums.push_back(sum);
    }
    Table rows;
    rows.add("carbon", carbons)
        .add("dbe", dbes)
        .add("intensity", sums)
        .add("share_percent", tiles.value);
    add_data(figure, facet, selection, std::move(rows));
    figure.panels.emplace_back(Panel{.x = plan.x, .y = plan.y}).add(std::move(tiles));
  }
  if (!options.y_range.is_set()) limit_dbe(figure);
  return figure;
}

}  // namespace penning::figure
