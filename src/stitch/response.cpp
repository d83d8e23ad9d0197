// Three kinds of observation enter one fit. An ion in an overlap gives the ratio of two responses.
// Two CH2 homologues are about equally abundant, so their ratio is mostly the instrument's. In a
// sample without series, a tall peak of each nominal mass stands in for them.
#include "stitch/response.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "stats/robust.h"
#include "stitch/response_model.h"

namespace penning::stitching {
namespace {

constexpr Scatter usual_intensity_scatter{.sd = 0.1, .knee = 2, .power = 2};
constexpr Scatter usual_homologue_scatter{.sd = 0.4, .knee = 1, .power = 2};
// A peak is in several pairs of a series, and a whole series may rise or fall together.
constexpr double series_weight = 0.2;
// The share of a pair's intensity that a profile of a few knots cannot explain.
constexpr double misfit = 0.02;

struct Sighting {
  std::size_t window;
  double mz;
  double height;
  double log_intensity;
};

Sighting sighting_of(std::span<const Window> windows, PeakRef ref) {
  const Window& window = windows[ref.window];
  return {ref.window, window.peaks.mz[ref.peak], window.height(ref.peak),
          std::log(window.peaks.intensity[ref.peak])};
}

struct Observation {
  Sighting peak;
  std::optional<Sighting> reference;  // whose log intensity is taken from the peak's
};

struct Evidence {
  std::vector<Observation> observations;
  Scatter scatter;
  double weight = 1;
  bool has_envelope = true;
};

std::vector<Observation> pairs_of(std::span<const Window> windows, const Alignment& alignment,
                                  double least_distance, double most_distance) {
  constexpr double most_sds = 4;
  std::vector<Observation> observations;
  for (const Link& link : alignment.links) {
    if (link.distance < least_distance || link.distance > most_distance) continue;
    for (const PeakPair pair : link.pairs) {
      const Disagreement mass = mass_disagreement(windows, link, pair);
      // The calibration that windows have in common stretches a series by up to this much.
      const double stretch = link.distance / windows[link.to].peaks.mz[pair.to] * 5;
      if (std::abs(mass.difference) >
          most_sds * std::sqrt(alignment.mass_ppm.variance(mass)) + stretch) {
        continue;
      }
      observations.push_back(
          {sighting_of(windows, {link.to, pair.to}), sighting_of(windows, {link.from, pair.from})});
    }
  }
  return observations;
}

/// The peaks of each nominal mass, tallest first. A mass that an edge cuts has too few to compare.
std::vector<std::vector<std::size_t>> bunches_of(const Window& window) {
  constexpr double least_depth_mz = 0.3;
  const PeakList& peaks = window.peaks;
  std::vector<std::vector<std::size_t>> bunches;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (i == 0 || nominal_mass(peaks.mz[i]) != nominal_mass(peaks.mz[i - 1]))
      bunches.emplace_back();
    bunches.back().push_back(i);
  }
  std::erase_if(bunches, [&](const auto& bunch) {
    return window.depth(peaks.mz[bunch[bunch.size() / 2]]) < least_depth_mz;
  });
  for (auto& bunch : bunches) {
    std::ranges::stable_sort(bunch, std::greater(), [&](auto i) { return peaks.intensity[i]; });
  }
  return bunches;
}

/// The peak of one rank from the top in each nominal mass. A threshold does not bias it, and it is
/// the steadier the lower the rank.
std::vector<Observation> tall_peak_of_each_mass(std::span<const Window> windows) {
  // A lone peak just above the threshold is as tall at a faded edge as anywhere.
  constexpr std::size_t least_peaks = 3;
  constexpr double rank_share = 0.2;
  std::vector<std::vector<std::vector<std::size_t>>> bunches;
  std::vector<double> sizes = {0};
  for (const Window& window : windows) {
    bunches.push_back(bunches_of(window));
    for (const auto& bunch : bunches.back()) sizes.push_back(bunch.size());
  }
  const auto rank = static_cast<std::size_t>(rank_share * median(sizes));
  std::vector<Observation> observations;
  for (std::size_t w = 0; w < windows.size(); ++w) {
    for (const auto& bunch : bunches[w]) {
      if (bunch.size() >= rank + least_peaks)
        observations.push_back({sighting_of(windows, {w, bunch[rank]})});
    }
  }
  return observations;
}

/// The two peaks of a pair have like terms, often of the same unknowns, and the fit's cost grows
/// with the square of their number.
void fold_halves(Terms& terms) {
  const std::size_t half = terms.size() / 2;
  std::size_t count = half;
  for (std::size_t k = 0; k < half; ++k) {
    const auto term = terms[half + k];
    if (term.unknown == terms[k].unknown) {
      terms[k].factor += term.factor;
    } else {
      terms[count++] = term;
    }
  }
  terms.resize(count);
}

class Fit {
 public:
  Fit(std::span<const Window> windows, bool stretches, std::vector<Evidence> evidence)
      : windows_(windows), model_(windows, stretches), evidence_(std::move(evidence)) {
    for (int round = 0; round < rounds; ++round) {
      MixedModel model = model_.start();
      cost_ = 0;
      for (Evidence& kind : evidence_) observe(kind, round, model);
      model_.solve(model);
    }
  }

  /// The mean squared residual, robustly, as a logarithm.
  double cost() const { return cost_; }
  const Scatter& overlap_scatter() const { return evidence_.front().scatter; }
  double log_gain(std::size_t window) const { return model_.log_gain(window); }

  double log_response(std::size_t window, double mz) {
    terms_.clear();
    const double constant = model_.add_response(window, mz, 1, terms_);
    return constant + model_.predict(terms_);
  }

 private:
  static constexpr int rounds = 9;
  // The rounds before these only bring the fit near, for which a part of the observations will do.
  static constexpr int full_rounds = 3;

  /// Sets the observation's terms, and returns its value.
  double explain(const Evidence& kind, const Observation& observation, Terms& terms) const {
    terms.clear();
    double value = 0;
    const auto add = [&](const Sighting& peak, double sign) {
      value += sign * peak.log_intensity - model_.add_response(peak.window, peak.mz, sign, terms);
      if (kind.has_envelope) model_.add_envelope(peak.mz, sign, terms);
    };
    add(observation.peak, 1);
    if (observation.reference) {
      add(*observation.reference, -1);
      fold_halves(terms);
    } else {
      model_.add_parity(observation.peak.mz, terms);
    }
    return value;
  }

  /// Near the threshold a pair is seen only if its fainter peak happens to be tall, which would
  /// hide the fading. Whether it is kept must not depend on its residual.
  static bool is_clear_of_threshold(const Scatter& scatter, const Disagreement& pair) {
    const double margin = std::min(2 * std::sqrt(scatter.variance(1.5)), 0.8);
    const double expected_a = std::log(pair.height_a) + pair.difference / 2;
    const double expected_b = std::log(pair.height_b) - pair.difference / 2;
    return std::min(expected_a, expected_b) > margin;
  }

  /// Leaves the observation's terms in `terms_`, and its value in `value`.
  Disagreement residual_of(const Evidence& kind, const Observation& observation, double& value) {
    value = explain(kind, observation, terms_);
    return {value - model_.predict(terms_), observation.reference.value_or(observation.peak).height,
            observation.peak.height};
  }

  void fit_scatter_of(Evidence& kind, std::size_t stride) {
    std::vector<Disagreement> residuals;
    double value = 0;
    for (std::size_t i = 0; i < kind.observations.size(); i += stride) {
      residuals.push_back(residual_of(kind, kind.observations[i], value));
    }
    kind.scatter = fit_scatter(
        residuals, kind.has_envelope ? usual_homologue_scatter : usual_intensity_scatter);
  }

  /// Adds the observations to the model, each weighted by its residual.
  void observe(Evidence& kind, int round, MixedModel& model) {
    constexpr std::size_t plenty = 20;  // pairs for each window
    constexpr std::size_t enough_to_start = 4 * plenty;
    constexpr std::size_t enough_for_scatter = 500;
    const std::size_t count = kind.observations.size();
    if (count == 0) return;
    if (std::has_single_bit<unsigned>(round)) fit_scatter_of(kind, 1 + count / enough_for_scatter);
    const bool can_choose = round > 0 && count > plenty * windows_.size();
    const std::size_t stride =
        round < rounds - full_rounds ? 1 + count / (enough_to_start * windows_.size()) : 1;
    double sizes = 0;
    for (std::size_t i = round % stride; i < count; i += stride) {
      double value = 0;
      Disagreement residual = residual_of(kind, kind.observations[i], value);
      if (round == 0) residual.difference = 0;
      sizes += std::abs(residual.difference);
      const bool is_pair = kind.observations[i].reference.has_value();
      if (can_choose && is_pair && !is_clear_of_threshold(kind.scatter, residual)) continue;
      const double variance = kind.scatter.variance(residual) + misfit * misfit;
      model.add(terms_, value, stride * kind.weight * robust_weight(residual.difference, variance));
    }
    cost_ += kind.weight * count * std::log(stride * sizes / count + misfit);
  }

  std::span<const Window> windows_;
  ResponseModel model_;
  std::vector<Evidence> evidence_;
  Terms terms_;
  double cost_ = 0;
};

bool has_uneven_widths(std::span<const Window> windows) {
  constexpr double least_spread = 0.1;
  std::vector<double> widths;
  for (const Window& window : windows) widths.push_back(width(window.range));
  return quantile(widths, 0.85) - quantile(widths, 0.15) > least_spread * median(widths);
}

}  // namespace

Scatter fit_response(std::span<Window> windows, const Alignment& alignment) {
  constexpr std::size_t least_homologues = 10;  // pairs for each window
  if (windows.size() < 2) return usual_intensity_scatter;
  std::vector<Evidence> evidence{
      {pairs_of(windows, alignment, 0, 0), usual_intensity_scatter, 1, false},
      {pairs_of(windows, alignment, ch2_mass, 10 * ch2_mass), usual_homologue_scatter,
       series_weight}};
  if (evidence.back().observations.size() < least_homologues * windows.size()) {
    evidence.push_back({tall_peak_of_each_mass(windows), usual_homologue_scatter, 1});
  } else {
    // Windows 14 or 28 apart have CH2 homologues at the same place in each, which shows no edge.
    // Steps of H2 do, but follow the sample's own undulation, so they are given a limited say.
    constexpr double most_h2_weight = 1000;  // pairs
    auto pairs = pairs_of(windows, alignment, hydrogen_mass, 2 * hydrogen_mass);
    const double weight = std::min(series_weight, most_h2_weight / (1 + pairs.size()));
    evidence.push_back({std::move(pairs), usual_homologue_scatter, weight});
  }
  std::vector<Fit> fits{{windows, true, evidence}};
  if (has_uneven_widths(windows)) fits.emplace_back(windows, false, evidence);
  Fit& best = *std::ranges::min_element(fits, {}, &Fit::cost);

  for (std::size_t w = 0; w < windows.size(); ++w) {
    windows[w].log_gain = best.log_gain(w);
    windows[w].log_edge = curve_over(
        windows[w].range, [&](double mz) { return best.log_response(w, mz) - best.log_gain(w); });
  }
  return best.overlap_scatter();
}

}  // namespace penning::stitching
