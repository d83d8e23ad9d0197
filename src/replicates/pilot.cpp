#include "replicates/pilot.h"

#include <algorithm>
#include <numbers>

#include "base/parallel.h"
#include "base/table.h"
#include "stats/robust.h"

namespace penning::replicates {
namespace {

// Few enough that a tall peak seldom has another within the widest drift.
constexpr std::size_t most_tall = 1500;
// A tenth of a list, but this many, will do wherever enough of them are shared.
constexpr std::size_t least_tall = 100;
constexpr std::size_t enough_shared = 25;
constexpr std::size_t stretches = 10;
constexpr double widest_drift_ppm = 60;
// Wide enough to gather a drift that varies along m/z, and narrower than the C3/SH4 split.
constexpr double vote_width_ppm = 4;
constexpr std::size_t most_anchors = 5;
constexpr int most_rounds = 10;
constexpr double settled_change = 0.05;  // of the scatter, from one round to the next

struct Tall {
  std::vector<double> position;
  std::vector<double> level;
};

/// Whether no taller point is within the widest drift, as one is in a burst or among side lobes.
bool stands_alone(std::span<const Point> points, std::size_t i) {
  constexpr std::size_t most_neighbours = 20;
  const Point& point = points[i];
  for (const std::ptrdiff_t direction : {-1, 1}) {
    for (std::size_t k = 1, j = i + direction; k <= most_neighbours && j < points.size();
         ++k, j += direction) {
      if (std::abs(points[j].raw_position - point.raw_position) > widest_drift_ppm) break;
      if (points[j].raw_level > point.raw_level) return false;
    }
  }
  return true;
}

/// The tallest points of each stretch of one replicate, so that they cover its range.
Tall tallest(std::span<const Point> points, std::size_t count) {
  Tall tall;
  std::vector<std::pair<float, std::size_t>> highest;  // by falling level
  for (std::size_t s = 0; s < stretches; ++s) {
    highest.assign(count / stretches, {-HUGE_VALF, points.size()});
    const std::size_t end = (s + 1) * points.size() / stretches;
    for (std::size_t i = s * points.size() / stretches; i < end; ++i) {
      const float level = points[i].raw_level;
      if (level <= highest.back().first || !stands_alone(points, i)) continue;
      std::size_t k = highest.size() - 1;
      for (; k > 0 && highest[k - 1].first < level; --k) highest[k] = highest[k - 1];
      highest[k] = {level, i};
    }
    std::ranges::sort(highest, {}, [](const auto& entry) { return entry.second; });
    for (const auto& [level, i] : highest) {
      if (i == points.size()) break;
      tall.position.push_back(points[i].raw_position);
      tall.level.push_back(level);
    }
  }
  return tall;
}

struct Vote {
  double offset = 0;
  std::size_t count = 0;
};

/// The commonest difference in position between the two.
Vote vote(const Tall& tall, const Tall& anchor) {
  std::vector<double> differences;
  const auto end = anchor.position.end();
  auto first = anchor.position.begin();
  for (const double position : tall.position) {
    while (first != end && *first < position - widest_drift_ppm) ++first;
    for (auto other = first; other != end && *other < position + widest_drift_ppm; ++other) {
      differences.push_back(position - *other);
    }
  }
  std::ranges::sort(differences);
  Vote best;
  for (std::size_t low = 0, high = 0; low < differences.size(); ++low) {
    while (high < differences.size() && differences[high] < differences[low] + vote_width_ppm) {
      ++high;
    }
    const double offset = differences[(low + high) / 2];
    if (std::pair(high - low, -std::abs(offset)) > std::pair(best.count, -std::abs(best.offset))) {
      best = {offset, high - low};
    }
  }
  return best;
}

/// The replicate that agrees most with a few others, which a spoiled one will not be.
std::size_t choose_anchor(std::span<const Tall> talls) {
  const std::size_t candidates = std::min(talls.size(), most_anchors);
  const auto replicate = [&](std::size_t c) { return c * talls.size() / candidates; };
  std::vector<std::size_t> support(candidates);
  for (std::size_t a = 0; a < candidates; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const std::size_t count = vote(talls[replicate(a)], talls[replicate(b)]).count;
      support[a] += count;
      support[b] += count;
    }
  }
  return replicate(std::ranges::max_element(support) - support.begin());
}

struct Comparison {
  Trend drift;
  Trend gain;
  double position_sd = no_value;  // of a difference; none if the two share too little
  double level_sd = no_value;
  double shared = 0;  // peaks
};

/// A tall peak and one of the anchor's that may be the same ion.
struct Pairing {
  TrendFit::Place place;
  double difference;
  double level_difference;
  double weight = 0;
};

/// Each tall peak with the anchor's nearest, if any drift about `offset` could bring them together.
std::vector<Pairing> pair_up(const Tall& tall, const Tall& anchor, double offset,
                             const SplineBasis& basis) {
  constexpr double widest_warp_ppm = 5 * vote_width_ppm;
  std::vector<Pairing> pairings;
  pairings.reserve(tall.position.size());
  std::size_t k = 0;
  for (std::size_t i = 0; i < tall.position.size(); ++i) {
    const auto miss = [&](std::size_t other) {
      return std::abs(tall.position[i] - offset - anchor.position[other]);
    };
    while (k + 1 < anchor.position.size() && miss(k + 1) <= miss(k)) ++k;
    if (miss(k) > widest_warp_ppm) continue;
    pairings.push_back({basis.terms(tall.position[i]), tall.position[i] - anchor.position[k],
                        tall.level[i] - anchor.level[k]});
  }
  return pairings;
}

/// Expectation-maximisation: a peak's nearest neighbour is either the same ion or there by chance.
Comparison compare(const Tall& tall, const Tall& anchor, const SplineBasis& basis) {
  // Ions crowd into about a quarter of each unit of m/z.
  constexpr double crowding = 4;
  constexpr double least_span_ppm = 1e5;
  constexpr double least_sd_ppm = 0.01;
  constexpr double least_evidence = 5;  // log likelihood ratio against chance
  const double chance = crowding * anchor.position.size() /
                        std::max(anchor.position.back() - anchor.position.front(), least_span_ppm);
  const double offset = vote(tall, anchor).offset;
  std::vector<Pairing> pairings = pair_up(tall, anchor, offset, basis);
  Trend drift = constant_trend(basis, offset);
  double sd = vote_width_ppm / 2;
  double shared = 0.5;
  for (int round = 0; round < most_rounds; ++round) {
    TrendFit fit(basis);
    double total = 0;
    double squares = 0;
    const double summit = shared / (sd * std::sqrt(2 * std::numbers::pi) * chance);
    for (Pairing& pairing : pairings) {
      double miss = pairing.difference;
      for (const auto& term : pairing.place) {
        miss -= term.factor * drift.curve.coefficients[term.unknown];
      }
      const double same = summit * std::exp(-std::min(0.5 * square(miss / sd), 50.0));
      pairing.weight = same / (same + 1 - shared);
      if (pairing.weight < 0.01) continue;
      fit.add(pairing.place, pairing.difference, pairing.weight);
      total += pairing.weight;
      squares += pairing.weight * square(miss);
    }
    if (fit.empty()) break;
    drift = fit.solve();
    const double last_sd = sd;
    // Half a sample at the last width keeps a handful of peaks from collapsing it.
    sd = std::max(std::sqrt((squares + 0.5 * sd * sd) / (total + 0.5)), least_sd_ppm);
    shared = total / (tall.position.size() + 1);
    if (round > 1 && std::abs(sd / last_sd - 1) < settled_change) break;
  }
  double evidence = tall.position.size() * std::log(1 - shared);
  std::vector<double> ratios;
  for (const Pairing& pairing : pairings) {
    evidence -= std::log(1 - pairing.weight);
    if (pairing.weight > 0.5) ratios.push_back(pairing.level_difference);
  }
  if (evidence < least_evidence || ratios.empty()) {
    return {constant_trend(basis, 0),
            constant_trend(basis, median(tall.level) - median(anchor.level))};
  }
  const double middle = median(ratios);
  const double level_sd = mad(ratios);
  TrendFit gain(basis);
  for (const Pairing& pairing : pairings) {
    if (pairing.weight <= 0.5) continue;
    gain.add(pairing.place,
             std::clamp(pairing.level_difference, middle - 2 * level_sd, middle + 2 * level_sd), 1);
  }
  return {drift, gain.solve(), sd, level_sd, static_cast<double>(ratios.size())};
}

/// Each replicate against the anchor, by its `count` tallest peaks.
std::vector<Comparison> compare_all(std::span<const std::span<const Point>> lists,
                                    std::size_t count) {
  std::vector<Tall> talls(lists.size());
  parallel_for(lists.size(), [&](std::size_t j) { talls[j] = tallest(lists[j], count); });
  Extent extent;
  for (const auto list : lists) {
    extent.add(list.front().raw_position);
    extent.add(list.back().raw_position);
  }
  const SplineBasis basis{extent.low, extent.high, std::clamp<std::size_t>(count / 30, 4, 10)};
  const std::size_t anchor = choose_anchor(talls);
  std::vector<Comparison> comparisons(lists.size(),
                                      {constant_trend(basis, 0), constant_trend(basis, 0)});
  comparisons[anchor].shared = count;
  parallel_for(lists.size(), [&](std::size_t j) {
    if (j != anchor) comparisons[j] = compare(talls[j], talls[anchor], basis);
  });
  return comparisons;
}

}  // namespace

Pilot fit_pilot(std::span<const Point> points, std::size_t replicates) {
  std::vector<std::span<const Point>> lists;
  lists.reserve(replicates);
  for (std::size_t j = 0; j < replicates; ++j) {
    lists.emplace_back(std::ranges::equal_range(points, j, {}, &Point::replicate));
  }
  const std::size_t count = std::clamp(points.size() / replicates / 10, least_tall, most_tall);
  std::vector<Comparison> comparisons = compare_all(lists, count);
  std::vector<double> shared(replicates);
  std::ranges::transform(comparisons, shared.begin(), &Comparison::shared);
  if (count < most_tall && quantile(shared, 0.2) < enough_shared) {
    comparisons = compare_all(lists, most_tall);
  }

  Pilot pilot;
  std::vector<double> position_sds;
  std::vector<double> level_sds;
  for (const Comparison& comparison : comparisons) {
    pilot.drifts.push_back(comparison.drift);
    pilot.gains.push_back(comparison.gain);
    if (std::isnan(comparison.position_sd)) continue;
    position_sds.push_back(comparison.position_sd / std::numbers::sqrt2);
    level_sds.push_back(comparison.level_sd / std::numbers::sqrt2);
  }
  // Lists that share nothing get the scatter of a typical Fourier transform instrument.
  pilot.is_guess = position_sds.empty();
  pilot.position_sd = pilot.is_guess ? 0.2 : median(position_sds);
  pilot.level_sd = pilot.is_guess ? 0.2 : median(level_sds);
  return pilot;
}

}  // namespace penning::replicates
