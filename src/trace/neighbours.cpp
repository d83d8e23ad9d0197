#include "trace/neighbours.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <span>

#include "base/parallel.h"
#include "base/random.h"
#include "stats/robust.h"
#include "stats/search.h"

namespace penning {
namespace {

// The largest step from one scan to the next that is followed.
constexpr double widest_step_ppm = 50;
// Scans that are moved this far apart pair by chance alone.
constexpr double displacement_ppm = 110;

struct Pair {
  std::size_t before;
  std::size_t after;
  double ppm;
};

/// The points that are each other's nearest once `after` is moved down by `offset_ppm`.
std::vector<Pair> mutual_pairs(std::span<const double> before, std::span<const double> after,
                               double offset_ppm) {
  std::vector<Pair> pairs;
  if (before.empty()) return pairs;
  pairs.reserve(std::min(before.size(), after.size()));
  const double scale = 1 - 1e-6 * offset_ppm;
  double last_distance = 0;
  for (std::size_t i = 0, j = 0; j < after.size(); ++j) {
    const double mz = after[j] * scale;
    while (i + 1 < before.size() && before[i + 1] - mz < mz - before[i]) ++i;
    const double distance = std::abs(error_ppm(mz, before[i]));
    if (distance > widest_step_ppm) continue;
    if (!pairs.empty() && pairs.back().before == i) {
      if (distance >= last_distance) continue;
      pairs.pop_back();
    }
    pairs.push_back({i, j, error_ppm(after[j], before[i])});
    last_distance = distance;
  }
  return pairs;
}

/// For each point of two scans, the height of its tallest company in the other, or 0.
struct Company {
  std::vector<double> of_before;
  std::vector<double> of_after;
};

Company find_company(const RunScan& before, const RunScan& after) {
  constexpr double reach = 1e-6 * widest_step_ppm;
  constexpr std::size_t most_tried = 32;  // in a crowd the first few are company enough
  Company company{std::vector<double>(before.mz.size()), std::vector<double>(after.mz.size())};
  std::vector<double> least(after.mz.size());
  std::ranges::transform(after.mz, least.begin(), [](double mz) { return mz * (1 - reach); });
  const std::vector<std::uint32_t> firsts = counts_below(before.mz, least);
  const auto is_near = [&](std::size_t k, std::size_t i) {
    return k < before.mz.size() && before.mz[k] <= after.mz[i] * (1 + reach);
  };
  const auto has_company = [&](std::size_t i) { return is_near(firsts[i], i); };
  for (const std::size_t i : indices_where(firsts.size(), has_company)) {
    std::size_t k = firsts[i];
    do {
      company.of_before[k] = std::max(company.of_before[k], after.intensity[i]);
      company.of_after[i] = std::max(company.of_after[i], before.intensity[k]);
      ++k;
    } while (is_near(k, i) && k < firsts[i] + most_tried);
  }
  return company;
}

void limit_to(std::span<const double> limits, std::span<double> heights) {
  for (std::size_t i = 0; i < limits.size(); ++i) heights[i] = std::min(heights[i], limits[i]);
}

/// Of the `count` tallest points that have any height, and any as tall as the last of them.
std::vector<double> tallest_mz(std::span<const double> mz, std::span<const double> heights,
                               std::size_t count) {
  std::vector<double> tall(heights.size());
  std::size_t size = 0;
  const auto draw = [&](std::span<const double> values, double least) {
    size = 0;
    for (std::size_t i = 0; i < heights.size(); ++i) {
      tall[size] = values[i];
      size += heights[i] >= least ? 1 : 0;
    }
  };
  double least = std::numeric_limits<double>::min();
  draw(heights, least);
  if (size > count) {
    select_nth(std::span(tall).first(size), size - count);
    least = tall[size - count];
  }
  draw(mz, least);
  return {tall.begin(), tall.begin() + size};
}

/// The middle of the narrowest range that holds a third of the values, which may be mostly chance.
double densest(std::vector<double> values) {
  std::ranges::sort(values);
  const std::size_t span = std::min(values.size() - 1, 1 + values.size() / 3);
  std::size_t best = 0;
  for (std::size_t i = 0; i + span < values.size(); ++i) {
    if (values[i + span] - values[i] < values[best + span] - values[best]) best = i;
  }
  return values[best + span / 2];
}

/// How far each pair is from the step between the two scans, which may be linear in m/z.
std::vector<double> departures(std::span<const Pair> pairs, std::span<const double> mz) {
  constexpr std::size_t fewest_for_slope = 12;
  const auto middle = [&](std::span<const Pair> part, double slope) {
    std::vector<double> steps;
    steps.reserve(part.size());
    for (const Pair& pair : part) steps.push_back(pair.ppm - slope * mz[pair.after]);
    return median(std::move(steps));
  };
  double slope = 0;
  if (pairs.size() >= fewest_for_slope) {
    const auto low = pairs.first(pairs.size() / 3);
    const auto high = pairs.last(pairs.size() / 3);
    slope = (middle(high, 0) - middle(low, 0)) /
            (mz[high[high.size() / 2].after] - mz[low[low.size() / 2].after]);
  }
  // One or two pairs cannot vouch for each other, and may be noise.
  const double step = pairs.size() < 3 ? 0 : middle(pairs, slope);
  std::vector<double> result;
  result.reserve(pairs.size());
  for (const Pair& pair : pairs) result.push_back(pair.ppm - slope * mz[pair.after] - step);
  return result;
}

/// How far an ion moved from one scan to the next.
struct Step {
  double mz;
  double ppm;
  double departure;  // from how the others moved
};

/// By m/z.
std::vector<Step> steps_between(std::span<const double> before, std::span<const double> after) {
  constexpr std::size_t most_steps = 24;  // enough for a first estimate
  std::vector<Pair> pairs = mutual_pairs(before, after, 0);
  if (pairs.empty()) return {};
  std::vector<double> moves(pairs.size());
  std::ranges::transform(pairs, moves.begin(), &Pair::ppm);
  pairs = mutual_pairs(before, after, densest(std::move(moves)));
  const auto departure = departures(pairs, after);
  std::vector<Step> steps(std::min(pairs.size(), most_steps));
  for (std::size_t n = 0; n < steps.size(); ++n) {
    const std::size_t k = n * pairs.size() / steps.size();
    steps[n] = {after[pairs[k].after], pairs[k].ppm, std::abs(departure[k])};
  }
  return steps;
}

double usual_departure(std::span<const std::vector<Step>> steps) {
  constexpr std::size_t enough_scans = 300;
  constexpr double least_ppm = 0.05;
  std::vector<double> departures;
  const std::size_t stride = 1 + steps.size() / enough_scans;
  for (std::size_t i = 0, skipped = stride; i < steps.size(); ++i) {
    if (steps[i].empty() || ++skipped < stride) continue;
    skipped = 0;
    for (const Step& step : steps[i]) departures.push_back(step.departure);
  }
  return std::max(1.4826 * median(std::move(departures)), least_ppm);
}

// Three means along the m/z range tell a quadratic as much as all the steps do, so each half of
// the ions is sighted as three.
constexpr std::size_t step_parts = 3;

void add_steps(std::span<const Step> steps, double scale, std::uint32_t before, std::uint32_t after,
               Sightings& sightings) {
  struct Sum {
    double weight = 0;
    double mz = 0;
    double ppm = 0;
  };
  std::array<Sum, 2 * step_parts> sums;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const double far = steps[k].departure / (3 * scale);
    const double weight = 2 / (scale * scale * (1 + far * far * far * far));
    const bool half = Random(static_cast<std::uint64_t>(std::min(steps[k].mz, 1e9))).chance(0.5);
    Sum& sum = sums[2 * (k * step_parts / steps.size()) + (half ? 0 : 1)];
    sum = {sum.weight + weight, sum.mz + weight * steps[k].mz, sum.ppm + weight * steps[k].ppm};
  }
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const auto [weight, mz, ppm] = sums[k];
    if (weight == 0) continue;
    const std::size_t first = sightings.all.size();
    sightings.ions.push_back({mz / weight, first, first + 2, k % 2 == 0});
    sightings.all.push_back({before, 0, static_cast<float>(weight)});
    sightings.all.push_back({after, static_cast<float>(ppm / weight), static_cast<float>(weight)});
  }
}

std::vector<std::size_t> filled_scans(const Run& run) {
  std::vector<std::size_t> filled;
  for (std::size_t scan = 0; scan < run.scans.size(); ++scan) {
    if (!run.scans[scan].mz.empty()) filled.push_back(scan);
  }
  return filled;
}

/// The distance within which true pairs most outnumber those of chance; 0 if they never clearly do.
double recurring_within(std::vector<double> pairs, std::vector<double> chance) {
  constexpr double standard_errors = 4;
  // Noise crowds at some mass defects, where a displaced scan meets less of it.
  constexpr double crowding = 1.5;
  for (double& ppm : pairs) ppm = std::abs(ppm);
  std::ranges::sort(pairs);
  std::ranges::sort(chance);
  double within = 0;
  double most = 0;
  for (std::size_t i = 0, by_chance = 0; i < pairs.size(); ++i) {
    while (by_chance < chance.size() && chance[by_chance] <= pairs[i]) ++by_chance;
    const double excess =
        i + 1.0 - crowding * by_chance - standard_errors * std::sqrt(2.0 * by_chance);
    if (excess > most) within = pairs[i];
    most = std::max(most, excess);
  }
  // The closest few may come before any of chance by luck.
  return most > standard_errors * standard_errors ? within : 0;
}

}  // namespace

Sightings pair_tall_points(const Run& run) {
  constexpr std::size_t tall_points = 48;
  const auto filled = filled_scans(run);
  std::vector<std::vector<double>> tall(filled.size());
  const auto company_before = [&](std::size_t i) {
    if (i == 0 || i == filled.size()) return Company();
    return find_company(run.scans[filled[i - 1]], run.scans[filled[i]]);
  };
  parallel_blocks(filled.size(), 64, [&](std::size_t begin, std::size_t end) {
    Company company = company_before(begin);
    for (std::size_t i = begin; i < end; ++i) {
      const RunScan& scan = run.scans[filled[i]];
      // Noise can be taller than the ions, but it does not recur.
      std::vector<double> heights(scan.intensity.begin(), scan.intensity.end());
      limit_to(company.of_after, heights);
      company = company_before(i + 1);
      limit_to(company.of_before, heights);
      tall[i] = tallest_mz(scan.mz, heights, tall_points);
    }
  });
  std::vector<std::vector<Step>> steps(filled.size());
  const auto pair = [&](std::size_t i) {
    if (i > 0) steps[i] = steps_between(tall[i - 1], tall[i]);
  };
  parallel_for(filled.size(), pair, 64);

  const double scale = usual_departure(steps);
  Sightings sightings;
  sightings.ions.reserve(2 * step_parts * filled.size());
  sightings.all.reserve(4 * step_parts * filled.size());
  for (std::size_t i = 1; i < filled.size(); ++i) {
    add_steps(steps[i], scale, filled[i - 1], filled[i], sightings);
  }
  return sightings;
}

MassResiduals neighbour_residuals(const Run& run, const Drift& drift) {
  constexpr std::size_t enough_points = 12'000;
  const auto filled = filled_scans(run);
  const auto corrected = [&](std::size_t scan) {
    std::vector<double> mz(run.scans[scan].mz.size());
    std::ranges::transform(run.scans[scan].mz, mz.begin(), drift.correction(scan));
    return mz;
  };
  // Dense scans are thinned rather than skipped, so that the sample covers the run.
  constexpr std::size_t fewest_scans = 50;
  const std::size_t excess = 1 + run.points() / enough_points;
  const std::size_t stride = std::min(excess, 1 + filled.size() / fewest_scans);
  MassResiduals residuals;
  std::vector<double> chance;
  for (std::size_t i = 1; i < filled.size(); i += stride) {
    const RunScan& before = run.scans[filled[i - 1]];
    const RunScan& after = run.scans[filled[i]];
    const auto before_mz = corrected(filled[i - 1]);
    const auto after_mz = corrected(filled[i]);
    const auto pairs = mutual_pairs(before_mz, after_mz, 0);
    for (std::size_t k = 0; k < pairs.size(); k += excess / stride) {
      residuals.add(after.mz[pairs[k].after],
                    std::min(before.intensity[pairs[k].before], after.intensity[pairs[k].after]),
                    pairs[k].ppm / std::numbers::sqrt2);
    }
    const auto displaced = mutual_pairs(before_mz, after_mz, displacement_ppm);
    for (std::size_t k = 0; k < displaced.size(); k += excess / stride) {
      chance.push_back(std::abs(displaced[k].ppm - displacement_ppm) / std::numbers::sqrt2);
    }
  }
  // Chance pairs of tall noise would otherwise set the width.
  constexpr double margin = 2.5;
  const double limit = margin * recurring_within(residuals.ppm, std::move(chance));
  MassResiduals near;
  for (std::size_t k = 0; k < residuals.ppm.size(); ++k) {
    if (std::abs(residuals.ppm[k]) <= limit) {
      near.add(residuals.mz[k], residuals.intensity[k], residuals.ppm[k]);
    }
  }
  return near;
}

double closest_spacing(const Run& run) {
  constexpr double wide_ppm = 20;
  constexpr std::size_t ignored = 3;  // split peaks and the like
  constexpr std::size_t enough = 10'000;
  std::vector<double> spacings(ignored + 1, wide_ppm);
  for (const RunScan& scan : run.scans) {
    for (std::size_t i = 1; i < scan.mz.size() && spacings.size() < enough; ++i) {
      const double spacing = error_ppm(scan.mz[i], scan.mz[i - 1]);
      if (spacing < wide_ppm) spacings.push_back(spacing);
    }
  }
  std::ranges::nth_element(spacings, spacings.begin() + ignored);
  return spacings[ignored];
}

}  // namespace penning
