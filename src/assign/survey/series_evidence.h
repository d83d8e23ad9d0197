// What a series shows of its ions before any formula is tried: its mass, its isotopologues and its
// adducts.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "assign/survey/catalogue.h"
#include "assign/survey/series.h"

namespace penning {

/// The m/z of the reference member, as all the members together give it.
struct SeriesMass {
  double mz = 0;
  double variance = 0;      // of the mean
  double scatter = 0;       // the standard deviation of a typical member
  double blend_chance = 0;  // that the whole series is moved by an unresolved one
  double blend_reach = 0;
  double comparable_peaks = 0;  // within 14 m/z, that are intense enough to move it in a blend
};

/// `mz` and `scatter` have a value for each peak.
SeriesMass series_mass(const Series& series, const Observed& peaks, std::span<const double> mz,
                       std::span<const double> scatter);

/// The number of carbons by the 13C peaks, were the ions of a certain charge.
struct CarbonCount {
  float likelihood = 1;  // of seeing or missing those peaks, relative to a peak of unknown kind
  float variance = 0;    // of `log_carbons`; 0 if none was seen
  float log_carbons = 0;
  float density_if_unknown = 1;  // of that, for an ion whose formula is not known
  float extra_carbons = 0;       // that the measured members have over the reference member
};

struct SeriesEvidence {
  /// By signature of the catalogue, against ions with no such isotopes. Empty if all are 1.
  std::vector<float> signatures;
  /// By adduct of the catalogue: the likelihood of seeing or missing its molecules as other ions.
  std::vector<float> echoes;
  std::array<CarbonCount, 3> carbon;  // by charge, from 1

  float signature(std::size_t index) const { return signatures.empty() ? 1 : signatures[index]; }
  const CarbonCount& carbons(int charge) const { return carbon[std::min(charge, 3) - 1]; }
};

std::vector<SeriesEvidence> series_evidence(std::span<const Series> series, const Observed& peaks,
                                            std::span<const double> scatter,
                                            const Catalogue& catalogue);

}  // namespace penning
