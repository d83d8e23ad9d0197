#include "replicates/reality.h"

#include <algorithm>
#include <array>
#include <numbers>

#include "base/parallel.h"
#include "base/random.h"
#include "replicates/density.h"

namespace penning::replicates {
namespace {

struct Cells {
  int place;
  int level;
};

/// Gives all counts over the points the same cells, so that a point's are found once.
struct Grid {
  explicit Grid(const Bounds& bounds) : places(bounds.mz), levels(bounds.level) {}

  Cells cells(double mz, double level) const { return {places.cell(mz), levels.cell(level)}; }

  MzDensity places;  // both stay empty
  LevelCounts levels;
};

double probability(double odds) {
  return odds / (1 + odds);
}

/// Counts up to 6 have a class each; larger ones share classes that widen by a third.
std::size_t count_class(std::size_t count) {
  return count <= 6 ? count - 2 : 5 + static_cast<std::size_t>(3.5 * std::log(count / 7.0));
}

/// The number of sets of replicates over which a count's class is spread.
struct Ways {
  double log;
  double inverse;
};

std::vector<Ways> ways_by_count(std::size_t replicates) {
  std::vector<double> widths(count_class(replicates) + 1);
  for (std::size_t n = 2; n <= replicates; ++n) ++widths[count_class(n)];
  std::vector<Ways> result(replicates + 1);
  double log_choices = std::log(replicates);
  for (std::size_t n = 2; n <= replicates; ++n) {
    log_choices += std::log((replicates - n + 1.0) / n);
    const double log = log_choices + std::log(widths[count_class(n)]);
    result[n] = {log, std::exp(-log)};
  }
  return result;
}

/// A group of two or more.
struct Candidate {
  std::size_t group;
  std::size_t count_class;
  Cells cells;
  double level;
  double ratio;  // the likelihood of just these points as one ion of the class, over that as noise
};

/// The likelihood of a group's points as one ion, over that as noise and over its ways.
double likelihood_ratio(const Grouping& groups, std::size_t g, const Centre& centre,
                        const Agreement& agreement, const Ways& ways) {
  constexpr double certain = 300;  // a log ratio that keeps every product finite
  // Laplace's approximation to the integrals over the ion's unknown position and level.
  constexpr double two_pi = 2 * std::numbers::pi;
  double product =
      centre.position_weight / two_pi * (agreement.use_levels ? centre.level_weight / two_pi : 1);
  double sum = 0;
  for (const std::uint32_t i : groups[g]) {
    const Point& point = groups.points[i];
    product *= agreement.rarity({point.position - centre.position, square(point.position_sd),
                                 point.level - centre.level, square(point.level_sd)}) /
               square(point.sparseness);
    if (product > 1e-150 && product < 1e150) continue;
    sum += std::log(product);
    product = 1;
  }
  if (sum == 0) return ways.inverse / std::sqrt(product);
  return std::exp(std::min(certain, -0.5 * (sum + std::log(product)) - ways.log));
}

std::vector<Candidate> candidates_of(const Grouping& groups, const MatchRules& rules,
                                     const Grid& grid) {
  const std::vector<std::uint32_t> matched = groups_of_at_least(groups, 2);
  std::vector<Candidate> candidates(matched.size());
  const std::vector<Ways> ways = ways_by_count(rules.replicates);
  const auto weigh = [&](std::size_t c) {
    Candidate& candidate = candidates[c];
    candidate.group = matched[c];
    const auto group = groups[candidate.group];
    candidate.count_class = count_class(group.size());
    const Centre centre = locate(groups, candidate.group, rules.agreement);
    candidate.cells = grid.cells(groups.points[group.front()].mz, centre.level);
    candidate.level = centre.level;
    candidate.ratio =
        likelihood_ratio(groups, candidate.group, centre, rules.agreement, ways[group.size()]);
  };
  parallel_for(candidates.size(), weigh, 2048);
  return candidates;
}

/// Counts per unit of level, or in all where levels are not compared.
std::vector<Tabulated> level_densities(std::span<const LevelCounts> counts,
                                       const MatchRules& rules) {
  std::vector<Tabulated> densities;
  for (const LevelCounts& one : counts) {
    densities.push_back(rules.agreement.use_levels ? one.density() : Tabulated(one.total() + 1));
  }
  return densities;
}

/// How many ions there are at each m/z, level and count of replicates.
class IonPrior {
 public:
  IonPrior(const Grid& grid, const MatchRules& rules)
      : grid_(grid), rules_(rules), places_(grid.places) {}

  void fit_places(std::span<const Candidate> candidates, std::span<const double> p) {
    places_ = grid_.places;
    double total = 1;
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      places_.add(candidates[c].cells.place, p[c]);
      total += p[c];
    }
    places_.finish(false);
    per_ion_ = 1 / total;
  }

  void fit_levels(std::span<const Candidate> candidates, std::span<const double> p) {
    std::vector counts(count_class(rules_.replicates) + 1, grid_.levels);
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      counts[candidates[c].count_class].add(candidates[c].cells.level, p[c]);
    }
    levels_ = level_densities(counts, rules_);
  }

  double odds(const Candidate& candidate) const {
    return candidate.ratio * places_[candidate.cells.place] * per_ion_ *
           levels_[candidate.count_class](candidate.level);
  }

 private:
  const Grid& grid_;
  const MatchRules& rules_;
  MzDensity places_;
  double per_ion_ = 1;
  std::vector<Tabulated> levels_;
};

/// The noise, moved far enough to undo its matches and too little to change its density.
Grouping match_decoys(const Grouping& groups, std::span<const double> p_real,
                      const MatchRules& rules) {
  constexpr double jitter_sds = 50;
  Random random(1);
  std::vector<std::uint8_t> is_noise(groups.points.size(), 1);
  std::size_t count = is_noise.size();
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (p_real[g] == 0) continue;
    for (const std::uint32_t i : groups[g]) {
      if (!random.chance(p_real[g])) continue;
      is_noise[i] = 0;
      --count;
    }
  }
  Grouping decoys;
  decoys.points.reserve(count);
  for (std::size_t i = 0; i < is_noise.size(); ++i) {
    if (is_noise[i] == 0) continue;
    Point& point = decoys.points.emplace_back(groups.points[i]);
    point.position += random.uniform(-jitter_sds, jitter_sds) * point.position_sd;
  }
  match(decoys, order_by_position(decoys.points), rules);
  return decoys;
}

/// Targets and decoys by their log odds.
class Tallies {
 public:
  void add(double odds, bool is_decoy) {
    Tally& tally = tallies_[bins().nearest(std::log(odds))];
    ++(is_decoy ? tally.decoys : tally.targets);
  }

  /// Where the odds are right, targets outnumber decoys by 1 + odds. Returns the factor on the
  /// odds that best makes it so, under a standard normal prior on its logarithm.
  double fit_factor() const {
    double shift = 0;
    double slope = score(shift);
    // The likelihood is smooth and has one summit: walk to it, and settle between the last two.
    const double step = slope > 0 ? 0.25 : -0.25;
    while (std::abs(shift) < most_shift) {
      const double next = score(shift + step);
      if (next * step <= 0)
        return std::exp(shift + (slope == 0 ? 0 : step * slope / (slope - next)));
      shift += step;
      slope = next;
    }
    return std::exp(shift);
  }

 private:
  struct Tally {
    double targets = 0;
    double decoys = 0;
  };
  static constexpr double most_shift = 6;
  static constexpr std::size_t intervals = 120;
  static Nodes bins() { return {-15, 15, intervals}; }

  /// The slope of the log posterior.
  double score(double shift) const {
    const double growth = std::exp(bins().step());
    double odds = std::exp(bins()[0] + shift);
    double slope = -shift;
    for (const Tally& tally : tallies_) {
      slope += (tally.targets / (1 + odds) - tally.decoys) * odds / (2 + odds);
      odds *= growth;
    }
    return slope;
  }

  std::array<Tally, intervals + 1> tallies_;
};

}  // namespace

Bounds bounds_of(std::span<const Point> points) {
  Bounds bounds;
  for (const Point& point : points) {
    bounds.mz.add(point.mz);
    bounds.level.add(point.level);
  }
  return bounds;
}

void map_noise(std::span<Point> points, const MatchRules& rules, const Bounds& bounds) {
  // Even a list without noise has a few peaks, of any height, that match nothing.
  constexpr float least_share = 0.002F;
  const Grid grid(bounds);
  std::vector<Cells> cells(points.size());
  std::ranges::transform(points, cells.begin(),
                         [&](const Point& point) { return grid.cells(point.mz, point.level); });
  MzDensity places = grid.places;
  std::vector counts(rules.replicates, grid.levels);
  double total = 1;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point& point = points[i];
    if (point.is_in_burst()) continue;
    const double share = std::max(point.noise_share, least_share);
    places.add(cells[i].place, share);
    counts[point.replicate].add(cells[i].level, share);
    total += share;
  }
  places.finish(true);
  // The peaks of a burst spread over about this much of the level, wherever that lies.
  const double burst_levels = rules.agreement.use_levels ? 1.5 : 1;
  const std::vector<Tabulated> levels = level_densities(counts, rules);
  for (std::size_t i = 0; i < points.size(); ++i) {
    Point& point = points[i];
    const double usual = total / (places[cells[i].place] * levels[point.replicate](point.level));
    point.sparseness = std::min(usual, point.burst_gap * burst_levels);
  }
}

std::vector<double> probabilities_real(const Grouping& groups, const MatchRules& rules,
                                       const Bounds& bounds, bool use_decoys) {
  const Grid grid(bounds);
  const std::vector<Candidate> candidates = candidates_of(groups, rules, grid);
  std::vector<double> p(candidates.size());
  for (std::size_t c = 0; c < p.size(); ++c) {
    p[c] = static_cast<double>(groups[candidates[c].group].size()) / rules.replicates;
  }
  IonPrior prior(grid, rules);
  // Matching misses some pairs, so with more rounds the prior for pairs would shrink to nothing.
  constexpr int rounds = 3;
  prior.fit_places(candidates, p);
  for (int round = 0; round < rounds; ++round) {
    prior.fit_levels(candidates, p);
    for (std::size_t c = 0; c < p.size(); ++c) p[c] = probability(prior.odds(candidates[c]));
  }
  std::vector<double> p_real(groups.size());
  for (std::size_t c = 0; c < p.size(); ++c) p_real[candidates[c].group] = p[c];
  if (!use_decoys) return p_real;

  prior.fit_places(candidates, p);
  prior.fit_levels(candidates, p);
  std::vector<Tallies> tallies(count_class(rules.replicates) + 1);
  for (const Candidate& target : candidates) {
    tallies[target.count_class].add(prior.odds(target), false);
  }
  for (const Candidate& decoy : candidates_of(match_decoys(groups, p_real, rules), rules, grid)) {
    tallies[decoy.count_class].add(prior.odds(decoy), true);
  }
  std::vector<double> factors(tallies.size());
  std::ranges::transform(tallies, factors.begin(), &Tallies::fit_factor);
  for (const Candidate& candidate : candidates) {
    p_real[candidate.group] = probability(prior.odds(candidate) * factors[candidate.count_class]);
  }
  return p_real;
}

}  // namespace penning::replicates
