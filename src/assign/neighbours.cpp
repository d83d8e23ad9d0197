#include "assign/neighbours.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace penning {
namespace {

struct Move {
  int carbons;
  int dbe;
  float weight;        // of its vote on whether a site holds a peak
  float level_weight;  // and on how tall that is
};

// Each is also taken backwards: CH2, C2H4, C3H6, H2, H4, C, CH4.
constexpr std::array<Move, 7> moves = {{{1, 0, 1.0F, 1.0F},
                                        {2, 0, 0.7F, 0.4F},
                                        {3, 0, 0.4F, 0.1F},
                                        {0, 1, 0.8F, 0.6F},
                                        {0, 2, 0.3F, 0.1F},
                                        {1, 1, 0.7F, 0.5F},
                                        {1, -1, 0.3F, 0.2F}}};
// To the adjacent families: O, NH, S. Classes differ in abundance, so these say little of height.
constexpr std::array<Move, 3> class_moves = {
    {{0, 0, 0.7F, 0.1F}, {0, 0, 0.3F, 0.03F}, {0, 0, 0.15F, 0.01F}}};
constexpr float total_weight = 10.7F;
constexpr float least_voter = 0.02F;

double knot(double support, std::size_t knots) {
  return std::sqrt(std::clamp(support, 0.0, 1.0)) * (knots - 1);
}

double first_worth(std::size_t index, std::size_t knots) {
  const double support = std::pow(index / (knots - 1.0), 2);
  return 0.95 * support * std::min(1.0, 0.3 + 2 * support);
}

}  // namespace

Neighbours::Neighbours(const Lattice& lattice, const Matches& matches, double isolated_peaks)
    : lattice_(lattice), slot_(lattice.size(), -1), family_peaks_(lattice.families().size()) {
  nodes_.reserve(matches.all.size());
  node_of_.reserve(matches.all.size());
  for (const auto& [site, shape] : matches.all) {
    std::int32_t& slot = slot_[lattice.index(site.family, site.carbons, site.dbe)];
    if (slot < 0) {
      slot = static_cast<std::int32_t>(nodes_.size());
      nodes_.push_back({.site = site, .shape = shape});
    }
    node_of_.push_back(slot);
  }
  for (const auto& [site, odds] : lattice.seeds()) {
    const std::int32_t index = lattice.index(site.family, site.carbons, site.dbe);
    if (index < 0 || slot_[index] < 0) continue;
    nodes_[slot_[index]].seed = std::max(nodes_[slot_[index]].seed, odds);
  }
  supported_odds_.resize(nodes_.size());
  tallies_.resize(nodes_.size());
  for (std::size_t k = 0; k < knots; ++k) worth_[k] = first_worth(k, knots);
  set_isolated_odds(isolated_peaks);
}

const Neighbours::Node* Neighbours::node_at(int family, int carbons, int dbe) const {
  const std::int32_t index = lattice_.index(family, carbons, dbe);
  const auto slot = static_cast<std::size_t>(index < 0 ? -1 : slot_[index]);
  return slot < nodes_.size() ? &nodes_[slot] : nullptr;
}

double Neighbours::odds_of_support(double support) const {
  const double position = knot(support, knots);
  const std::size_t below = std::min(static_cast<std::size_t>(position), knots - 2);
  const double t = position - below;
  // From zero the worth grows with the support, not with its root.
  const double share =
      below == 0 ? worth_[1] * t * t : worth_[below] + t * (worth_[below + 1] - worth_[below]);
  return share / (1 - share);
}

void Neighbours::vote(std::size_t voter_slot) {
  const Node& voter = nodes_[voter_slot];
  const double isolated = isolated_odds(voter);
  const Site& from = voter.site;
  const double odds_per_prior = voter.odds / (supported_odds_[voter_slot] + isolated);
  const bool sure_alone = odds_per_prior * isolated >= 50;
  struct Ballot {
    std::int32_t index;  // in the lattice
    std::int32_t slot;
    const Move* move;
    float strength;
  };
  // The sites lie far apart in memory, so all are looked up before any is changed.
  std::array<Ballot, 2 * (moves.size() + class_moves.size())> ballots;
  std::size_t count = 0;
  const auto address = [&](int family, int carbons, int dbe, const Move& move, float strength) {
    const std::int32_t index = lattice_.index(family, carbons, dbe);
    if (index >= 0) ballots[count++] = {index, slot_[index], &move, strength};
  };
  for (const Move& move : moves) {
    address(from.family, from.carbons + move.carbons, from.dbe + move.dbe, move, 1);
    address(from.family, from.carbons - move.carbons, from.dbe - move.dbe, move, 1);
  }
  const auto& adjacent = lattice_.families()[from.family].adjacent;
  for (std::size_t k = 0; k < adjacent.size(); ++k) {
    if (adjacent[k] < 0) continue;
    // A class with a tenth of the members can follow only a tenth of the way.
    const double ratio = (family_peaks_[adjacent[k]] + 1) / (family_peaks_[from.family] + 1);
    address(adjacent[k], from.carbons, from.dbe, class_moves[k / 2],
            static_cast<float>(std::min(1.0, ratio)));
  }
  for (auto [index, found_slot, cast, strength] : std::span(ballots).first(count)) {
    if (found_slot < 0) {
      found_slot = slot_[index] = static_cast<std::int32_t>(tallies_.size());
      tallies_.emplace_back();
    }
    const std::size_t slot = found_slot;
    const Move& move = *cast;
    const float share = move.weight / total_weight;
    float belief = voter.occupancy;
    if (!sure_alone && slot < nodes_.size() && nodes_[slot].occupancy > least_voter) {
      // What the voter would believe without this site's vote: else two chance matches side by
      // side would talk each other up.
      const double rest = voter.support - share * nodes_[slot].occupancy;
      const double odds = odds_per_prior * (odds_of_support(rest) + isolated);
      belief = static_cast<float>(odds / (1 + odds));
    }
    Tally& tally = tallies_[slot];
    const float support = share * strength * belief;
    if (!(support > 0)) continue;
    if (tally.support == 0) supported_.push_back(slot);
    tally.support += support;
    tally.level_weight += move.level_weight * belief;
    tally.level_sum += move.level_weight * belief * voter.level;
  }
}

void Neighbours::learn_worth() {
  constexpr double prior_sites = 10;
  constexpr double surest = 0.98;
  std::array<double, knots> sites{};
  std::array<double, knots> held{};
  for (const std::uint32_t slot : supported_) {
    const auto k = static_cast<std::size_t>(std::lrint(knot(tallies_[slot].support, knots)));
    sites[k] += 1;
    if (slot < nodes_.size()) held[k] += nodes_[slot].occupancy;
  }
  for (std::size_t k = 1; k < knots; ++k) {
    const double guess = first_worth(k, knots);
    const double share = (held[k] + prior_sites * guess) / (sites[k] + prior_sites);
    worth_[k] = std::min(std::max(std::min(share, 3 * guess), worth_[k - 1]), surest);
  }
}

void Neighbours::set_isolated_odds(double isolated_peaks) {
  // Contaminants and outliers keep only partly to the classes of the bulk.
  constexpr double generic_share = 0.3;
  constexpr double prior_peaks = 10;
  double total = 0;
  for (const double peaks : family_peaks_) total += peaks;
  const double learnt_share = (1 - generic_share) * total / (total + prior_peaks);
  odds_per_shape_.clear();
  for (std::size_t f = 0; f < family_peaks_.size(); ++f) {
    const Family& family = lattice_.families()[f];
    const double own = total > 0 ? family_peaks_[f] / total : 0;
    odds_per_shape_.push_back(static_cast<float>(
        isolated_peaks * std::lerp(family.prior, own, learnt_share) / (family.room + 1)));
  }
}

void Neighbours::forget_peaks() {
  for (const std::uint32_t slot : occupied_) nodes_[slot].odds = nodes_[slot].occupancy = 0;
  occupied_.clear();
}

void Neighbours::add_peak(std::size_t match, std::size_t peak, double odds, double level) {
  if (!(odds > 0)) return;
  Node& node = nodes_[node_of_[match]];
  if (node.odds == 0) occupied_.push_back(node_of_[match]);
  if (odds > node.odds) {
    node.peak = static_cast<std::uint32_t>(peak);
    node.level = static_cast<float>(level);
  }
  node.odds += odds;
}

void Neighbours::update(double isolated_peaks, bool voting) {
  std::ranges::fill(family_peaks_, 0);
  for (const std::uint32_t slot : occupied_) {
    Node& node = nodes_[slot];
    node.occupancy = static_cast<float>(node.odds / (1 + node.odds));
    family_peaks_[node.site.family] += node.occupancy;
  }
  std::vector<std::uint32_t> changed = std::exchange(supported_, {});
  for (const std::uint32_t slot : changed) tallies_[slot] = {};
  for (const std::uint32_t slot : occupied_) {
    if (voting && nodes_[slot].occupancy > least_voter) vote(slot);
  }
  learn_worth();

  std::erase_if(changed, [&](std::uint32_t slot) { return tallies_[slot].support > 0; });
  changed.insert(changed.end(), supported_.begin(), supported_.end());
  for (const std::uint32_t slot : changed) {
    if (slot >= nodes_.size()) continue;
    const Tally& tally = tallies_[slot];
    Node& node = nodes_[slot];
    node.support = tally.support;
    node.level_weight = tally.level_weight;
    node.expected_level = tally.level_weight > 0 ? tally.level_sum / tally.level_weight : 0;
    supported_odds_[slot] = static_cast<float>(odds_of_support(tally.support));
  }
  set_isolated_odds(isolated_peaks);
}

}  // namespace penning
