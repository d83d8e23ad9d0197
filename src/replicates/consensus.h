// Replicate peak lists, or the scans of one infusion, to one list of the peaks that repeat.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/progress.h"
#include "spectrum/peak_list.h"
#include "stats/spline.h"

namespace penning {

// Half of the 1% that users commonly accept, so that a list stays under 1% despite chance.
inline constexpr double default_consensus_fdr = 0.005;

struct ConsensusOptions {
  /// Keeps the peaks in at least this many replicates, whatever their probability of being real.
  std::optional<std::size_t> min_present;
  /// The share of noise to allow among the kept peaks; the default applies without `min_present`.
  std::optional<double> fdr;
  std::optional<std::size_t> keep;  // uses only this many, the most similar replicates
  std::optional<double> tolerance;  // ppm; learnt as a function of m/z and intensity if empty
  bool drop_outliers = true;
  /// False for different samples, whose intensities say nothing about which peaks belong together.
  bool same_sample = true;
  /// False leaves out of `groups` the peaks that match nothing, which are most of a noisy list.
  bool lists_lone_peaks = true;
};

/// One input peak.
struct Member {
  std::uint32_t replicate;
  std::uint32_t peak;
};

enum class Verdict : std::uint8_t { kept, too_few, likely_noise, satellite, inconsistent };

/// Peaks that were matched across replicates, at most one from each, in order of m/z.
struct PeakGroups {
  PeakList peaks;  // one entry for each group; `mz_sd` is in m/z units
  std::vector<double> intensity_sd;
  std::vector<double> expected_sd_ppm;  // of one measurement, as learnt; empty for Themis
  std::vector<Verdict> verdicts;
  std::vector<Member> all_members;
  std::vector<std::size_t> starts = {0};  // into `all_members`

  std::size_t size() const { return verdicts.size(); }
  std::span<const Member> members(std::size_t group) const {
    return std::span(all_members).subspan(starts[group], starts[group + 1] - starts[group]);
  }
  std::vector<std::size_t> kept() const;
};

/// How one replicate compares with the others. What a method does not measure is NaN.
struct ReplicateReport {
  bool used = true;
  std::string fault;                    // why it is an outlier, or was not used
  double mean_mz = no_value;            // weighted by intensity
  double drift_ppm = no_value;          // mean over the shared peaks
  double warp_ppm = no_value;           // its standard deviation over them
  double gain = no_value;               // its intensities over the consensus's
  double tilt = no_value;               // change in log gain per standard deviation of m/z
  double scatter_ppm = no_value;        // of a typical shared peak, after drift
  double intensity_scatter = no_value;  // the same for log intensity
  double found = no_value;              // its share of the peaks that most others have
  std::size_t shared = 0;               // how many such peaks there are
  double explained = no_value;          // the share of its own peaks that are real
  Spline drift;                         // ppm, as a function of `ppm_position(mz)`
};

struct Consensus {
  PeakList peaks;  // those kept, with `mz_sd`, `n` and `p_real`
  PeakGroups groups;
  std::vector<ReplicateReport> replicates;  // in the order given
  double expected_false_share = no_value;   // of the kept peaks

  std::size_t used() const;
};

/// Takes sorted lists in any order, which does not affect the result. Empty lists are left out,
/// and one list alone comes back as it is. The m/z axis is the mean of the replicates' axes.
Consensus consensus(std::span<const PeakList> replicates, const ConsensusOptions& options = {},
                    const Progress& progress = {});

/// Throws InputError, with the lists' names, if one is empty, two are the same, their polarities
/// differ or their ranges do not overlap.
void check_replicates(std::span<const PeakList> replicates, std::span<const std::string> names);

/// The logarithm of m/z, scaled so that differences are in ppm.
double ppm_position(double mz);

}  // namespace penning
