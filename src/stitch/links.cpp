#include "stitch/links.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "base/parallel.h"
#include "stats/robust.h"

namespace penning::stitching {
namespace {

// The largest difference in calibration between two windows that is looked for.
constexpr double reach_ppm = 15;
// Homologues are of like abundance, so a tall peak is paired with its own series and not with a
// neighbour 3.4 or 4.5 mDa off. The longer distances bridge a missing segment.
constexpr std::array distances = {0.0, 2 * hydrogen_mass, ch2_mass, 2 * ch2_mass, 3 * ch2_mass};

/// The peaks that are the tallest within the reach: between them, a match is seldom ambiguous.
struct Landmarks {
  std::vector<std::size_t> peak;
  std::vector<double> mz;  // corrected
};

Landmarks landmarks_of(const Window& window) {
  const auto& mz = window.peaks.mz;
  const auto& intensity = window.peaks.intensity;
  Landmarks landmarks;
  for (std::size_t i = 0; i < mz.size(); ++i) {
    const double reach = mz[i] * reach_ppm * 1e-6;
    std::size_t below = i;
    while (below > 0 && mz[i] - mz[below - 1] < reach && intensity[below - 1] < intensity[i])
      --below;
    if (below > 0 && mz[i] - mz[below - 1] < reach) continue;
    std::size_t above = i + 1;
    while (above < mz.size() && mz[above] - mz[i] < reach && intensity[above] <= intensity[i])
      ++above;
    if (above < mz.size() && mz[above] - mz[i] < reach) continue;
    landmarks.peak.push_back(i);
    landmarks.mz.push_back(window.corrected_mz(i));
  }
  return landmarks;
}

struct Vote {
  double ppm;
  PeakPair pair;
};

struct Ballot {
  std::vector<Vote> votes;  // sorted
  double by_chance = 0;     // how many of them are expected of unrelated peaks
};

Ballot cast_votes(const Landmarks& from, const Landmarks& to, double distance) {
  constexpr double background_reaches = 10;
  Ballot ballot;
  if (to.mz.empty()) return ballot;
  double background = 0.5;
  constexpr double margin = 2e-6 * reach_ppm * background_reaches;
  const auto first_from = [&](double target) -> std::size_t {
    return std::ranges::lower_bound(from.mz, target - distance) - from.mz.begin();
  };
  const std::size_t end = first_from(to.mz.back() * (1 + margin));
  for (std::size_t i = first_from(to.mz.front() * (1 - margin)), first = 0; i < end; ++i) {
    const double target = from.mz[i] + distance;
    const double near = target * reach_ppm * 1e-6;
    const double far = near * background_reaches;
    while (first < to.mz.size() && to.mz[first] < target - far) ++first;
    for (std::size_t j = first; j < to.mz.size() && to.mz[j] < target + far; ++j) {
      if (std::abs(to.mz[j] - target) < near) {
        ballot.votes.push_back({error_ppm(to.mz[j], target), {from.peak[i], to.peak[j]}});
      } else {
        ++background;
      }
    }
  }
  ballot.by_chance = background / (background_reaches - 1);
  std::vector<double> ppms(ballot.votes.size());
  std::ranges::transform(ballot.votes, ppms.begin(), &Vote::ppm);
  ballot.votes = gather(ballot.votes, sort_order(ppms));
  return ballot;
}

/// The pairs around the tightest bunch of votes, if chance would seldom give such a bunch.
std::vector<PeakPair> elect(const Ballot& ballot, bool is_overlap) {
  // Windows that overlap must share ions, whereas a sample need not have series.
  const double most_by_chance = is_overlap ? 0.1 : 1e-4;
  // One or two pairs are not believed about a shift larger than any that is usual.
  constexpr double usual_ppm = 4;
  const auto& votes = ballot.votes;
  double least = std::log(most_by_chance);
  double middle = no_value;
  double span = 0;
  for (const double span_ppm : {0.2, 0.4, 0.8, 1.6, 3.2}) {
    const double expected = ballot.by_chance * span_ppm / (2 * reach_ppm);
    double most = -1;
    for (std::size_t first = 0, end = 0; first < votes.size(); ++first) {
      while (end < votes.size() && votes[end].ppm < votes[first].ppm + span_ppm) ++end;
      const double others = end - first - 1;
      const double ppm = votes[(first + end) / 2].ppm;
      if (others <= most || (others < 2 && std::abs(ppm) > usual_ppm)) continue;
      most = others;
      // Chernoff's bound on the number of such bunches among chance votes.
      const double log_chance =
          std::log(ballot.by_chance) -
          (others > expected ? others * std::log(others / expected) - others + expected : 0);
      if (log_chance >= least) continue;
      least = log_chance;
      middle = ppm;
      span = span_ppm;
    }
  }
  std::vector<PeakPair> pairs;
  for (const Vote& vote : votes) {
    if (std::abs(vote.ppm - middle) < std::max(1.0, 1.5 * span)) pairs.push_back(vote.pair);
  }
  return pairs;
}

MzRange extent(const Window& window) {
  // Allows for an ion that is the last of one window and the first of the next.
  constexpr double margin = reach_ppm * 1e-6;
  return {window.peaks.mz.front() * (1 - margin), window.peaks.mz.back() * (1 + margin)};
}

std::vector<Link> possible_links(std::span<const Window> windows, std::span<const double> apart) {
  std::vector<Link> links;
  for (const double distance : apart) {
    for (std::size_t from = 0; from < windows.size(); ++from) {
      const MzRange moved{extent(windows[from]).low + distance,
                          extent(windows[from]).high + distance};
      for (std::size_t to = from + (distance == 0 ? 1 : 0); to < windows.size(); ++to) {
        if (width(intersection(moved, extent(windows[to]))) > 0) {
          links.push_back({from, to, distance});
        }
      }
    }
  }
  return links;
}

/// Peaks closer than this are one: no window resolves any such pair. 0 if the list cannot tell.
double unresolved_ppm(const Window& window) {
  constexpr std::size_t least_peaks = 100;
  constexpr double most_ppm = 2;
  const auto& mz = window.peaks.mz;
  if (mz.size() < least_peaks) return 0;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < mz.size(); ++i) gaps.push_back(error_ppm(mz[i], mz[i - 1]));
  return std::min(most_ppm, quantile(gaps, 0.01) / 2);
}

/// The best matches first, and each peak once.
void match(std::span<const Window> windows, const Scatter& mass_ppm, const Scatter* intensity,
           Link& link) {
  // Wide, because a wrong match needs both peaks to lack their right one.
  constexpr double most_sds = 6;
  const Window& from = windows[link.from];
  const Window& to = windows[link.to];
  const double unresolved = std::min(unresolved_ppm(from), unresolved_ppm(to));
  const double reach =
      std::min(reach_ppm, most_sds * std::sqrt(2 * mass_ppm.variance(0.5))) + unresolved;
  std::vector<double> to_mz(to.peaks.size());
  for (std::size_t j = 0; j < to_mz.size(); ++j) to_mz[j] = to.corrected_mz(j);

  std::vector<std::tuple<double, std::size_t, std::size_t>> candidates;
  for (std::size_t i = 0; i < from.peaks.size(); ++i) {
    const double mz = from.corrected_mz(i);
    if (error_ppm(to_mz.front(), mz) > reach || error_ppm(to_mz.back(), mz) < -reach) continue;
    // A list of thousands of peaks at one m/z must not take for ever.
    constexpr std::size_t most_tried = 16;
    const std::size_t closest = nearest(to_mz, mz);
    const std::size_t end = std::min(to_mz.size(), closest + most_tried / 2);
    for (std::size_t j = closest - std::min(closest, most_tried / 2); j < end; ++j) {
      if (std::abs(error_ppm(to_mz[j], mz)) > reach) continue;
      const Disagreement mass = mass_disagreement(windows, link, {i, j});
      const double square = mass.difference * mass.difference / mass_ppm.variance(mass);
      if (square > most_sds * most_sds && std::abs(mass.difference) > unresolved) continue;
      double cost = std::log1p(square / 4);
      if (intensity != nullptr) {
        const Disagreement ratio = intensity_disagreement(windows, link, {i, j});
        cost += std::log1p(ratio.difference * ratio.difference / intensity->variance(ratio) / 4);
      }
      candidates.emplace_back(cost, i, j);
    }
  }
  std::ranges::sort(candidates);
  std::vector<bool> from_taken(from.peaks.size());
  std::vector<bool> to_taken(to.peaks.size());
  for (const auto& [cost, i, j] : candidates) {
    if (from_taken[i] || to_taken[j]) continue;
    from_taken[i] = true;
    to_taken[j] = true;
    link.pairs.push_back({i, j});
  }
  std::ranges::sort(link.pairs, {}, &PeakPair::from);
}

}  // namespace

Disagreement mass_disagreement(std::span<const Window> windows, const Link& link, PeakPair pair) {
  const Window& from = windows[link.from];
  const Window& to = windows[link.to];
  return {error_ppm(to.corrected_mz(pair.to), from.corrected_mz(pair.from) + link.distance),
          from.height(pair.from), to.height(pair.to)};
}

Disagreement intensity_disagreement(std::span<const Window> windows, const Link& link,
                                    PeakPair pair) {
  const Window& from = windows[link.from];
  const Window& to = windows[link.to];
  return {to.log_corrected_intensity(pair.to) - from.log_corrected_intensity(pair.from),
          from.height(pair.from), to.height(pair.to)};
}

std::vector<Link> find_links(std::span<const Window> windows) {
  std::vector<Landmarks> landmarks(windows.size());
  parallel_for(windows.size(), [&](std::size_t i) { landmarks[i] = landmarks_of(windows[i]); });
  auto links = possible_links(windows, distances);
  parallel_for(links.size(), [&](std::size_t i) {
    Link& link = links[i];
    link.pairs = elect(cast_votes(landmarks[link.from], landmarks[link.to], link.distance),
                       link.distance == 0);
  });
  std::erase_if(links, [](const Link& link) { return link.pairs.empty(); });
  // More pairs of a series than this cost time and add nothing.
  constexpr std::size_t enough_pairs = 60'000;
  const std::size_t most = std::max<std::size_t>(100, enough_pairs / (1 + links.size()));
  for (Link& link : links) {
    if (link.distance == 0 || link.pairs.size() <= most) continue;
    for (std::size_t i = 0; i < most; ++i) link.pairs[i] = link.pairs[i * link.pairs.size() / most];
    link.pairs.resize(most);
  }
  return links;
}

std::vector<Link> match_overlaps(std::span<const Window> windows, const Scatter& mass_ppm,
                                 const Scatter* intensity) {
  auto links = possible_links(windows, std::array{0.0});
  parallel_for(links.size(), [&](std::size_t i) { match(windows, mass_ppm, intensity, links[i]); });
  return links;
}

}  // namespace penning::stitching
