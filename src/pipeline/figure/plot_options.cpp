#include "pipeline/figure/plot_options.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "chem/indices.h"
#include "chem/ion.h"
#include "pipeline/figure/comparison.h"
#include "pipeline/range_option.h"

namespace penning {
namespace {

// The window about a single m/z: wide enough for a list that was not calibrated.
constexpr double single_mz_ppm = 5;
// In the order of figure::ColourMap.
constexpr std::array colour_maps = {"viridis", "magma", "cividis", "grey"};

Option text(std::string name, std::string placeholder, std::string help) {
  return {std::move(name), OptionType::text, std::move(help), std::move(placeholder)};
}

Option choice(std::string name, std::vector<std::string> choices, std::string help) {
  return {std::move(name), OptionType::choice, std::move(help), "", std::move(choices)};
}

Option number(std::string name, OptionType type, std::string placeholder, double least, double most,
              std::string help) {
  return {std::move(name), type, std::move(help), std::move(placeholder), {}, least, most};
}

bool is_nominal_mass(const figure::Range& mz) {
  return mz.low && mz.low == mz.high && *mz.low == std::round(*mz.low);
}

figure::Range read_mz_range(const Request& request) {
  const figure::Range range = read_range(request, "mz");
  if (!range.low || range.low != range.high) return range;
  if (is_nominal_mass(range)) return figure::nominal_mass_range(*range.low);
  const double half = *range.low * single_mz_ppm * 1e-6;
  return {*range.low - half, *range.low + half};
}

/// The items of a list, each as tables spell it.
template <class Spell>
std::vector<std::string> read_list(const Request& request, const std::string& name,
                                   const Spell& spell) {
  std::vector<std::string> items;
  try {
    for (const std::string& item : split(request.text(name).value_or(""), ",")) {
      if (std::string spelt = spell(item); std::ranges::count(items, spelt) == 0)
        items.push_back(std::move(spelt));
    }
  } catch (const InputError& error) {
    throw UsageError("--" + name, error.what());
  }
  return items;
}

figure::Filter read_filter(const Request& request) {
  using Item = const std::string&;
  return {
      .classes = read_list(request, "class", [](Item c) { return heteroatom_class(Formula(c)); }),
      .ions = read_list(request, "ion", [](Item ion) { return IonType(ion).name; }),
      .formulas = read_list(request, "formula", [](Item f) { return Formula(f).text(); }),
      .isotopologues = split(request.text("isotopologues").value_or(""), ","),
      .dbe = read_range(request, "dbe"),
      .carbon = read_range(request, "carbon"),
      .mz = read_mz_range(request),
      .time = read_range(request, "rt"),
      .max_q = request.number("max-q")};
}

}  // namespace

std::vector<Option> filter_options() {
  return {text("class", "LIST", "Only these heteroatom classes, such as O5,N1O2,HC."),
          text("ion", "LIST", "Only these ion types, such as '[M+H]+,[M]+'."),
          text("formula", "LIST", "Only these neutral formulas."),
          text("isotopologues", "LIST",
               "all, none, or labels such as 13C1,34S1; by default all in spectra, errors and "
               "chromatograms, and one peak for each ion elsewhere."),
          text("dbe", "FROM:TO", "Only this range of DBE; either end may be left out."),
          text("carbon", "FROM:TO", "Only this range of carbon numbers."),
          text("mz", "FROM:TO",
               "Only this range of m/z; or one nominal mass; or one m/z, within 5 ppm."),
          text("rt", "FROM:TO", "Only the signal in this stretch of a run, in minutes."),
          number("max-q", OptionType::number, "Q", 0, 1, "Only peaks with a q-value up to this."),
          text("sample", "LIST", "Only these samples or groups.")};
}

std::vector<Option> kind_options() {
  std::vector<Option> options = {
      choice(
          "facet", {"sample", "class", "formula", "time"},
          "A panel for each of these; by default for each sample, unless samples can share one."),
      number("slices", OptionType::integer, "N", 1, 64,
             "How many slices --facet time makes; 4 by default."),
      number(
          "top", OptionType::integer, "N", 0, 200,
          "How many of the largest classes, curves, labels or rows to show; by default what fits."),
      choice("colour", {"intensity", "sample", "class", "ion", "dbe", "error", "rt", "isomers"},
             "What colours the points; intensity by default. With sample, samples share a panel."),
      choice("scale", {"linear", "log"},
             "The scale of intensity; by default log for colours and linear for axes."),
      number("point-size", OptionType::number, "FACTOR", 0.2, 10,
             "Multiplies the size of points, and puts one on each scan of a chromatogram."),
      text("base", "FORMULA",
           "The repeating unit of a Kendrick plot, or its mass; CH2 by default."),
      text("element", "SYMBOL",
           "The element whose ratio to carbon runs across a van Krevelen diagram; O by default."),
      {"stacked", OptionType::flag, "Stack the samples' bars; by default they stand side by side."},
      {"flip", OptionType::flag, "Lay the bars on their side."}};
  std::ranges::move(comparison_options(), std::back_inserter(options));
  *std::ranges::find(options, "by", &Option::name) =
      choice("by", {"formula", "class", "series", "dbe", "peak"},
             "What is summed; by default class for chromatograms and formula for comparisons.");
  return options;
}

std::vector<Option> page_options() {
  return {text("x-range", "FROM:TO", "The ends of the x axis; by default what the data need."),
          text("y-range", "FROM:TO", "The ends of the y axis, likewise."),
          number("width", OptionType::number, "MM", 30, 1000,
                 "The width; 89 or 183 mm by default, one or two columns of a journal."),
          number("height", OptionType::number, "MM", 20, 1000,
                 "The height; by default what the panels need."),
          number("font-size", OptionType::number, "PT", 4, 40,
                 "The size of axis labels, which other text and lines follow; 8 by default."),
          choice("colour-map", {colour_maps.begin(), colour_maps.end()},
                 "The colours of a scale; viridis by default."),
          number("dpi", OptionType::number, "N", 36, 2400,
                 "The resolution of PNG and TIFF; 600 by default.")};
}

figure::PlotOptions read_plot_options(const Request& request) {
  figure::PlotOptions options{.filter = read_filter(request), .with_data = true};
  const auto facet = request.text("facet");
  if (facet == "sample") options.facets = figure::Facets::sample;
  if (facet == "class") options.facets = figure::Facets::heteroatom_class;
  if (facet == "formula") options.facets = figure::Facets::formula;
  if (facet == "time") options.facets = figure::Facets::time;
  options.slices = request.integer("slices").value_or(options.slices);
  options.top = request.integer("top");
  options.by = request.text("by").value_or("");
  options.colour = request.text("colour").value_or(options.colour);
  if (const auto scale = request.text("scale")) options.log = scale == "log";
  options.base = request.text("base").value_or(options.base);
  options.element = request.text("element").value_or(options.element);
  options.x_range = read_range(request, "x-range");
  options.y_range = read_range(request, "y-range");
  options.fits_peaks = is_nominal_mass(read_range(request, "mz"));
  options.stacked = request.flag("stacked");
  options.flipped = request.flag("flip");
  options.point_size = request.number("point-size");
  return options;
}

figure::Page read_page(const Request& request) {
  const auto* map = std::ranges::find(colour_maps, request.text("colour-map").value_or("viridis"));
  return {request.number("width"), request.number("height"),
          request.number("font-size").value_or(figure::label_size),
          static_cast<figure::ColourMap>(map - colour_maps.begin())};
}

}  // namespace penning
