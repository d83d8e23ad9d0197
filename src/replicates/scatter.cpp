// Each reading counts at its nearest node of position and of level, so the regression has a few
// hundred rows however many readings there are.
#include "replicates/scatter.h"

#include <array>

#include "stats/spline.h"

namespace penning::replicates {
namespace {

constexpr std::size_t position_intervals = 10;
constexpr std::size_t level_intervals = 40;
constexpr double settled_change = 0.05;  // in the log of a reading's standard deviation

struct WeightedSum {
  double weight = 0;
  double sum = 0;

  void add(double value, double its_weight) {
    weight += its_weight;
    sum += its_weight * value;
  }
  double mean() const { return sum / weight; }
};

/// The tails that fit best, each at its own best scale. Few residuals cannot show light tails.
ErrorLaw fit_law(std::span<const WeightedSum> binned_squares, std::size_t count) {
  constexpr std::size_t residuals_per_degree = 40;
  std::vector<std::pair<double, double>> bins;  // weight and mean square
  for (const WeightedSum& bin : binned_squares) {
    if (bin.weight > 0) bins.emplace_back(bin.weight, bin.mean());
  }
  static const std::array laws = {ErrorLaw(3), ErrorLaw(4), ErrorLaw(6), ErrorLaw(10),
                                  ErrorLaw(20)};
  ErrorLaw best = laws.front();
  double highest = -HUGE_VAL;
  for (const ErrorLaw& law : laws) {
    if (law.degrees() * residuals_per_degree > count) break;
    double variance = 1;
    for (int round = 0; round < 4; ++round) {
      WeightedSum squares{1e-9, 1e-9};
      for (const auto& [weight, z2] : bins) squares.add(z2, weight * law.weight(z2, variance));
      variance = squares.mean();
    }
    double likelihood = 0;
    for (const auto& [weight, z2] : bins) {
      likelihood -= weight * std::log(law.rarity(std::sqrt(z2), variance));
    }
    if (likelihood > highest) {
      highest = likelihood;
      best = law;
    }
  }
  return best;
}

SplineBasis basis_over(const Readings& readings, double Readings::Reading::* axis,
                       std::size_t intervals) {
  Extent extent;
  for (const auto& reading : readings.all) extent.add(reading.*axis);
  return {extent.low, extent.high, intervals};
}

/// The log of the scatter's dependence on position, or on level: a spline, known at its nodes.
struct Effect {
  Effect(const SplineBasis& its_basis, std::size_t intervals, std::size_t first_unknown,
         const Tabulated& start)
      : basis(its_basis), nodes(basis.low, basis.high, intervals), first(first_unknown) {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      terms.push_back(basis.terms(nodes[k], first));
      factors.push_back(start(nodes[k]));
      logs.push_back(std::log(factors.back()));
    }
  }

  void penalise(LeastSquares& fit) const {
    // In residuals: what it takes to bend the curve, and to tilt it.
    constexpr double bend_penalty = 30;
    constexpr double slope_penalty = 5;
    basis.penalise(fit, 2, bend_penalty, first);
    basis.penalise(fit, 1, slope_penalty, first);
  }

  void set(std::span<const double> solution) {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      logs[k] = 0;
      for (const auto& term : terms[k]) logs[k] += term.factor * solution[term.unknown];
      factors[k] = std::exp(logs[k]);
    }
  }

  SplineBasis basis;
  Nodes nodes;
  std::size_t first;
  std::vector<std::array<LeastSquares::Term, 4>> terms;
  std::vector<double> logs;
  std::vector<double> factors;
};

class ScatterFit {
 public:
  ScatterFit(const Readings& readings, const Scatter& start)
      : readings_(readings),
        along_(basis_over(readings, &Readings::Reading::position, 5), position_intervals, 0,
               start.by_position),
        up_(basis_over(readings, &Readings::Reading::level, 8), level_intervals,
            along_.basis.size(), start.by_level),
        by_replicate_(start.by_replicate) {
    residuals_.reserve(readings.all.size());
    for (const auto& reading : readings.all) {
      residuals_.push_back(
          {along_.nodes.nearest(reading.position), up_.nodes.nearest(reading.level)});
    }
  }

  /// Sets each reading against the rest of its ion, and gives the law that they follow.
  ErrorLaw compare() {
    const Tabulated by_level(up_.nodes, up_.factors);
    std::array<WeightedSum, 48> binned_squares{};
    std::size_t begin = 0;
    for (const Readings::Ion& ion : readings_.ions) {
      const std::size_t end = begin + ion.count;
      WeightedSum all;
      for (std::size_t i = begin; i < end; ++i) {
        const auto& reading = readings_.all[i];
        Residual& residual = residuals_[i];
        const double sd = along_.factors[residual.along] * by_level(reading.level) *
                          by_replicate_[reading.replicate];
        residual.raised = sd < reading.least_sd ? std::log(reading.least_sd / sd) : 0;
        residual.precision = 1 / square(std::max(sd, reading.least_sd));
        all.add(reading.value, residual.precision);
      }
      const double mean = all.mean();
      const double weight = ion.p_real * (1 - 1.0 / ion.count);
      for (std::size_t i = begin; i < end; ++i) {
        Residual& residual = residuals_[i];
        residual.weight = weight;
        residual.z2 = square(readings_.all[i].value - mean) * residual.precision * all.weight /
                      (all.weight - residual.precision);
        const float bin = 8 * std::sqrt(std::sqrt(static_cast<float>(residual.z2)));
        binned_squares[static_cast<int>(std::min(binned_squares.size() - 1.0F, bin))].add(
            residual.z2, weight);
      }
      begin = end;
    }
    return fit_law(binned_squares, residuals_.size());
  }

  /// One step of Fisher scoring for the scale of Student's t. Returns the mean change.
  double step(const ErrorLaw& law) {
    const double inverse_information = (law.degrees() + 3) / (2 * law.degrees());
    std::vector<WeightedSum> cells(along_.nodes.size() * up_.nodes.size());
    std::vector<WeightedSum> replicates(by_replicate_.size());
    for (std::size_t i = 0; i < residuals_.size(); ++i) {
      const Residual& r = residuals_[i];
      const double step = (law.weight(r.z2, 1) * r.z2 - 1) * inverse_information + r.raised;
      cells[r.along * up_.nodes.size() + r.up].add(step, r.weight);
      replicates[readings_.all[i].replicate].add(step, r.weight);
    }
    WeightedSum all;
    for (const WeightedSum& replicate : replicates) {
      all.weight += replicate.weight;
      all.sum += replicate.sum;
    }
    // Scoring overshoots from far below, and a few residuals may be small by luck.
    constexpr double largest_step = 1.5;
    const double damping = std::min(1.0, largest_step / std::abs(all.mean()));
    const double caution = 0.5 / (all.weight + 1);
    const double moved = step_replicates(replicates, damping);
    return moved + step_curves(cells, damping, caution) / all.weight;
  }

  Scatter result() const {
    return {{along_.nodes, along_.factors}, {up_.nodes, up_.factors}, by_replicate_};
  }

 private:
  struct Residual {
    int along;  // its nodes
    int up;
    double precision = 0;
    double raised = 0;  // the log of the factor by which `least_sd` exceeds the scatter
    double z2 = 0;
    double weight = 0;
  };

  /// Each replicate is shrunk towards their mean, which the curves carry. Returns the mean change.
  double step_replicates(std::span<const WeightedSum> steps, double damping) {
    constexpr double penalty = 10;  // residuals that it takes to tell a replicate from the rest
    std::vector<double> logs(steps.size());
    WeightedSum common;
    for (std::size_t j = 0; j < steps.size(); ++j) {
      if (steps[j].weight > 0) logs[j] = std::log(by_replicate_[j]) + damping * steps[j].mean();
      common.add(logs[j], steps[j].weight);
    }
    WeightedSum change;
    for (std::size_t j = 0; j < steps.size(); ++j) {
      const double trust = steps[j].weight / (steps[j].weight + penalty);
      const double factor = std::exp(trust * (logs[j] - common.mean()));
      change.add(std::abs(factor / by_replicate_[j] - 1), steps[j].weight);
      by_replicate_[j] = factor;
    }
    return change.mean();
  }

  /// Returns the weighted sum of the changes.
  double step_curves(std::span<const WeightedSum> steps, double damping, double caution) {
    const auto log_sd = [&](std::size_t cell) {
      return along_.logs[cell / up_.nodes.size()] + up_.logs[cell % up_.nodes.size()];
    };
    LeastSquares fit(along_.basis.size() + up_.basis.size());
    std::vector<std::pair<std::size_t, double>> before;
    for (std::size_t cell = 0; cell < steps.size(); ++cell) {
      if (steps[cell].weight == 0) continue;
      std::array<LeastSquares::Term, 8> terms{};
      std::ranges::copy(along_.terms[cell / up_.nodes.size()], terms.begin());
      std::ranges::copy(up_.terms[cell % up_.nodes.size()], terms.begin() + 4);
      before.emplace_back(cell, log_sd(cell));
      fit.add_terms(terms, log_sd(cell) + damping * steps[cell].mean() + caution,
                    steps[cell].weight);
    }
    along_.penalise(fit);
    up_.penalise(fit);
    fit.add_terms(std::array{LeastSquares::Term{0, 1}}, 0);  // the two curves share a constant
    const std::vector<double> solution = fit.solve();
    along_.set(solution);
    up_.set(solution);
    double change = 0;
    for (const auto& [cell, old] : before)
      change += steps[cell].weight * std::abs(log_sd(cell) - old);
    return change;
  }

  const Readings& readings_;
  Effect along_;
  Effect up_;
  std::vector<double> by_replicate_;
  std::vector<Residual> residuals_;
};

}  // namespace

void fit_scatter(const Readings& readings, int most_steps, Scatter& scatter, ErrorLaw& law) {
  ScatterFit fit(readings, scatter);
  for (int step = 0; step < most_steps; ++step) {
    law = fit.compare();
    if (fit.step(law) < settled_change) break;
  }
  scatter = fit.result();
}

}  // namespace penning::replicates
