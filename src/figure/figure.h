// What a figure shows, in the units of its data. Ranges, ticks, legends and sizes are worked out
// when it is drawn.
//
//   Panel panel{.x = {"m/z"}, .y = {"Error (ppm)"}};
//   panel.add(points(mz, before).named("before").in(Colour::grey));
//   panel.add(points(mz, after).named("after")).add(y_rule(0));
//   Figure figure{.caption = "Mass error.", .panels = {panel}};
//
// Pass all the data: dense layers are thinned to what can be seen, and NaN is left out.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/table.h"
#include "figure/markup.h"

namespace penning::figure {

using Values = std::vector<double>;

/// Okabe and Ito's colours, which stay distinct to colour-blind readers. Automatic layers take
/// them in turn, and layers of one name share a colour throughout a figure.
enum class Colour { automatic, blue, orange, green, red, purple, sky, yellow, black, grey, pale };

enum class Mark {
  points,
  line,
  sticks,
  bars,
  band,
  segments,
  boxes,
  labels,
  x_rule,
  y_rule,
  x_spans,
};

/// Made by the functions below.
struct Layer {
  Mark mark = Mark::points;
  Values x, y;
  Values x2, y2;                  // the far end of a segment, box, band or span
  std::vector<std::string> text;  // of labels
  Values value;                   // colours points and boxes on the panel's scale, highest on top
  std::string name;               // in the legend; an unnamed layer is not listed
  Colour colour = Colour::automatic;
  double weight = 1;  // multiplies the width of lines and points
  bool is_dashed = false;

  Layer named(std::string legend) &&;
  Layer in(Colour chosen) &&;
  Layer coloured_by(Values values) &&;
  Layer scaled(double factor) &&;
  Layer dashed() &&;
};

Layer points(Values x, Values y);
/// In the order given; NaN breaks it.
Layer line(Values x, Values y);
/// From zero, as in a mass spectrum. Negative heights mirror one.
Layer sticks(Values x, Values y);
/// The bars of several layers stand side by side, unless the panel is stacked.
Layer bars(Values x, Values y);
/// At 0, 1, 2...: for an axis with categories.
Layer bars(Values y);
/// A translucent area between two curves.
Layer band(Values x, Values low, Values high);
/// Separate lines: error bars, links, the branches of a tree.
Layer segments(Values x, Values y, Values x2, Values y2);
/// Rectangles between opposite corners.
Layer boxes(Values x, Values y, Values x2, Values y2);
/// Each goes beside its point. Put the most important first: one with no free place is left out.
Layer labels(Values x, Values y, std::vector<std::string> text);
/// Reference lines across the panel: vertical at x, horizontal at y.
Layer x_rule(double x);
Layer y_rule(double y);
/// Shaded stretches of the x axis.
Layer x_spans(Values from, Values to);

struct HistogramOptions {
  std::size_t bins = 0;             // by the number of values if 0
  std::optional<double> low, high;  // the values' range if empty; values beyond are left out
  bool density = false;             // an area of 1, in place of counts
};
/// Translucent, so that several can overlap.
Layer histogram(std::span<const double> values, const HistogramOptions& options = {});
/// `cells` holds row after row; the cell of a row and column is centred on y = row, x = column.
Layer heat_map(Values cells, std::size_t columns);

struct Axis {
  std::string label;  // with its unit: "Error (ppm)"
  bool log = false;
  std::optional<double> low, high;      // the data's range if empty
  std::vector<std::string> categories;  // names for 0, 1, 2...; down the page on a vertical axis
  bool hidden = false;
};

struct ColourScale {
  std::string label;
  bool log = false;
  bool diverging = false;  // blue to red about zero, in place of viridis
  std::optional<double> low, high;
};

struct Panel {
  std::string title;
  Axis x, y;
  std::vector<Layer> layers;  // from the bottom up
  bool stacked = false;       // bars
  bool flipped = false;       // x runs down the page and y across: for long category names
  double height = 1;          // relative to other rows of panels

  Panel& add(Layer layer) {
    layers.push_back(std::move(layer));
    return *this;
  }
};

struct Figure {
  std::string caption;  // a sentence or two, shown under the figure in a report
  std::vector<Panel> panels;
  ColourScale scale;        // for the layers that are coloured by value
  std::size_t columns = 0;  // of panels; by their number if 0
  bool share_x = false;     // all panels get one range
  bool share_y = false;
  bool wide = false;  // two columns of a journal or a report, not one; so is a row of panels
  Table data;         // what `plot` saves as CSV; reports do not need it
};

}  // namespace penning::figure
