#include "replicates/error_model.h"

#include <algorithm>

#include "base/parallel.h"
#include "replicates/pilot.h"
#include "stats/robust.h"

namespace penning::replicates {
namespace {

constexpr double least_level_sd = 0.01;
constexpr std::size_t points_per_task = 1 << 15;

double least_position_sd(const Rounding& rounding, const Point& point) {
  constexpr double least_ppm = 0.002;
  // Rounding can part equal values by a whole step, which must stay an ordinary difference.
  constexpr double sd_per_step = 0.4;
  const double step = std::max(rounding.ppm, rounding.mz > 0 ? 1e6 * rounding.mz / point.mz : 0);
  return std::max(sd_per_step * step, least_ppm);
}

Tabulated tabulated(const Spline& spline) {
  constexpr std::size_t nodes_per_interval = 6;
  const SplineBasis& basis = spline.basis;
  return tabulate({basis.low, basis.high, nodes_per_interval * basis.intervals}, spline);
}

/// Sets each point's position and level.
void apply_trends(const ErrorModel& model, std::span<Point> points) {
  parallel_for(model.replicates(), [&](std::size_t j) {
    const Tabulated gain = tabulated(model.gains[j].curve);
    const Tabulated drift = tabulated(model.drifts[j].curve);
    const double per_level = model.drifts[j].per_level;
    for (Point& point : std::ranges::equal_range(points, j, {}, &Point::replicate)) {
      const double level = point.raw_level - gain(point.raw_position);
      point.level = level;
      point.position = point.raw_position -
                       (drift(point.raw_position) + per_level * (level - model.typical_level));
    }
  });
}

double position_sd(const ErrorModel& model, const Point& point) {
  return std::max(model.position_scatter.sd(point.position, point.level, point.replicate),
                  least_position_sd(model.rounding, point));
}

/// Sets each point's standard deviations.
void apply_scatter(const ErrorModel& model, std::span<Point> points) {
  const auto apply = [&](std::size_t i) {
    Point& point = points[i];
    point.position_sd = position_sd(model, point);
    point.level_sd = std::max(model.level_scatter.sd(point.position, point.level, point.replicate),
                              least_level_sd);
  };
  parallel_for(points.size(), apply, points_per_task);
}

/// Makes the mean of the replicates the common axis, so that none is favoured.
void centre_trends(std::vector<Trend>& trends) {
  const double count = trends.size();
  for (std::size_t k = 0; k < trends.front().curve.coefficients.size(); ++k) {
    double sum = 0;
    for (const Trend& trend : trends) sum += trend.curve.coefficients[k];
    for (Trend& trend : trends) trend.curve.coefficients[k] -= sum / count;
  }
  double sum = 0;
  for (const Trend& trend : trends) sum += trend.per_level;
  for (Trend& trend : trends) trend.per_level -= sum / count;
}

/// Some of the groups, to learn from.
struct Lesson {
  const Grouping& groups;
  std::span<const double> p_real;
  std::vector<std::size_t> chosen;

  /// At most so many of them, evenly spread.
  Lesson thinned(std::size_t most) const {
    Lesson thin{groups, p_real, std::vector<std::size_t>(std::min(chosen.size(), most))};
    for (std::size_t k = 0; k < thin.chosen.size(); ++k) {
      thin.chosen[k] = chosen[k * chosen.size() / thin.chosen.size()];
    }
    return thin;
  }
};

void fit_trends(ErrorModel& model, const Lesson& lesson) {
  const Agreement& agreement = model.agreement;
  std::vector<Centre> centres;
  std::vector<double> levels;
  Extent extent;
  for (const std::size_t g : lesson.chosen) {
    centres.push_back(locate(lesson.groups, g, agreement));
    levels.push_back(centres.back().level);
    extent.add(centres.back().position);
  }
  model.typical_level = median(levels);
  // A weak replicate shows only the luckier of the weak peaks, which would bias its gain.
  constexpr std::size_t enough_to_halve = 40;
  const double least_level = levels.size() >= enough_to_halve ? model.typical_level : -HUGE_VAL;
  const SplineBasis fine{extent.low, extent.high,
                         std::clamp<std::size_t>(centres.size() / 20, 1, 32)};
  const SplineBasis coarse{extent.low, extent.high,
                           std::clamp<std::size_t>(centres.size() / 60, 1, 8)};
  std::vector drifts(model.replicates(), TrendFit(fine));
  std::vector gains(model.replicates(), TrendFit(coarse));
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const Centre& centre = centres[k];
    const double p_real = lesson.p_real[lesson.chosen[k]];
    const TrendFit::Place on_fine = fine.terms(centre.position);
    const TrendFit::Place on_coarse = coarse.terms(centre.position);
    for (const std::uint32_t i : lesson.groups[lesson.chosen[k]]) {
      const Point& point = lesson.groups.points[i];
      const double weight = agreement.position.weight(square(point.position - centre.position),
                                                      square(point.position_sd));
      drifts[point.replicate].add(on_fine, point.raw_position - centre.position, p_real * weight,
                                  point.level - model.typical_level);
      if (centre.level < least_level) continue;
      const double trust =
          agreement.level.weight(square((point.level - centre.level) / point.level_sd), 1);
      gains[point.replicate].add(on_coarse, point.raw_level - centre.level, p_real * trust);
    }
  }
  // A replicate that shares no peak keeps the offsets that it had.
  const double middle = (extent.low + extent.high) / 2;
  for (std::size_t j = 0; j < model.replicates(); ++j) {
    model.drifts[j] =
        drifts[j].empty() ? constant_trend(fine, model.drifts[j].curve(middle)) : drifts[j].solve();
    model.gains[j] =
        gains[j].empty() ? constant_trend(coarse, model.gains[j].curve(middle)) : gains[j].solve();
  }
  centre_trends(model.drifts);
  centre_trends(model.gains);
}

/// `read(point, group)` gives a reading.
template <class Read>
Readings readings_of(const Lesson& lesson, const Read& read) {
  Readings readings;
  for (const std::size_t g : lesson.chosen) {
    const auto group = lesson.groups[g];
    readings.ions.push_back({group.size(), lesson.p_real[g]});
    read(group, readings.all);
  }
  return readings;
}

void fit_position_scatter(ErrorModel& model, const Lesson& lesson, int most_steps) {
  const std::vector<Point>& points = lesson.groups.points;
  const Readings readings = readings_of(lesson, [&](auto group, auto& all) {
    const double origin = points[group.front()].position;
    for (const std::uint32_t i : group) {
      const Point& point = points[i];
      all.push_back({point.position - origin, point.position, point.level,
                     least_position_sd(model.rounding, point), point.replicate});
    }
  });
  fit_scatter(readings, most_steps, model.position_scatter, model.agreement.position);
}

/// Against the ion's mean level: a point's own would tie the scatter to the residual.
void fit_level_scatter(ErrorModel& model, const Lesson& lesson, int most_steps) {
  const std::vector<Point>& points = lesson.groups.points;
  const Readings readings = readings_of(lesson, [&](auto group, auto& all) {
    double sum = 0;
    for (const std::uint32_t i : group) sum += points[i].level;
    const double mean = sum / group.size();
    for (const std::uint32_t i : group) {
      all.push_back(
          {points[i].level, points[i].position, mean, least_level_sd, points[i].replicate});
    }
  });
  fit_scatter(readings, most_steps, model.level_scatter, model.agreement.level);
}

}  // namespace

ErrorModel first_model(std::span<Point> points, std::size_t replicates, Rounding rounding) {
  // Weak peaks scatter several times as much as the tall ones that the pilot sees.
  constexpr double widening = 2.5;
  constexpr double least_first_level_sd = 0.15;
  const Pilot pilot = fit_pilot(points, replicates);
  ErrorModel model{.drifts = pilot.drifts,
                   .gains = pilot.gains,
                   .rounding = rounding,
                   .is_guess = pilot.is_guess};
  centre_trends(model.drifts);
  centre_trends(model.gains);
  const auto flat = [&](double sd) {
    return Scatter{Tabulated(1), Tabulated(sd), std::vector(replicates, 1.0)};
  };
  const double first_position_sd = widening * pilot.position_sd;
  const double first_level_sd = std::max(pilot.level_sd, least_first_level_sd);
  model.position_scatter = flat(first_position_sd);
  model.level_scatter = flat(first_level_sd);
  apply_trends(model, points);
  for (Point& point : points) {
    point.position_sd = std::max(first_position_sd, least_position_sd(rounding, point));
    point.level_sd = first_level_sd;
  }
  return model;
}

std::vector<std::size_t> teaching_groups(const Grouping& groups, std::span<const double> p_real,
                                         std::size_t replicates) {
  constexpr double least_probability = 0.2;
  constexpr std::size_t enough = 20;
  std::vector<std::size_t> chosen;
  for (const std::size_t least :
       {std::max(std::min<std::size_t>(replicates, 3), replicates / 5), std::size_t{2}}) {
    chosen.clear();
    for (const std::uint32_t g : groups_of_at_least(groups, least)) {
      if (p_real[g] > least_probability) chosen.push_back(g);
    }
    if (chosen.size() >= enough) break;
  }
  return chosen;
}

void refine(ErrorModel& model, Grouping& groups, std::span<const double> p_real) {
  const std::size_t replicates = model.replicates();
  const Lesson lesson{groups, p_real, teaching_groups(groups, p_real, replicates)};
  if (lesson.chosen.size() < 2) return;  // one group is all spent on the drift

  // More than these add time and no precision.
  constexpr std::size_t most_trend_groups = 8000;
  constexpr std::size_t least_scatter_groups = 200;
  constexpr int most_steps = 6;
  const std::size_t scatter_points =
      std::clamp<std::size_t>(groups.points.size() / 5, 2500, 20'000);
  const Lesson of_scatter =
      lesson.thinned(std::max(scatter_points / replicates, least_scatter_groups));
  const Lesson of_trends = lesson.thinned(most_trend_groups);

  // A rough scatter first, since it says which peaks the drift should heed.
  fit_position_scatter(model, of_scatter, 2);
  for (const std::size_t g : of_trends.chosen) {
    for (const std::uint32_t i : groups[g]) {
      groups.points[i].position_sd = position_sd(model, groups.points[i]);
    }
  }
  fit_trends(model, of_trends);
  apply_trends(model, groups.points);
  fit_position_scatter(model, of_scatter, most_steps);
  fit_level_scatter(model, of_scatter, most_steps);
  apply_scatter(model, groups.points);
}

}  // namespace penning::replicates
