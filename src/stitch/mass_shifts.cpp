// A window's error is an offset, a slope and a bend, on top of a smooth error common to all.
// Overlaps tie neighbours together, series fix the slopes, and since the offsets are independent
// draws about zero, the chain cannot drift.
#include "stitch/mass_shifts.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "stats/robust.h"
#include "stats/spline.h"
#include "stitch/mixed_model.h"

namespace penning::stitching {
namespace {

class ShiftModel {
 public:
  explicit ShiftModel(std::span<const Window> windows)
      : windows_(windows),
        whole_{windows.front().range.low, windows.back().range.high},
        basis_{whole_.low, whole_.high, 1 + windows.size() / windows_per_wiggle},
        offsets_(effects_after({}, windows.size(), {1, 1})),
        slopes_(effects_after(offsets_, windows.size(), {0.3})),
        bends_(effects_after(slopes_, windows.size(), {0.05})),
        shared_slope_(effects_after(bends_, 1, {0.1})),
        shared_bend_(effects_after(shared_slope_, 1, {0.1})),
        common_line_(effects_after(shared_bend_, 2, {1})),
        common_wiggles_(effects_after(common_line_, basis_.size(), {0.1})) {}

  std::size_t unknowns() const { return common_wiggles_.end(); }

  std::vector<double> solve(const MixedModel& model) {
    constexpr int most_rounds = 4;
    return model.solve(std::array{&offsets_, &slopes_, &bends_, &shared_slope_, &shared_bend_,
                                  &common_line_, &common_wiggles_},
                       most_rounds);
  }

  void add_own_error(std::size_t window, double mz, double factor, Terms& terms) const {
    const double x = position(windows_[window].range, mz);
    const double bend = x * x - 1.0 / 3;
    terms.push_back({offsets_[window], factor});
    terms.push_back({slopes_[window], factor * x});
    terms.push_back({bends_[window], factor * bend});
    terms.push_back({shared_slope_[0], factor * x});
    terms.push_back({shared_bend_[0], factor * bend});
  }

  /// How the errors of the two windows make up the disagreement of a pair that starts at `from`.
  void explain(const Link& link, double from, Terms& terms) const {
    const double to = from + link.distance;
    terms.clear();
    add_own_error(link.to, to, 1, terms);
    add_own_error(link.from, from, -from / to, terms);
    if (link.distance == 0) return;
    terms.push_back({common_line_[0], 1 - from / to});
    terms.push_back({common_line_[1], position(whole_, to) - position(whole_, from) * from / to});
    for (const auto& term : basis_.terms(to, common_wiggles_.first)) terms.push_back(term);
    for (const auto& term : basis_.terms(from, common_wiggles_.first)) {
      terms.push_back({term.unknown, -term.factor * from / to});
    }
  }

 private:
  static constexpr std::size_t windows_per_wiggle = 5;

  /// From -1 to 1.
  static double position(MzRange range, double mz) {
    return (mz - centre(range)) / std::max(0.5, width(range) / 2);
  }

  std::span<const Window> windows_;
  MzRange whole_;
  SplineBasis basis_;
  Effects offsets_;  // ppm, as all of these
  Effects slopes_;
  Effects bends_;
  Effects shared_slope_;  // that every window has
  Effects shared_bend_;
  Effects common_line_;
  Effects common_wiggles_;
};

/// The scatter about each link's own middle, which does not depend on the fit.
Scatter scatter_of(std::span<const Window> windows, std::span<const Link> links,
                   const Scatter& otherwise) {
  constexpr std::size_t least_pairs = 4;
  std::vector<Disagreement> all;
  for (const Link& link : links) {
    if (link.pairs.size() < least_pairs) continue;
    std::vector<double> differences;
    for (const PeakPair pair : link.pairs) {
      all.push_back(mass_disagreement(windows, link, pair));
      differences.push_back(all.back().difference);
    }
    const double middle = median(differences);
    for (std::size_t i = all.size() - differences.size(); i < all.size(); ++i) {
      all[i].difference -= middle;
    }
  }
  return fit_scatter(all, otherwise);
}

/// A link's pairs, as they were measured.
struct Measured {
  struct Pair {
    double mz;  // of its first peak
    double ppm;
    double variance;
  };
  const Link* link;
  std::vector<Pair> pairs;
  Nodes nodes;  // across their m/z: the errors are so smooth that they are straight between these
};

Measured measure(std::span<const Window> windows, const Link& link, const Scatter& scatter) {
  constexpr std::size_t intervals = 8;
  const Window& from = windows[link.from];
  const Window& to = windows[link.to];
  std::vector<Measured::Pair> pairs;
  pairs.reserve(link.pairs.size());
  for (const PeakPair pair : link.pairs) {
    const double mz = from.peaks.mz[pair.from];
    pairs.push_back(
        {mz, error_ppm(to.peaks.mz[pair.to], mz + link.distance),
         scatter.variance(from.height(pair.from)) + scatter.variance(to.height(pair.to))});
  }
  const auto [low, high] = std::ranges::minmax(pairs, {}, &Measured::Pair::mz);
  return {&link, std::move(pairs), {low.mz, high.mz, intervals}};
}

/// Without a `solution`, each pair is judged against the others of its link.
Tabulated expected_ppm(const ShiftModel& shifts, const Measured& measured,
                       std::span<const double> solution) {
  if (solution.empty()) {
    std::vector<double> ppms(measured.pairs.size());
    std::ranges::transform(measured.pairs, ppms.begin(), &Measured::Pair::ppm);
    return Tabulated(median(std::move(ppms)));
  }
  Terms terms;
  return tabulate(measured.nodes, [&](double mz) {
    shifts.explain(*measured.link, mz, terms);
    return predict(terms, solution);
  });
}

/// The pairs about each node make one observation.
void observe(const ShiftModel& shifts, const Measured& measured, const Tabulated& expected,
             MixedModel& model) {
  // A peak is in several pairs of a series, so that these are not independent.
  constexpr double series_weight = 0.3;
  // Blends and space charge limit what a link can say, however many pairs it has.
  constexpr double least_link_sd_ppm = 0.005;
  struct Sums {
    double weight = 0;
    double mz = 0;
    double ppm = 0;
  };
  std::vector<Sums> sums(measured.nodes.size());
  double total = 0;
  for (const auto& [mz, ppm, variance] : measured.pairs) {
    const double weight = robust_weight(ppm - expected(mz), variance) *
                          (measured.link->distance == 0 ? 1 : series_weight);
    Sums& sum = sums[measured.nodes.nearest(mz)];
    sum = {sum.weight + weight, sum.mz + weight * mz, sum.ppm + weight * ppm};
    total += weight;
  }
  const double scale = 1 / (1 + total * least_link_sd_ppm * least_link_sd_ppm);
  Terms terms;
  for (const auto& [weight, mz, ppm] : sums) {
    if (!(weight > 0)) continue;
    shifts.explain(*measured.link, mz / weight, terms);
    model.add(terms, ppm / weight, weight * scale);
  }
}

void refit(ShiftModel& shifts, std::span<Window> windows, const Alignment& alignment,
           std::vector<double>& solution) {
  constexpr int reweightings = 3;
  std::vector<Measured> links;
  for (const Link& link : alignment.links) {
    if (!link.pairs.empty()) links.push_back(measure(windows, link, alignment.mass_ppm));
  }
  for (int round = 0; round < reweightings; ++round) {
    MixedModel model(shifts.unknowns());
    for (const Measured& link : links) {
      observe(shifts, link, expected_ppm(shifts, link, solution), model);
    }
    solution = shifts.solve(model);
  }
  Terms terms;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    windows[i].shift_ppm = curve_over(windows[i].range, [&](double mz) {
      terms.clear();
      shifts.add_own_error(i, mz, 1, terms);
      return predict(terms, solution);
    });
  }
}

}  // namespace

Alignment fit_mass_shifts(std::span<Window> windows) {
  Alignment alignment{.mass_ppm = usual_mass_scatter};
  if (windows.size() < 2) return alignment;
  ShiftModel shifts(windows);
  std::vector<double> solution;
  // Slopes blur the links at first, so they are looked for again once the slopes are known.
  for (int pass = 0; pass < 2; ++pass) {
    alignment.links = find_links(windows);
    alignment.mass_ppm = scatter_of(windows, alignment.links, usual_mass_scatter);
    solution.clear();
    refit(shifts, windows, alignment, solution);
  }
  auto links = match_overlaps(windows, alignment.mass_ppm, nullptr);
  // The ions of an overlap are the better guide to the scatter: weak ones are among them.
  constexpr std::size_t enough_ions = 100;
  std::size_t ions = 0;
  for (const Link& link : links) ions += link.pairs.size();
  if (ions >= enough_ions) alignment.mass_ppm = scatter_of(windows, links, usual_mass_scatter);
  for (Link& link : alignment.links) {
    if (link.distance > 0) links.push_back(std::move(link));
  }
  alignment.links = std::move(links);
  refit(shifts, windows, alignment, solution);
  return alignment;
}

}  // namespace penning::stitching
