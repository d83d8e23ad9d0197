// The prior of each lattice site: what its neighbours, and failing them its class, say of it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "assign/lattice.h"

namespace penning {

/// Few of the matched sites ever get a vote or any weight, so a round's work is kept to those.
class Neighbours {
 public:
  struct Node {
    Site site{};
    float shape = 0;
    float seed = 0;  // odds

    float support = 0;         // the weighted share of its neighbours that hold a peak
    float expected_level = 0;  // log intensity, from theirs
    float level_weight = 0;

    std::uint32_t peak = 0;  // its likeliest
    float level = 0;         // that peak's log intensity
    float occupancy = 0;
    double odds = 0;  // posterior
  };

  /// `isolated_peaks` is the first guess of how many peaks the lattice explains.
  Neighbours(const Lattice& lattice, const Matches& matches, double isolated_peaks);

  const Node& node_of(std::size_t match) const { return nodes_[node_of_[match]]; }

  /// Null unless the site is near a peak.
  const Node* node_at(int family, int carbons, int dbe) const;

  /// The two parts of the prior odds that a site holds a peak.
  float supported_odds(std::size_t match) const { return supported_odds_[node_of_[match]]; }
  float isolated_odds(const Node& node) const {
    return std::clamp(std::max(odds_per_shape_[node.site.family] * node.shape, node.seed), 1e-30F,
                      1.0F);
  }

  /// How many peaks each family held at the last update.
  const std::vector<double>& family_peaks() const { return family_peaks_; }

  /// What the peaks say: forget the last round's, then add each match that has weight.
  void forget_peaks();
  void add_peak(std::size_t match, std::size_t peak, double odds, double level);

  /// Lets each site vote for its neighbours, if `voting`, and learns what the votes are worth.
  /// `isolated_peaks` is how many were explained without a neighbour's help.
  void update(double isolated_peaks, bool voting);

 private:
  static constexpr std::size_t knots = 12;
  struct Tally {
    float support = 0;
    float level_sum = 0;
    float level_weight = 0;
  };

  double odds_of_support(double support) const;
  void vote(std::size_t voter_slot);
  void learn_worth();
  void set_isolated_odds(double isolated_peaks);

  const Lattice& lattice_;
  std::vector<std::int32_t> slot_;  // by lattice index: its node, or else its tally, or -1
  std::vector<Node> nodes_;         // in the order of the matches
  std::vector<float> supported_odds_;
  std::vector<Tally> tallies_;  // the nodes', then those of empty sites that got a vote
  std::vector<std::uint32_t> node_of_;
  std::vector<std::uint32_t> occupied_;   // nodes with any odds
  std::vector<std::uint32_t> supported_;  // tallies with any vote
  std::vector<double> family_peaks_;
  std::vector<float> odds_per_shape_;  // by family
  std::array<double, knots> worth_{};  // the share of sites that hold a peak, by support
};

}  // namespace penning
