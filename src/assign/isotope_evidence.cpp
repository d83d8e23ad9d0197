#include "assign/isotope_evidence.h"

#include <algorithm>
#include <cmath>

namespace penning {
namespace {

constexpr double height_step = 0.45;
// From this bin on a partner is well above the detection limit, and from the next far above it.
constexpr std::size_t clear_bin = 4;
constexpr std::size_t certain_bin = 6;
constexpr double widest_level_error = 2.5;
// A partner that makes up half of a peak is not hidden by it: it leads the blend.
constexpr double largest_blend_gain = 0.6;
constexpr double lost_in_blend = 0.02;

std::size_t height_bin(double height, std::size_t bins) {
  return static_cast<std::size_t>(
      std::clamp((height - IsotopeEvidence::least_height) * (1 / height_step), 0.0, bins - 1.0));
}

/// The chance that a partner of that expected height comes out above the limit.
double detectable(std::size_t bin) {
  const double height = IsotopeEvidence::least_height + (bin + 0.5) * height_step;
  return 1 / (1 + std::exp(-height / 0.22));
}

/// Student's t with 3 degrees of freedom: an unknown ion's atoms are known only roughly.
double rough_ratio_density(double level_error) {
  constexpr double scale = 0.27;
  const double tail = 1 + level_error * level_error * (1 / (3 * scale * scale));
  return 0.3676 / scale / (tail * tail);
}

}  // namespace

IsotopeEvidence::IsotopeEvidence(const Observed& peaks, double tolerance_ppm, double scatter_ppm)
    : peaks_(peaks),
      tolerance_ppm_(tolerance_ppm),
      scatter_ppm_(scatter_ppm),
      spacing_({precision_levels, peaks.bands, tolerance_ppm, scatter_ppm}),
      ratio_(
          {.rows = bins, .reach = widest_level_error, .first_guess = 0.25, .learn_centre = true}) {
  // Until the list has been looked at, a missing partner may only mean that someone removed it.
  constexpr double first_presence = 0.7;
  presence_.fill(first_presence);
  for (auto& of_kind : missing_) {
    for (std::size_t b = 0; b < bins; ++b) of_kind[b] = 1 - first_presence * detectable(b);
  }
}

Sighting IsotopeEvidence::look(std::size_t parent, const Partner& partner, bool rough) const {
  const double mz = peaks_.mz(parent) + partner.shift_mz;
  const double level = peaks_.level[parent] + partner.log_ratio;
  const auto kind = static_cast<std::size_t>(partner.kind);
  Sighting result{.expected_height = level - peaks_.limit[parent]};
  const std::size_t bin = height_bin(result.expected_height, bins);

  const double ppm_per_mz = 1e6 / mz;
  bool in_blend = false;
  const std::size_t above = peaks_.index.at_or_above(mz);
  for (std::size_t j = above - std::min<std::size_t>(above, 1);
       j < std::min(above + 1, peaks_.size()); ++j) {
    const double distance = peaks_.mz(j) - mz;
    const double level_error = peaks_.level[j] - level;
    // The taller a peak, the further its skirt hides a weak one.
    const double hidden = peaks_.width[j] * (1.3 + 0.3 * std::max(level_error, 0.0));
    const bool leads = level_error < largest_blend_gain &&
                       std::abs(distance) < blend_reach_widths * peaks_.width[j];
    if (std::abs(distance) < hidden && level_error > 0.3) (leads ? in_blend : result.masked) = true;

    const double spacing = distance * ppm_per_mz;
    if (j == parent || std::abs(spacing) > tolerance_ppm_ ||
        std::abs(level_error) > widest_level_error) {
      continue;
    }
    const double ratio_density =
        rough ? rough_ratio_density(level_error) : ratio_.density(bin, level_error);
    const double pure = (1 - peaks_.blend_chance[parent]) * (1 - peaks_.blend_chance[j]);
    const double resolved = pure * spacing_.density(peaks_.error_cell[j], spacing) * ratio_density;
    const double blended = (1 - pure) * blend_level_density(level_error) *
                           blend_density(spacing, 1.2 * peaks_.blend_reach_ppm(j) + scatter_ppm_);
    // The ratios are learnt from partners that were detected, so that chance comes on top.
    const double found = (1 - missing_[kind][bin]) * (resolved + blended);
    if (found <= result.found) continue;
    result.peak = j;
    result.found = found;
    result.resolved = resolved / (resolved + blended);
    result.spacing_ppm = spacing;
    result.level_error = level_error;
  }
  const bool beyond_the_list = above == 0 || above == peaks_.size();
  result.missing = missing_[kind][bin];
  if (rough && partner.kind == PartnerKind::faint) result.missing = std::max(result.missing, 0.5);
  if (in_blend) result.missing = std::max(result.missing, lost_in_blend);
  if (result.masked || (beyond_the_list && !result.peak)) result.missing = 1;
  result.masked = result.masked || in_blend || beyond_the_list;
  return result;
}

void IsotopeEvidence::add(const Partner& partner, const Sighting& sighting, double parent,
                          double seen) {
  const std::size_t bin = height_bin(sighting.expected_height, bins);
  const auto kind = static_cast<std::size_t>(partner.kind);
  expected_[kind][bin] += parent * (sighting.masked ? seen : 1);
  seen_[kind][bin] += parent * seen;
  if (!sighting.peak) return;
  spacing_.add(peaks_.error_cell[*sighting.peak], sighting.spacing_ppm,
               parent * seen * sighting.resolved);
  ratio_.add(bin, sighting.level_error, parent * seen * sighting.resolved);
}

void IsotopeEvidence::refit() {
  constexpr double prior_partners = 4;
  spacing_.refit();
  ratio_.refit();
  std::array<double, kinds> clear{};
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    double seen = 0;
    for (std::size_t b = clear_bin; b < bins; ++b) {
      clear[kind] += expected_[kind][b];
      seen += seen_[kind][b];
    }
    const double prior = kind == 0 ? 0.95 : presence_[0];
    presence_[kind] = (seen + prior_partners * prior) / (clear[kind] + prior_partners);
    for (std::size_t b = 0; b < bins; ++b) {
      const double guess = presence_[kind] * detectable(b);
      missing_[kind][b] =
          1 - (seen_[kind][b] + prior_partners * guess) / (expected_[kind][b] + prior_partners);
    }
  }
  // A list that keeps 13C keeps 34S and 37Cl, unless most ions show otherwise. A wrong series that
  // lacks them is then not excused by its own example.
  constexpr auto strong = static_cast<std::size_t>(PartnerKind::strong);
  constexpr double enough_to_tell = 15;
  if (presence_[0] > 0.6 && (presence_[strong] > 0.4 || clear[strong] < enough_to_tell)) {
    for (std::size_t b = clear_bin + 1; b < bins; ++b) {
      missing_[strong][b] = std::min(missing_[strong][b], b < certain_bin ? 0.002 : 1e-6);
    }
  }
  for (auto& of_kind : missing_) {
    for (double& share : of_kind) share = std::max(share, 1e-6);
  }
  expected_ = {};
  seen_ = {};
}

}  // namespace penning
