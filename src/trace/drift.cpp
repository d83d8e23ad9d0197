#include "trace/drift.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <ranges>
#include <span>
#include <utility>

#include "base/parallel.h"
#include "stats/robust.h"
#include "stats/spline.h"
#include "trace/drift_solver.h"

namespace penning {
namespace {

// Priors wide enough for any instrument, within which each half of the ions is fitted.
constexpr double wide_line_ppm = 30;
constexpr double wide_curve_ppm = 3;
constexpr double wide_scan_ppm = 1;

constexpr std::size_t current_intervals = 6;
// The curves are a line in the ion current, a spline in it, and then a spline in time.
constexpr std::size_t first_current_curve = 1;
constexpr std::size_t first_time_curve = first_current_curve + current_intervals + 3;

DriftModel make_model(const Run& run, const Drift& earlier) {
  constexpr std::size_t scans_per_interval = 60;
  constexpr std::size_t most_time_intervals = 16;
  static_assert(first_time_curve + most_time_intervals + 3 <= DriftModel::most_curves);
  const std::size_t scans = run.scans.size();
  const auto [lowest, highest] =
      std::ranges::minmax(run.scans | std::views::transform(&RunScan::ion_current));
  // The root spreads the many quiet scans over several knots.
  const SplineBasis by_root_current{std::sqrt(lowest / highest), 1, current_intervals};
  const SplineBasis by_time{
      0, scans - 1.0, std::clamp<std::size_t>(scans / scans_per_interval, 1, most_time_intervals)};
  DriftModel model{earlier.reference_mz, earlier.growth, first_time_curve + by_time.size(),
                   std::vector<DriftModel::Terms>(scans)};
  for (std::size_t scan = 0; scan < scans; ++scan) {
    const double current = run.scans[scan].ion_current / highest;
    std::array<LeastSquares::Term, DriftModel::Terms::size> terms = {{{0, current}}};
    const auto by_current = by_root_current.terms(std::sqrt(current), first_current_curve);
    std::ranges::copy(by_time.terms(scan, first_time_curve),
                      std::ranges::copy(by_current, terms.begin() + 1).out);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      model.scans[scan].curves[k] = terms[k].unknown;
      model.scans[scan].factors[k] = terms[k].factor;
    }
  }
  return model;
}

/// Unknowns that share a prior.
struct Effect {
  std::size_t begin;
  std::size_t end;
  std::size_t shape;
  double sd;  // ppm
};

std::vector<Effect> make_effects(const DriftModel& model, DriftLaw law) {
  std::vector<Effect> effects;
  for (std::size_t shape = 0; shape < (law == DriftLaw::learnt ? 2 : 1); ++shape) {
    effects.push_back({0, first_current_curve, shape, wide_line_ppm});
    effects.push_back({first_current_curve, first_time_curve, shape, wide_curve_ppm});
    effects.push_back({first_time_curve, model.curves, shape, wide_curve_ppm});
    effects.push_back({model.curves, model.unknowns(), shape, wide_scan_ppm});
  }
  if (law == DriftLaw::learnt) effects.push_back({0, first_current_curve, 2, wide_curve_ppm});
  return effects;
}

std::vector<Shapes> priors_of(const DriftModel& model, std::span<const Effect> effects) {
  std::vector<Shapes> priors(model.unknowns());
  for (const Effect& effect : effects) {
    for (std::size_t j = effect.begin; j < effect.end; ++j) priors[j][effect.shape] = effect.sd;
  }
  return priors;
}

/// One half of the ions, fitted within the wide priors.
struct Half {
  Half(const DriftModel& model, const Sightings& sightings, bool is_first,
       std::span<const Shapes> priors)
      : equations(model, sightings, is_first),
        values(solve_drift(model, std::array{&std::as_const(equations)}, priors)) {}

  DriftEquations equations;
  std::vector<Shapes> values;
};

/// The size of an effect that both halves show: their covariance, less what chance could give.
double shared_sd(const Effect& effect, const Half& first, const Half& second) {
  constexpr double useful_ppm = 0.3;  // values known better than this count alike
  constexpr double standard_errors = 2;
  double weights = 0;
  double squared_weights = 0;
  double covariance = 0;
  double noise = 0;
  for (std::size_t j = effect.begin; j < effect.end; ++j) {
    const double information = std::min(first.equations.information(j, effect.shape),
                                        second.equations.information(j, effect.shape));
    const double weight = information / (information + 1 / (useful_ppm * useful_ppm));
    const double a = first.values[j][effect.shape];
    const double b = second.values[j][effect.shape];
    weights += weight;
    squared_weights += weight * weight;
    covariance += weight * a * b;
    noise += weight * (a - b) * (a - b) / 2;
  }
  if (!(squared_weights > 0)) return 0;
  const double chance = standard_errors * noise * std::sqrt(squared_weights) / weights;
  return std::sqrt(std::max(0.0, covariance - chance) / weights);
}

void learn_priors(std::vector<Effect>& effects, const Half& first, const Half& second) {
  double largest = 0;
  for (Effect& effect : effects) {
    effect.sd = shared_sd(effect, first, second);
    largest = std::max(largest, effect.sd);
  }
  // Effects can stand in for each other, so where there is drift none is ruled out altogether.
  constexpr double least_share = 0.01;
  for (Effect& effect : effects) effect.sd = std::max(effect.sd, least_share * largest);
}

void anchor_to_quiet_scans(const Run& run, Drift& drift) {
  constexpr std::size_t one_in = 20;
  constexpr std::size_t fewest = 5;
  std::vector<double> current;
  current.reserve(run.scans.size());
  for (const RunScan& scan : run.scans) current.push_back(scan.ion_current);
  auto quiet = sort_order(current);
  std::erase_if(quiet, [&](std::size_t scan) { return run.scans[scan].mz.empty(); });
  quiet.resize(std::min(quiet.size(), std::max(fewest, quiet.size() / one_in)));
  for (std::size_t power = 0; power < Drift::Coefficients().size(); ++power) {
    double level = 0;
    for (const std::size_t scan : quiet) level += drift.scans[scan][power] / quiet.size();
    for (Drift::Coefficients& scan : drift.scans) scan[power] -= level;
  }
}

double growth_of(const Drift& drift) {
  double level = 0;
  for (const Drift::Coefficients& scan : drift.scans) level += scan[0] / drift.scans.size();
  double squares = 0;
  double products = 0;
  for (const Drift::Coefficients& scan : drift.scans) {
    squares += (scan[0] - level) * (scan[0] - level);
    products += (scan[0] - level) * scan[1];
  }
  return squares > 0 ? std::clamp(products / squares, -1.0, 2.0) : 0;
}

}  // namespace

Drift no_drift(const Run& run, DriftLaw law) {
  double moment = 0;
  double weight = 0;
  for (const RunScan& scan : run.scans) {
    if (scan.mz.empty()) continue;
    moment += scan.mz[std::ranges::max_element(scan.intensity) - scan.intensity.begin()];
    weight += 1;
  }
  return {.reference_mz = std::max(1.0, std::round(moment / weight)),
          .scans = std::vector<Drift::Coefficients>(run.scans.size()),
          .growth = law == DriftLaw::frequency ? 1.0 : 0.0};
}

Drift fit_drift(const Run& run, const Sightings& sightings, const Drift& earlier, DriftLaw law) {
  if (law == DriftLaw::none) return earlier;
  const DriftModel model = make_model(run, earlier);
  std::vector<Effect> effects = make_effects(model, law);
  const std::vector<Shapes> wide = priors_of(model, effects);
  std::optional<Half> first;
  std::optional<Half> second;
  side_by_side([&] { first.emplace(model, sightings, true, wide); },
               [&] { second.emplace(model, sightings, false, wide); });
  learn_priors(effects, *first, *second);
  const std::array<const DriftEquations*, 2> both = {&first->equations, &second->equations};

  Drift drift = earlier;
  std::ranges::transform(scan_sizes(model, solve_drift(model, both, priors_of(model, effects))),
                         drift.scans.begin(), [&](const Shapes& size) {
                           return Drift::Coefficients{size[0], size[1] + model.growth * size[0],
                                                      size[2]};
                         });
  anchor_to_quiet_scans(run, drift);
  if (law == DriftLaw::learnt) drift.growth = growth_of(drift);
  return drift;
}

}  // namespace penning
