#include "stitch/response_model.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace penning::stitching {
namespace {

constexpr std::size_t profile_intervals = 12;
constexpr double knot_power = 1.5;   // crowds the knots at the edge, where the profile bends
constexpr double slope_span = 0.05;  // of the half width: the profile's slope is taken across knots
constexpr double least_scale = 0.1;  // no edge may rise where the others fade

/// Too stiff to follow narrow windows, but supple enough for the sample's own rise and fall.
std::size_t envelope_intervals(std::span<const Window> windows) {
  constexpr double windows_per_interval = 3;
  constexpr double longest_interval_mz = 80;
  constexpr double most_intervals = 200;
  const double span = windows.back().range.high - windows.front().range.low;
  const double wanted = std::max(windows.size() / windows_per_interval, span / longest_interval_mz);
  return 1 + static_cast<std::size_t>(std::min(wanted, most_intervals));
}

double weight_of(double sd) {
  return 1 / (sd * sd);
}

}  // namespace

ResponseModel::ResponseModel(std::span<const Window> windows, bool stretches)
    : windows_(windows),
      stretches_(stretches),
      half_width_(std::max(0.5, typical_width(windows) / 2)),
      depths_tried_(0, half_width_, 100),
      basis_{windows.front().range.low, windows.back().range.high, envelope_intervals(windows)},
      // With few windows, an edge that is out of place is easily taken for a gain, or the reverse.
      // The guesses weigh enough to settle that.
      gains_(effects_after({}, windows.size(), {0.2, 10})),
      depths_(effects_after(gains_, 2 * windows.size(), {0.1, 4})),
      places_(effects_after(depths_, 2 * windows.size(), {0.025 * half_width_, 1})),
      profile_(effects_after(places_, 2 * (profile_intervals + 1))),
      envelope_(effects_after(profile_, basis_.size())),
      parity_(effects_after(envelope_, 1)),
      solution_(parity_.end()) {
  for (std::size_t k = 0; k <= profile_intervals; ++k) {
    knots_.push_back(half_width_ *
                     std::pow(static_cast<double>(k) / profile_intervals, knot_power));
  }
  for (std::size_t k = 0; k < depths_tried_.size(); ++k) {
    const auto next = std::upper_bound(knots_.begin() + 1, knots_.end() - 1, depths_tried_[k]);
    first_knots_.push_back(next - knots_.begin() - 1);
  }
}

ResponseModel::Place ResponseModel::place(double depth) const {
  depth = std::clamp(depth, 0.0, half_width_);
  std::size_t knot = first_knots_[static_cast<int>(depths_tried_.place(depth))];
  while (knot + 1 < profile_intervals && knots_[knot + 1] < depth) ++knot;
  return {knot, (depth - knots_[knot]) / (knots_[knot + 1] - knots_[knot])};
}

double ResponseModel::known_profile(std::size_t side, Place at) const {
  const auto [knot, fraction] = at;
  return (1 - fraction) * solution_[knot_unknown(side, knot)] +
         fraction * solution_[knot_unknown(side, knot + 1)];
}

double ResponseModel::add_response(std::size_t window, double mz, double factor,
                                   Terms& terms) const {
  const MzRange range = windows_[window].range;
  const std::size_t side = mz < centre(range) ? 0 : 1;
  const std::size_t edge = 2 * window + side;
  const double stretch = stretches_ ? std::max(0.5, width(range) / 2) / half_width_ : 1;
  const double deepening = solution_[depths_[edge]];
  const double moved = solution_[places_[edge]];
  const double depth = windows_[window].depth(mz) / stretch + moved;
  const auto [knot, fraction] = place(depth);
  const double scale = std::max(least_scale, 1 + deepening);
  const double level = known_profile(side, {knot, fraction});
  const double slope = scale * slopes_[side](depth);
  terms.push_back({gains_[window], factor});
  terms.push_back({knot_unknown(side, knot), factor * scale * (1 - fraction)});
  terms.push_back({knot_unknown(side, knot + 1), factor * scale * fraction});
  terms.push_back({depths_[edge], factor * level});
  terms.push_back({places_[edge], factor * slope});
  return -factor * (level * deepening + slope * moved);
}

void ResponseModel::add_envelope(double mz, double factor, Terms& terms) const {
  for (const auto& term : basis_.terms(mz, envelope_.first)) {
    terms.push_back({term.unknown, factor * term.factor});
  }
}

void ResponseModel::add_parity(double mz, Terms& terms) const {
  terms.push_back({parity_.first, std::fmod(nominal_mass(mz), 2) == 0 ? 1.0 : -1.0});
}

/// An overlap shows only the ratio of two faded edges. That a window is level in its middle, and
/// bends smoothly, settles how the ratio is shared out where series do not.
void ResponseModel::penalise_profile(std::size_t side, MixedModel& model) const {
  constexpr double middle_rise = 0.015;  // from knot to knot
  constexpr double edge_rise = 0.5;
  constexpr double edge_share = 0.12;  // of the half width
  constexpr double bend = 0.08;
  const auto rise_at = [&](std::size_t k) {
    return solution_[knot_unknown(side, k + 1)] - solution_[knot_unknown(side, k)];
  };
  model.add({{knot_unknown(side, profile_intervals), 1}}, 0, weight_of(1e-4));
  for (std::size_t k = 0; k < profile_intervals; ++k) {
    const std::size_t here = knot_unknown(side, k);
    const double sd = middle_rise + edge_rise * std::exp(-knots_[k] / (edge_share * half_width_));
    // The steeper the profile has proved to be, the steeper it may be; but it should only rise.
    model.add({{here, 1}, {here + 1, -1}}, 0,
              weight_of(rise_at(k) < 0 ? middle_rise + sd / 10 : sd + rise_at(k)));
    if (k == 0) continue;
    const double ratio = (knots_[k] - knots_[k - 1]) / (knots_[k + 1] - knots_[k]);
    model.add({{here - 1, 1}, {here, -1 - ratio}, {here + 1, ratio}}, 0,
              weight_of(bend + std::abs(rise_at(k - 1) + rise_at(k)) / 8));
  }
}

/// What all edges have in common belongs to the profile. A sample of them keeps the system sparse.
void ResponseModel::centre_edges(const Effects& effects, std::size_t side,
                                 MixedModel& model) const {
  constexpr std::size_t most_edges = 64;
  Terms terms;
  for (std::size_t w = 0; w < windows_.size(); w += 1 + windows_.size() / most_edges) {
    terms.push_back({effects[2 * w + side], 1});
  }
  model.add(terms, 0, weight_of(effects.guess.sd));
}

MixedModel ResponseModel::start() const {
  constexpr double envelope_bend = 0.5;
  MixedModel model(solution_.size());
  for (const std::size_t side : {0, 1}) {
    penalise_profile(side, model);
    centre_edges(depths_, side, model);
    centre_edges(places_, side, model);
  }
  for (std::size_t i = envelope_.first; i + 2 < envelope_.end(); ++i) {
    model.add({{i, 1}, {i + 1, -2}, {i + 2, 1}}, 0, weight_of(envelope_bend));
  }
  return model;
}

void ResponseModel::solve(const MixedModel& model) {
  // The fit is solved many times over, which gives the effects their rounds.
  solution_ = model.solve(std::array{&gains_, &depths_, &places_}, 1);
  const double span = slope_span * half_width_;
  for (const std::size_t side : {0, 1}) {
    slopes_[side] = tabulate({-span, half_width_ + span, 220}, [&](double depth) {
      return (known_profile(side, place(depth + span)) - known_profile(side, place(depth - span))) /
             (2 * span);
    });
  }
}

}  // namespace penning::stitching
