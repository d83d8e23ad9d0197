#include "figure/marks.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <tuple>
#include <utility>

namespace penning::figure {
namespace {

// Two pixels at 600 dpi: lines and sticks within one such column cannot be told apart.
constexpr double column_pt = 0.25;
constexpr double line_width = 0.9;
constexpr double widest_bar = 32;
// Points are sized to cover about this share of their panel, within limits.
constexpr double point_cover = 0.2;
constexpr double least_radius = 0.45;
constexpr double most_radius = 2.4;

bool is_finite(Point p) {
  return std::isfinite(p.x + p.y);
}

std::size_t pairs(const Layer& layer) {
  return std::min(layer.x.size(), layer.y.size());
}

/// On a log axis zero is off the bottom of the panel, which is where bars and bands should end.
double floor_share(const Scale& scale, double value) {
  return scale.log && value <= 0 ? -0.1 : scale.share(value);
}

/// -1 for a value that the scale has no place for.
int colour_level(const Paints& paints, double value) {
  const double share = paints.scale.share(value);
  if (std::isnan(share)) return -1;
  return static_cast<int>(std::clamp(share * scale_levels, 0.0, scale_levels - 1.0));
}

/// Keeps the first, highest, lowest and last point of each column, which draw the same line.
std::vector<Point> thin_line(const std::vector<Point>& line, const Box& box) {
  const auto column = [&](std::size_t i) {
    return std::floor(std::clamp(line[i].x, box.left - 1, box.right + 1) / column_pt);
  };
  std::vector<Point> kept;
  for (std::size_t begin = 0, end = 0; begin < line.size(); begin = end) {
    std::array<std::size_t, 4> chosen = {begin, begin, begin, begin};
    const double own = column(begin);
    for (; end < line.size() && column(end) == own; ++end) {
      if (line[end].y < line[chosen[1]].y) chosen[1] = end;
      if (line[end].y > line[chosen[2]].y) chosen[2] = end;
      chosen[3] = end;
    }
    if (chosen[1] > chosen[2]) std::swap(chosen[1], chosen[2]);
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      if (k == 0 || chosen[k] != chosen[k - 1]) kept.push_back(line[chosen[k]]);
    }
  }
  return kept;
}

class Painter {
 public:
  Painter(const Frame& frame, const Paints& paints, std::vector<Shape>& shapes)
      : frame_(frame), paints_(paints), shapes_(shapes) {}

  void points(const Layer& layer, Rgb colour) {
    const Box& box = frame_.box;
    const double each = point_cover * box.width() * box.height() / (paints_.crowd + 1);
    const double radius =
        layer.weight *
        std::min(least_radius + 0.7 * std::sqrt(each / std::numbers::pi), most_radius);
    std::vector<Dot> dots = uncovered(visible_dots(layer), std::max(0.8 * radius, 0.5));
    std::ranges::stable_sort(dots, {},
                             [&](const Dot& dot) { return std::pair(rank(dot), dot.level); });
    for (std::size_t begin = 0, end = 0; begin < dots.size(); begin = end) {
      const Dot& first = dots[begin];
      Dots run{.colour = first.level < 0 ? colour : scale_colour(first.level, paints_.map),
               .radius = radius};
      for (; end < dots.size() && dots[end].level == first.level; ++end) {
        run.centres.push_back(dots[end].at);
      }
      shapes_.emplace_back(std::move(run));
    }
  }

  void line(const Layer& layer, Rgb colour) {
    Path path = stroke(layer, colour, line_width);
    std::vector<Point> piece;
    for (std::size_t i = 0; i <= pairs(layer); ++i) {
      const Point at = i < pairs(layer) ? frame_.at(layer.x[i], layer.y[i]) : Point{no_value};
      if (is_finite(at)) {
        piece.push_back(at);
      } else if (!piece.empty()) {
        path.pieces.push_back(thin_line(std::exchange(piece, {}), frame_.box));
      }
    }
    if (pairs(layer) > 2000) path.width *= 0.6;
    shapes_.emplace_back(std::move(path));
  }

  void sticks(const Layer& layer, Rgb colour) {
    struct Reach {
      double x = no_value, low = 0, high = 0;
    };
    const double base = floor_share(frame_.y, 0);
    const auto columns = static_cast<std::size_t>(frame_.box.width() / column_pt);
    std::vector<Reach> reaches(columns + 1, {no_value, base, base});
    for (std::size_t i = 0; i < pairs(layer); ++i) {
      const double x = frame_.x.share(layer.x[i]);
      const double y = frame_.y.share(layer.y[i]);
      if (!(x >= 0 && x <= 1) || !std::isfinite(y)) continue;
      Reach& reach = reaches[static_cast<std::size_t>(x * columns)];
      if (y > reach.high || y < reach.low) reach.x = x;
      reach = {reach.x, std::min(reach.low, y), std::max(reach.high, y)};
    }
    Path path = stroke(layer, colour, 1);
    for (const Reach& reach : reaches) {
      if (std::isnan(reach.x)) continue;
      path.add(frame_.place(reach.x, reach.low), frame_.place(reach.x, reach.high));
    }
    path.width *= path.pieces.size() > 150 ? 0.5 : 0.9;
    shapes_.emplace_back(std::move(path));
  }

  /// Each bar reaches from x + `from` to x + `to`.
  void bars(const Layer& layer, Rgb colour, const Values& bases, double from, double to) {
    Path path{.colour = colour, .width = 0};
    for (std::size_t i = 0; i < bases.size(); ++i) {
      if (layer.y[i] == 0) continue;
      add_box(path,
              frame_.place(frame_.x.share(layer.x[i] + from), floor_share(frame_.y, bases[i])),
              frame_.at(layer.x[i] + to, bases[i] + layer.y[i]));
    }
    shapes_.emplace_back(std::move(path));
  }

  void band(const Layer& layer, Rgb colour) {
    std::vector<Point> lower;
    std::vector<Point> upper;
    for (std::size_t i = 0; i < std::min(pairs(layer), layer.y2.size()); ++i) {
      const double x = frame_.x.share(layer.x[i]);
      const Point low = frame_.place(x, floor_share(frame_.y, layer.y[i]));
      const Point high = frame_.place(x, floor_share(frame_.y, layer.y2[i]));
      if (!is_finite(low) || !is_finite(high)) continue;
      lower.push_back(low);
      upper.push_back(high);
    }
    if (upper.empty()) return;
    lower = thin_line(lower, frame_.box);
    std::vector<Point> outline = thin_line(upper, frame_.box);
    outline.insert(outline.end(), lower.rbegin(), lower.rend());
    outline.push_back(outline.front());
    shapes_.emplace_back(Path{{outline}, colour, 0, band_opacity});
    // An area that stands on the axis is read by its edge; a band of uncertainty has none.
    if (std::ranges::all_of(layer.y, [](double y) { return y == 0; })) {
      shapes_.emplace_back(Path{{outline}, colour, 0.7 * layer.weight});
    }
  }

  void segments(const Layer& layer, Rgb colour) {
    Path path = stroke(layer, colour, line_width);
    for (std::size_t i = 0; i < quadruples(layer); ++i) {
      const Point from = frame_.at(layer.x[i], layer.y[i]);
      const Point to = frame_.at(layer.x2[i], layer.y2[i]);
      if (is_finite(from) && is_finite(to)) path.add(from, to);
    }
    shapes_.emplace_back(std::move(path));
  }

  void boxes(const Layer& layer, Rgb colour) {
    std::vector<Path> levels(scale_levels, {.width = 0, .tiled = true});
    for (std::size_t i = 0; i < quadruples(layer); ++i) {
      const int level = i < layer.value.size() ? colour_level(paints_, layer.value[i]) : 0;
      if (level < 0) continue;
      levels[level].colour = layer.value.empty() ? colour : scale_colour(level, paints_.map);
      add_box(levels[level], frame_.at(layer.x[i], layer.y[i]),
              frame_.at(layer.x2[i], layer.y2[i]));
    }
    for (Path& path : levels) {
      if (!path.pieces.empty()) shapes_.emplace_back(std::move(path));
    }
  }

  void rules(const Layer& layer, Rgb colour) {
    Path path = stroke(layer, colour, rule_width);
    for (const double value : layer.x) {
      const double x = frame_.x.share(value);
      if (std::isfinite(x)) path.add(frame_.place(x, 0), frame_.place(x, 1));
    }
    for (const double value : layer.y) {
      const double y = frame_.y.share(value);
      if (std::isfinite(y)) path.add(frame_.place(0, y), frame_.place(1, y));
    }
    shapes_.emplace_back(std::move(path));
  }

  void spans(const Layer& layer, Rgb colour) {
    Path path{.colour = colour, .width = 0, .opacity = band_opacity};
    for (std::size_t i = 0; i < std::min(layer.x.size(), layer.x2.size()); ++i) {
      add_box(path, frame_.place(frame_.x.share(layer.x[i]), 0),
              frame_.place(frame_.x.share(layer.x2[i]), 1));
    }
    shapes_.emplace_back(std::move(path));
  }

 private:
  struct Dot {
    Point at;
    int level;
  };

  /// Higher ranks are drawn on top: high values, or on a diverging scale those far from zero.
  int rank(const Dot& dot) const {
    return paints_.map == ColourMap::blue_to_red && dot.level >= 0
               ? std::abs(2 * dot.level + 1 - scale_levels)
               : dot.level;
  }

  static std::size_t quadruples(const Layer& layer) {
    return std::min({pairs(layer), layer.x2.size(), layer.y2.size()});
  }

  static Path stroke(const Layer& layer, Rgb colour, double width) {
    return {.colour = colour, .width = width * layer.weight, .dashed = layer.is_dashed};
  }

  static void add_box(Path& path, Point a, Point b) {
    if (!is_finite(a) || !is_finite(b)) return;
    path.add({std::min(a.x, b.x), std::min(a.y, b.y), std::max(a.x, b.x), std::max(a.y, b.y)});
  }

  std::vector<Dot> visible_dots(const Layer& layer) const {
    std::vector<Dot> dots;
    dots.reserve(pairs(layer));
    for (std::size_t i = 0; i < pairs(layer); ++i) {
      Dot dot{frame_.at(layer.x[i], layer.y[i]), -1};
      if (!frame_.box.contains(dot.at)) continue;
      if (i < layer.value.size()) dot.level = colour_level(paints_, layer.value[i]);
      dots.push_back(dot);
    }
    return dots;
  }

  /// The topmost dot of each cell of a grid. A cell is smaller than a dot, so no gap opens.
  std::vector<Dot> uncovered(const std::vector<Dot>& dots, double cell) const {
    const Box& box = frame_.box;
    const auto columns = static_cast<std::size_t>(box.width() / cell) + 1;
    const auto rows = static_cast<std::size_t>(box.height() / cell) + 1;
    std::vector<const Dot*> grid(columns * rows, nullptr);
    for (const Dot& dot : dots) {
      const Dot*& top = grid[static_cast<std::size_t>((dot.at.y - box.top) / cell) * columns +
                             static_cast<std::size_t>((dot.at.x - box.left) / cell)];
      if (top == nullptr || rank(dot) > rank(*top)) top = &dot;
    }
    std::vector<Dot> kept;
    for (const Dot* dot : grid) {
      if (dot != nullptr) kept.push_back(*dot);
    }
    return kept;
  }

  const Frame& frame_;
  const Paints& paints_;
  std::vector<Shape>& shapes_;
};

}  // namespace

Point Frame::place(double x_share, double y_share) const {
  if (!std::isfinite(x_share + y_share)) return {no_value, no_value};
  // Back ends keep coordinates in fixed point, which a far outlier would overflow.
  constexpr double farthest = 100;
  x_share = std::clamp(x_share, -farthest, farthest);
  y_share = std::clamp(y_share, -farthest, farthest);
  const double across = x_down ? y_share : x_share;
  const double down = x_down ? x_share : y_down ? y_share : 1 - y_share;
  return {std::lerp(box.left, box.right, across), std::lerp(box.top, box.bottom, down)};
}

void draw_marks(const Panel& panel, const Frame& frame, const Paints& paints,
                std::vector<Shape>& shapes) {
  const std::vector<Values> bases = bar_bases(panel);

  const auto abreast =
      panel.stacked ? 1 : std::ranges::count(panel.layers, Mark::bars, &Layer::mark);
  const double length = frame.x_down ? frame.box.height() : frame.box.width();
  const double widest = abreast * widest_bar * (frame.x.high - frame.x.low) / length;
  const double group = std::min(0.8 * bar_spacing(panel), frame.x.log ? HUGE_VAL : widest);
  double bar_start = -group / 2;
  Painter painter(frame, paints, shapes);
  for (std::size_t l = 0; l < panel.layers.size(); ++l) {
    const Layer& layer = panel.layers[l];
    const Rgb colour = paints.layers[l];
    // A point on the edge is drawn whole.
    shapes.emplace_back(layer.mark == Mark::points ? Clip{} : Clip{frame.box});
    switch (layer.mark) {
      case Mark::points:
        painter.points(layer, colour);
        break;
      case Mark::line:
        painter.line(layer, colour);
        break;
      case Mark::sticks:
        painter.sticks(layer, colour);
        break;
      case Mark::band:
        painter.band(layer, colour);
        break;
      case Mark::segments:
        painter.segments(layer, colour);
        break;
      case Mark::boxes:
        painter.boxes(layer, colour);
        break;
      case Mark::x_rule:
      case Mark::y_rule:
        painter.rules(layer, colour);
        break;
      case Mark::x_spans:
        painter.spans(layer, colour);
        break;
      case Mark::labels:
        break;
      case Mark::bars:
        painter.bars(layer, colour, bases[l], bar_start, bar_start + group / abreast);
        if (!panel.stacked) bar_start += group / abreast;
        break;
    }
  }
  shapes.emplace_back(Clip{});
}

}  // namespace penning::figure
