#include "figure/figure.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace penning::figure {
namespace {

Layer layer(Mark mark, Values x, Values y, Values x2 = {}, Values y2 = {}) {
  return {mark, std::move(x), std::move(y), std::move(x2), std::move(y2)};
}

}  // namespace

Layer Layer::named(std::string legend) && {
  name = std::move(legend);
  return std::move(*this);
}

Layer Layer::in(Colour chosen) && {
  colour = chosen;
  return std::move(*this);
}

Layer Layer::coloured_by(Values values) && {
  value = std::move(values);
  return std::move(*this);
}

Layer Layer::scaled(double factor) && {
  weight = factor;
  return std::move(*this);
}

Layer Layer::dashed() && {
  is_dashed = true;
  return std::move(*this);
}

Layer points(Values x, Values y) {
  return layer(Mark::points, std::move(x), std::move(y));
}

Layer line(Values x, Values y) {
  return layer(Mark::line, std::move(x), std::move(y));
}

Layer sticks(Values x, Values y) {
  return layer(Mark::sticks, std::move(x), std::move(y));
}

Layer bars(Values x, Values y) {
  return layer(Mark::bars, std::move(x), std::move(y));
}

Layer bars(Values y) {
  Values x(y.size());
  std::iota(x.begin(), x.end(), 0);
  return bars(std::move(x), std::move(y));
}

Layer band(Values x, Values low, Values high) {
  return layer(Mark::band, std::move(x), std::move(low), {}, std::move(high));
}

Layer segments(Values x, Values y, Values x2, Values y2) {
  return layer(Mark::segments, std::move(x), std::move(y), std::move(x2), std::move(y2));
}

Layer boxes(Values x, Values y, Values x2, Values y2) {
  return layer(Mark::boxes, std::move(x), std::move(y), std::move(x2), std::move(y2));
}

Layer labels(Values x, Values y, std::vector<std::string> text) {
  Layer result = layer(Mark::labels, std::move(x), std::move(y)).in(Colour::black);
  result.text = std::move(text);
  return result;
}

Layer x_rule(double x) {
  return layer(Mark::x_rule, {x}, {}).in(Colour::black).dashed();
}

Layer y_rule(double y) {
  return layer(Mark::y_rule, {}, {y}).in(Colour::black).dashed();
}

Layer x_spans(Values from, Values to) {
  return layer(Mark::x_spans, std::move(from), {}, std::move(to)).in(Colour::grey);
}

Layer histogram(std::span<const double> values, const HistogramOptions& options) {
  Values finite;
  std::ranges::copy_if(values, std::back_inserter(finite),
                       [](double v) { return std::isfinite(v); });
  Layer result{.mark = Mark::band};
  if (finite.empty()) return result;
  double low = options.low.value_or(std::ranges::min(finite));
  double high = options.high.value_or(std::ranges::max(finite));
  if (!std::isfinite(high - low)) return result;
  if (high <= low) {
    const double half = low == 0 ? 0.5 : 0.05 * std::abs(low);
    high = low + half;
    low -= half;
  }
  // Rice's rule.
  const auto usual = static_cast<std::size_t>(std::clamp(2 * std::cbrt(finite.size()), 5.0, 80.0));
  const std::size_t bins = options.bins > 0 ? options.bins : usual;
  const double width = (high - low) / bins;
  if (!std::isnormal(width)) return result;
  Values counts(bins);
  for (const double value : finite) {
    if (value < low || value > high) continue;
    counts[std::min(bins - 1, static_cast<std::size_t>((value - low) / width))] += 1;
  }
  for (std::size_t i = 0; i < bins; ++i) {
    const double height = options.density ? counts[i] / (width * finite.size()) : counts[i];
    result.x.insert(result.x.end(), {low + i * width, low + (i + 1) * width});
    result.y2.insert(result.y2.end(), 2, height);
  }
  result.y.assign(result.x.size(), 0);
  return result;
}

Layer heat_map(Values cells, std::size_t columns) {
  Layer result{.mark = Mark::boxes};
  for (std::size_t i = 0; columns > 0 && i < cells.size(); ++i) {
    const std::size_t row = i / columns;
    const std::size_t column = i % columns;
    result.x.push_back(column - 0.5);
    result.x2.push_back(column + 0.5);
    result.y.push_back(row - 0.5);
    result.y2.push_back(row + 0.5);
  }
  result.value = std::move(cells);
  return result;
}

}  // namespace penning::figure
