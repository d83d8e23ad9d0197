#include "signal/line_search.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <unordered_map>

#include "signal/line_survey.h"

namespace penning::ft {
namespace {

// The first round takes only lines this tall, and trusts no shoulder below this share of a line.
constexpr double survey_snr = 20;
constexpr double survey_guard = 0.3;
// The guard in units of the shape error, which is an RMS, and that of the better lines.
constexpr double guard_per_error = 8;
constexpr double least_guard = 5e-4;
// Two lines closer than this, in bins, are one. Up to the next distance, two must earn their place.
constexpr double same_line_bins = 0.2;
constexpr double doubtful_bins = 1.6;
// A line this far out of phase, in radians, and this tall, is not an excited ion's.
constexpr double stray_deviation = 0.5;
constexpr double stray_snr = 8;
// Below this, most maxima of the noise are peaks, and they overlap.
constexpr double least_snr = 2.5;
// At one point, so that the search ends.
constexpr int most_attempts = 3;
constexpr int most_refits = 8;

struct Candidate {
  float magnitude;
  std::size_t index;
  auto operator<=>(const Candidate&) const = default;
};

class Search {
 public:
  Search(Deconvolution& spectrum, Band band, double min_snr)
      : spectrum_(spectrum), band_(band), min_snr_(min_snr) {}

  /// Takes every line above `snr` that is also above `guard` times the lines beside it.
  void run(double snr, double guard) {
    snr_ = snr;
    guard_ = guard;
    attempts_.clear();
    refits_.clear();
    tallest_ = 0;
    for (const auto& [position, held] : spectrum_.lines) tallest_ = std::max(tallest_, held.height);
    scan(band_.low, band_.high);
    while (!queue_.empty()) {
      const Candidate next = queue_.top();
      queue_.pop();
      // If the point has changed since, it was queued again then.
      if (magnitude(next.index) == next.magnitude) examine(next.index);
    }
  }

  /// Refits the lines that are stale or crowded, or all of them, and drops those that no longer
  /// matter.
  void polish(bool all) {
    std::vector<double> positions;
    for (auto& [position, held] : spectrum_.lines) {
      held.is_stale = held.is_stale || all ||
                      std::ranges::distance(spectrum_.near(position, doubtful_bins)) > 1;
      if (held.is_stale) positions.push_back(position);
    }
    for (const double position : positions) {
      const auto entry = spectrum_.lines.find(position);
      if (entry == spectrum_.lines.end() || !entry->second.is_stale) continue;
      std::vector<Line> group = spectrum_.release(position);
      for (Line& line : group) {
        // It may have seemed to stray only for want of a neighbour.
        if (spectrum_.model.phase != nullptr && std::abs(line.deviation) < stray_deviation / 2)
          line.is_in_phase = true;
      }
      const Stretch data = spectrum_.stretch_under(group);
      simplify(group, data, fit(group, data));
      for (const Line& line : group) spectrum_.hold(line);
    }
  }

 private:
  float magnitude(std::size_t index) const {
    return std::sqrt(std::norm(spectrum_.residual.points()[index]));
  }

  void scan(double low, double high) {
    const Band within{std::max(low, band_.low), std::min(high, band_.high)};
    for (const std::size_t index : possible_maxima(spectrum_, within, snr_)) {
      queue_.push({magnitude(index), index});
    }
  }

  /// What the imperfect shapes of nearby lines could leave at `position`.
  double leftover(double position, double noise) const {
    const LineShape& shape = spectrum_.residual.shape();
    const double core = 3 + std::max(0.0, spectrum_.model.damping(position)) / std::numbers::pi;
    const double faint = 0.3 * noise / (guard_ * tallest_ + 1e-300);
    const double reach = std::max(core / std::cbrt(faint), shape.extent(faint / 3));
    double squares = 0;
    for (const auto& [at, held] : spectrum_.near(position, std::min(reach, LineShape::reach))) {
      const double closeness = core / std::max(core, std::abs(at - position));
      const double share = std::max(closeness * closeness * closeness,
                                    std::min(1.0, 3 * shape.envelope(at - position)));
      squares += (share * held.height) * (share * held.height);
    }
    return guard_ * std::sqrt(squares);
  }

  void examine(std::size_t index) {
    const double position = spectrum_.residual.position(index);
    const double noise = spectrum_.noise(position);
    const Apex top = spectrum_.apex(position);
    const bool may_stray = spectrum_.model.phase != nullptr && magnitude(index) > stray_snr * noise;
    if (top.height < snr_ * noise && !may_stray) return;

    const auto overlapping = spectrum_.near(position, overlap_bins);
    const auto is_stale = [](const auto& entry) { return entry.second.is_stale; };
    if (std::ranges::any_of(overlapping, is_stale) && ++refits_[index] <= most_refits) {
      const std::vector<Line> before = spectrum_.release(position);
      std::vector<Line> group = before;
      fit(group, spectrum_.stretch_under(group));
      put_back(before, group, position);
      return;
    }
    const double least = std::hypot(snr_ * noise, leftover(position, noise));
    const bool shows = top.height >= least;
    // A stray, or a pair too close to show two tops, leaves a residual that is out of phase.
    if (!shows && !(may_stray && magnitude(index) >= least)) return;
    if (++attempts_[index] > most_attempts) return;

    const bool is_phased = spectrum_.model.phase != nullptr;
    const double height = magnitude(index);
    const Line stray = start_line(position, height, false);
    const Line ion = shows ? start_line(top.offset, top.height, is_phased)
                           : start_line(position, height, is_phased);
    const std::vector<Line> before = spectrum_.release(position);
    std::vector<Line> group = before;
    group.push_back(ion);
    const double reach = overlap_bins + spectrum_.extent(group.back());
    for (auto& [at, held] : spectrum_.near(position, reach)) held.is_stale = true;
    const Stretch data = spectrum_.stretch_under(group);
    const double chi_square = fit(group, data);
    if (may_stray && chi_square > stray_snr * stray_snr / 2) {
      try_strays(before, stray, data, chi_square, group);
    }
    put_back(before, group, position);
  }

  Line start_line(double position, double height, bool is_in_phase) const {
    const LineModel& model = spectrum_.model;
    Line line{.position = position,
              .amplitude = 1,
              .damping = std::clamp(model.damping(position), 0.0, LineShape::most_damping),
              .is_in_phase = is_in_phase};
    line.amplitude = height / model.height(line);
    if (!is_in_phase)
      line.deviation = std::arg(spectrum_.residual.at(position) / model.factor(line));
    return line;
  }

  /// Held to the phase, a line that was never excited would be fitted by a whole comb of ions. So
  /// a poor fit is compared with those in which the new line, or the tallest old one, is free.
  void try_strays(const std::vector<Line>& before, const Line& stray, const Stretch& data,
                  double chi_square, std::vector<Line>& best) const {
    double to_beat = chi_square / 4;
    const auto consider = [&](std::vector<Line> group) {
      const double trial = fit(group, data);
      const auto strays = [](const Line& line) {
        return !line.is_in_phase && std::abs(line.deviation) > stray_deviation;
      };
      if (trial >= to_beat || std::ranges::none_of(group, strays)) return;
      to_beat = trial;
      best = std::move(group);
    };
    std::vector<Line> group = before;
    group.push_back(stray);
    consider(group);
    if (before.empty()) return;
    group = before;
    std::ranges::max_element(group, {}, &Line::amplitude)->is_in_phase = false;
    consider(group);
  }

  /// Fits, and drops lines that have faded or run into another. Returns the chi-square.
  double fit(std::vector<Line>& group, const Stretch& data) const {
    while (true) {
      const double chi_square = fit_lines(group, data, spectrum_.model);
      if (group.empty()) return chi_square;
      const auto height = [this](const Line& line) { return spectrum_.model.height(line); };
      const auto weakest = std::ranges::min_element(group, {}, height);
      if (height(*weakest) < 0.6 * min_snr_ * data.noise) {
        group.erase(weakest);
      } else if (!join_closest(group, same_line_bins)) {
        return chi_square;
      }
    }
  }

  /// Makes one line of the closest pair, if it is within `distance`.
  bool join_closest(std::vector<Line>& group, double distance) const {
    std::ranges::sort(group, {}, &Line::position);
    std::size_t second = 0;
    for (std::size_t i = 1; i < group.size(); ++i) {
      if (group[i].position - group[i - 1].position < distance) {
        distance = group[i].position - group[i - 1].position;
        second = i;
      }
    }
    if (second == 0) return false;
    const Line a = group[second - 1];
    const Line b = group[second];
    Line& joined = group[second - 1] = a.amplitude > b.amplitude ? a : b;
    joined.position = std::lerp(a.position, b.position, b.amplitude / (a.amplitude + b.amplitude));
    const Complex sum = std::polar(a.amplitude, a.deviation) + std::polar(b.amplitude, b.deviation);
    joined.amplitude = std::max(std::abs(sum), 1e-3 * joined.amplitude);
    joined.deviation = std::arg(sum);
    group.erase(group.begin() + second);
    return true;
  }

  /// Joins close lines for as long as fewer explain the data as well.
  void simplify(std::vector<Line>& group, const Stretch& data, double chi_square) const {
    for (std::vector<Line> fewer = group; join_closest(fewer, doubtful_bins); group = fewer) {
      const double simpler = fit(fewer, data);
      if (simpler > chi_square + 0.5 * min_snr_ * min_snr_) return;
      chi_square = simpler;
    }
  }

  /// Holds the refitted lines, and looks again wherever they changed the residual.
  void put_back(std::span<const Line> before, std::span<const Line> after, double position) {
    double extent = 0;
    for (const Line& line : before) extent = std::max(extent, spectrum_.extent(line));
    for (const Line& line : after) {
      spectrum_.hold(line);
      extent = std::max(extent, spectrum_.extent(line));
      tallest_ = std::max(tallest_, spectrum_.model.height(line));
    }
    scan(position - extent - 2 * overlap_bins, position + extent + 2 * overlap_bins);
  }

  Deconvolution& spectrum_;
  Band band_;
  double min_snr_;
  double snr_ = 0;
  double guard_ = 0;
  double tallest_ = 0;
  std::priority_queue<Candidate> queue_;
  std::unordered_map<std::size_t, int> attempts_;
  std::unordered_map<std::size_t, int> refits_;
};

}  // namespace

FoundLines find_lines(Transform transform, const LineSearchOptions& options) {
  const Band band = options.band;
  const double floor = noise_floor(transform, band);
  NoiseLevel noise(transform, band, floor);
  const LineModel model = first_model(transform.shape(), options);
  FoundLines found{.spectrum = {std::move(transform), std::move(noise), model}};
  Deconvolution& spectrum = found.spectrum;
  found.min_snr =
      std::max(least_snr, options.min_snr.value_or(snr_for(options.noise_peaks, model, band)));
  found.noise_peaks = noise_peaks_above(found.min_snr, model, band);
  const std::vector<MeasuredLine> maxima = raw_maxima(spectrum, band, found.min_snr);

  for (Line stray : options.strays) {
    stray.deviation = options.phase->residual(stray.position, stray.deviation);
    spectrum.hold(stray);
  }
  Search search(spectrum, band, found.min_snr);
  double guard = survey_guard;
  search.run(std::max(survey_snr, found.min_snr), guard);
  search.polish(false);
  learn_damping(spectrum);
  search.polish(true);
  // Weak neighbours pass for errors of shape until they are found, so the guard falls by steps.
  for (int round = 0; round < 4; ++round) {
    found.shape_error = shape_error(spectrum);
    const double lower = std::clamp(guard_per_error * found.shape_error, least_guard, guard);
    const double bins = band.high - band.low;
    const bool is_crowded = round < 2 && spectrum.lines.size() > bins / 500;
    if (round > 0 && lower > guard / 2 && !is_crowded) break;
    if (is_crowded) spectrum.noise = NoiseLevel(spectrum.residual, band, floor);
    guard = lower;
    search.run(found.min_snr, guard);
    search.polish(false);
  }
  found.lines = measure_lines(spectrum, found.min_snr);
  found.side_lobes = unexplained(maxima, found.lines);
  return found;
}

}  // namespace penning::ft
