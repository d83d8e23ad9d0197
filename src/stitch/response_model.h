// The unknowns behind a peak's log intensity: gain + edge profile + the sample's smooth envelope.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "stats/spline.h"
#include "stitch/mixed_model.h"
#include "stitch/window.h"

namespace penning::stitching {

/// One profile, with a side for each edge, is shared by all windows. Each edge may also be a
/// little deeper than it, or lie a little further out.
class ResponseModel {
 public:
  /// With `stretches`, a wider window fades over a longer distance.
  ResponseModel(std::span<const Window> windows, bool stretches);

  /// A model with the penalties in it, for the observations to be added to.
  MixedModel start() const;
  void solve(const MixedModel& model);

  /// Each appends `factor` times its part of the log intensity. The response is made linear about
  /// the latest solution, which leaves a constant to be added: this is returned.
  double add_response(std::size_t window, double mz, double factor, Terms& terms) const;
  void add_envelope(double mz, double factor, Terms& terms) const;
  /// Odd and even nominal masses differ in height, by the nitrogen rule.
  void add_parity(double mz, Terms& terms) const;

  double predict(const Terms& terms) const { return stitching::predict(terms, solution_); }
  double log_gain(std::size_t window) const { return solution_[gains_[window]]; }

 private:
  struct Place {
    std::size_t knot;
    double fraction;
  };
  Place place(double depth) const;
  double known_profile(std::size_t side, Place at) const;
  void penalise_profile(std::size_t side, MixedModel& model) const;
  void centre_edges(const Effects& effects, std::size_t side, MixedModel& model) const;
  std::size_t knot_unknown(std::size_t side, std::size_t knot) const {
    return profile_[side * knots_.size() + knot];
  }

  std::span<const Window> windows_;
  bool stretches_;
  double half_width_;          // of a typical window
  std::vector<double> knots_;  // depths, from the edge to the centre
  Nodes depths_tried_;
  std::vector<std::size_t> first_knots_;  // for each of those, a knot that is no deeper
  SplineBasis basis_;
  Effects gains_;
  Effects depths_;  // of each edge, as a share of the profile
  Effects places_;  // of each edge, in m/z
  Effects profile_;
  Effects envelope_;
  Effects parity_;
  std::vector<double> solution_;
  std::array<Tabulated, 2> slopes_;  // of each side of the profile, by depth
};

}  // namespace penning::stitching
