#include "replicates/matching.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <tuple>

#include "base/parallel.h"
#include "replicates/crowds.h"
#include "stats/robust.h"
#include "stats/search.h"

namespace penning::replicates {
namespace {

constexpr int most_sweeps = 5;
constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

/// Matches one crowd: takes each replicate's points out in turn and puts them back where they fit
/// best, until none moves.
class CrowdMatcher {
 public:
  CrowdMatcher(std::span<const Point> points, const MatchRules& rules)
      : points_(points), rules_(rules) {}

  /// Reorders the crowd by group, and marks the first point of each.
  void run(std::span<std::uint32_t> crowd, std::span<std::uint8_t> first) {
    const bool is_burst =
        points_[crowd.front()].is_in_burst() && points_[crowd.back()].is_in_burst();
    if (is_burst && rules_.is_rough) {
      std::ranges::fill(first, 1);
      return;
    }
    entries_.clear();
    const double origin = points_[crowd.front()].position;
    for (const std::uint32_t i : crowd) {
      const Point& point = points_[i];
      const double variance = square(point.position_sd);
      entries_.push_back({point.position - origin, variance, 1 / variance, point.level,
                          square(point.level_sd), reach(point, rules_), point.sparseness,
                          point.replicate, i});
    }
    if (is_one_ion()) return;
    if (crowd.size() == 2) {
      if (entries_[1].position < 0) std::swap(crowd[0], crowd[1]);
      first[1] = 1;
      return;
    }
    home_.assign(entries_.size(), none);
    before_.resize(entries_.size());
    groups_.clear();
    free_.clear();
    settle(is_burst || rules_.is_rough ? 1 : most_sweeps);
    join_halves();
    order_.resize(groups_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::uint32_t g) { return std::pair(groups_[g].centre, g); });
    std::uint32_t start = 0;
    for (const std::uint32_t g : order_) {
      if (groups_[g].count == 0) continue;
      first[start] = 1;
      groups_[g].next = start;
      start += groups_[g].count;
    }
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      crowd[groups_[home_[i]].next++] = entries_[i].point;
    }
  }

 private:
  struct Entry {
    double position;  // from the crowd's first
    double variance;
    double weight;
    double level;
    double level_variance;
    double reach;
    double sparseness;
    std::uint32_t replicate;
    std::uint32_t point;
  };
  struct Group {
    int count = 0;
    double centre = 0;
    double variance = 0;  // of the centre
    double weight = 0;
    double position = 0;  // this and the next three are sums
    double level = 0;
    double level_variance = 0;
    double reach = 0;
    std::uint32_t taker = none;  // the option that holds it, while a replicate is being placed
    std::uint32_t next = 0;      // where its next point goes, at the end

    void add(const Entry& entry, int sign) {
      count += sign;
      weight += sign * entry.weight;
      position += sign * entry.weight * entry.position;
      variance = 1 / weight;
      centre = position * variance;
      level += sign * entry.level;
      level_variance += sign * entry.level_variance;
      reach += sign * entry.reach;
    }
  };
  struct Option {
    double odds;
    std::uint32_t point;
    std::uint32_t group;
  };

  void add(std::size_t i, int sign) {
    Group& group = groups_[home_[i]];
    if (group.count + sign > 0) return group.add(entries_[i], sign);
    group = {};
    free_.push_back(home_[i]);
  }

  /// That the point belongs to the group rather than to the noise: squared, which ranks alike, and
  /// exact only above 1.
  double odds(const Entry& entry, const Group& group, std::size_t others) const {
    return is_in_reach(entry, group) ? odds_in_reach(entry, group, others) : 0;
  }

  static bool is_in_reach(const Entry& entry, const Group& group) {
    return (std::abs(entry.position - group.centre) - entry.reach) * group.count < group.reach;
  }

  double odds_in_reach(const Entry& entry, const Group& group, std::size_t others) const {
    const double distance = entry.position - group.centre;
    const double n = group.count;
    if (rules_.tolerance) return n + 2 - square(distance / *rules_.tolerance);
    const double share = 1 / n;
    const double level_variance =
        (entry.level_variance + group.level_variance * share) / 2 * (1 + share);
    // An ion that many replicates have is likely to be in one more.
    const double presence = (n + 0.5) / (static_cast<int>(others) - n + 0.5);
    const double prior = square(presence * entry.sparseness);
    return prior / rules_.agreement.rarity({distance, entry.variance + group.variance,
                                            entry.level - group.level * share, level_variance},
                                           prior);
  }

  /// Most crowds have no replicate twice, and no point that would leave the rest.
  bool is_one_ion() const {
    if (std::ranges::adjacent_find(entries_, {}, &Entry::replicate) != entries_.end()) return false;
    Group all;
    for (const Entry& entry : entries_) all.add(entry, 1);
    return std::ranges::all_of(entries_, [&](const Entry& entry) {
      Group rest = all;
      rest.add(entry, -1);
      return odds(entry, rest, rules_.replicates - 1) > 1;
    });
  }

  /// Stops once every replicate has been put back as it was.
  void settle(int sweeps) {
    std::size_t unmoved = 0;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (std::size_t begin = 0, end = 0; begin < entries_.size(); begin = end) {
        const std::uint32_t replicate = entries_[begin].replicate;
        while (end < entries_.size() && entries_[end].replicate == replicate) ++end;
        // The first sweep sees only the replicates before this one.
        const bool moved = place(begin, end, sweep == 0 ? replicate : rules_.replicates - 1);
        if (sweep == 0) continue;
        unmoved = (moved ? 0 : unmoved) + end - begin;
        if (unmoved == entries_.size()) return;
      }
    }
  }

  /// The groups that each of these points might join. Chance decides which those are, so all are
  /// written and only those counted, which is faster than a branch.
  std::span<Option> options_of(std::uint32_t begin, std::uint32_t end, std::size_t others) {
    const std::size_t most = (end - begin) * groups_.size();
    if (options_.size() < most) options_.resize(most);
    Option* const options = options_.data();
    std::size_t near = 0;
    for (std::uint32_t i = begin; i < end; ++i) {
      const Entry entry = entries_[i];
      std::uint32_t g = 0;
      for (const Group& group : groups_) {
        options[near].point = i;
        options[near].group = g++;
        near += is_in_reach(entry, group);
      }
    }
    std::size_t count = 0;
    for (std::size_t k = 0; k < near; ++k) {
      const std::uint32_t i = options[k].point;
      const std::uint32_t g = options[k].group;
      const double value = odds_in_reach(entries_[i], groups_[g], others);
      options[count] = {value, i, g};
      count += value > 1;
    }
    return {options, count};
  }

  /// Takes the best options first, then exchanges partners wherever two points both gain by it.
  void choose(std::span<Option> options, std::size_t others) {
    if (options.empty()) return;
    if (options.front().point == options.back().point) {
      const Option best = std::ranges::max(options, {}, &Option::odds);
      home_[best.point] = best.group;
      return;
    }
    std::ranges::sort(options, {},
                      [](const Option& o) { return std::tuple(-o.odds, o.point, o.group); });
    for (std::uint32_t k = 0; k < options.size(); ++k) {
      const Option& option = options[k];
      if (home_[option.point] != none || groups_[option.group].taker != none) continue;
      home_[option.point] = option.group;
      groups_[option.group].taker = k;
    }
    for (std::uint32_t k = 0; k < options.size(); ++k) {
      const Option option = options[k];
      const std::uint32_t held = groups_[option.group].taker;
      const std::uint32_t mine = home_[option.point];
      if (held == none || mine == none || mine == option.group) continue;
      const std::uint32_t rival = options[held].point;
      const double exchanged = odds(entries_[rival], groups_[mine], others);
      const double now = options[held].odds * options[groups_[mine].taker].odds;
      if (exchanged <= 1 || option.odds * exchanged <= now) continue;
      options[groups_[mine].taker] = {exchanged, rival, mine};
      groups_[option.group].taker = k;
      home_[rival] = mine;
      home_[option.point] = option.group;
    }
  }

  /// Places the points of one replicate, and says whether any has new company.
  bool place(std::size_t begin, std::size_t end, std::size_t others) {
    for (std::size_t i = begin; i < end; ++i) {
      if (home_[i] != none) add(i, -1);
      before_[i] = home_[i] != none && groups_[home_[i]].count > 0 ? home_[i] : none;
      home_[i] = none;
    }
    choose(options_of(begin, end, others), others);
    bool moved = false;
    for (std::size_t i = begin; i < end; ++i) {
      moved |= home_[i] != before_[i];
      if (home_[i] == none) {
        if (free_.empty()) {
          free_.push_back(groups_.size());
          groups_.emplace_back();
        }
        home_[i] = free_.back();
        free_.pop_back();
      }
      groups_[home_[i]].taker = none;
      add(i, 1);
    }
    return moved;
  }

  bool share_a_replicate(std::uint32_t a, std::uint32_t b) const {
    std::uint32_t last = none;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      if (home_[i] != a && home_[i] != b) continue;
      if (entries_[i].replicate == last) return true;
      last = entries_[i].replicate;
    }
    return false;
  }

  /// An ion may sit at one place in some replicates and at another in the rest. No single point
  /// gains by moving then, so each group is offered to the larger ones as if it were one point.
  void join_halves() {
    for (std::uint32_t a = 0; a < groups_.size(); ++a) {
      const Group& half = groups_[a];
      if (half.count < 2) continue;
      Entry whole = entries_[std::ranges::find(home_, a) - home_.begin()];
      whole.position = half.centre;
      whole.level = half.level / half.count;
      for (std::uint32_t b = 0; b < groups_.size() && half.count > 1; ++b) {
        if (b == a || groups_[b].count < half.count ||
            groups_[b].count + half.count > static_cast<int>(rules_.replicates)) {
          continue;
        }
        if (odds(whole, groups_[b], rules_.replicates - half.count) <= 1 ||
            share_a_replicate(a, b)) {
          continue;
        }
        for (std::size_t i = 0; i < entries_.size(); ++i) {
          if (home_[i] != a) continue;
          add(i, -1);
          home_[i] = b;
          add(i, 1);
        }
      }
    }
  }

  std::span<const Point> points_;
  const MatchRules& rules_;
  std::vector<Entry> entries_;
  std::vector<Group> groups_;
  std::vector<Option> options_;
  std::vector<std::uint32_t> home_;
  std::vector<std::uint32_t> before_;
  std::vector<std::uint32_t> free_;
  std::vector<std::uint32_t> order_;
};

}  // namespace

std::vector<std::size_t> order_by_position(std::span<const Point> points) {
  std::vector<double> positions(points.size());
  std::ranges::transform(points, positions.begin(), &Point::position);
  return sort_order(positions);
}

void restore_order(std::span<const Point> points, std::vector<std::size_t>& order) {
  constexpr std::size_t moves_per_point = 1;  // beyond which sorting afresh is faster
  std::vector<double> positions(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) positions[k] = points[order[k]].position;
  std::size_t moves = 0;
  for (std::size_t k = 1; k < order.size(); ++k) {
    if (positions[k - 1] < positions[k]) continue;
    for (std::size_t i = k;
         i > 0 && std::tie(positions[i], order[i]) < std::tie(positions[i - 1], order[i - 1]);
         --i, ++moves) {
      std::swap(positions[i], positions[i - 1]);
      std::swap(order[i], order[i - 1]);
    }
    if (moves > moves_per_point * order.size()) {
      order = order_by_position(points);
      return;
    }
  }
}

void match(Grouping& groups, std::span<const std::size_t> order, const MatchRules& rules) {
  group_by_crowd(groups, order, rules);
  std::vector<std::uint32_t>& starts = groups.starts;
  std::vector<std::uint8_t> first(groups.points.size() + 1);
  for (const std::uint32_t start : starts) first[start] = 1;
  const std::vector<std::uint32_t> crowds = groups_of_at_least(groups, 2);
  parallel_blocks(crowds.size(), 2048, [&](std::size_t begin, std::size_t end) {
    CrowdMatcher matcher(groups.points, rules);
    for (const std::uint32_t c : std::span(crowds).subspan(begin, end - begin)) {
      const std::size_t size = starts[c + 1] - starts[c];
      matcher.run(std::span(groups.members).subspan(starts[c], size),
                  std::span(first).subspan(starts[c], size));
    }
  });
  starts = indices_where(first.size(), [&](std::size_t i) { return first[i] != 0; });
}

}  // namespace penning::replicates
