// Finds the mass error of an uncalibrated list, from peaks that each have several guesses.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace penning {

struct Guess {
  double error_ppm;  // if the peak is this ion
  double weight;     // how plausible the ion is, relative to the peak's other guesses
};

struct GuessedPeak {
  double mz;
  std::vector<Guess> guesses;  // all within the reach
};

/// A rough error curve on which far more peaks have a guess than chance allows.
struct Lock {
  std::vector<double> mz;
  std::vector<double> error_ppm;
  double scatter_ppm = 0;
  double log_evidence = 0;  // against guesses that fall at random

  /// Interpolated; level beyond the ends.
  double operator()(double at) const;
};

/// `peaks` are in m/z order. Empty if no curve within ±`reach_ppm` stands out.
std::optional<Lock> find_lock(std::span<const GuessedPeak> peaks, double reach_ppm);

}  // namespace penning
