// Splits chromatograms into elution peaks.
#pragma once

#include <span>
#include <vector>

#include "trace/smoothing.h"

namespace penning {

/// In the unit of the run's axis.
struct ElutionPeak {
  double apex;
  double start;
  double end;
  double width;  // at half height
  double height;
  double area;
};

struct Elution {
  std::vector<ElutionPeak> peaks;  // by time; none for an ion that is only background
  double apex = 0;                 // of the tallest peak, or the highest point without one
  double area = 0;                 // of the whole chromatogram, with its dropouts bridged
};

/// The median width at half height of the chromatograms' tallest peaks, in scans.
double typical_peak_scans(std::span<const Track> ions);

/// The scatter of log intensity, by intensity.
ScaleCurve intensity_noise(std::span<const Track> ions);

/// Turns scans, whole or fractional, into places and stretches of the axis.
class ScanClock {
 public:
  explicit ScanClock(const Run& run);
  double at(double scan) const;
  double duration(std::size_t scan) const { return durations_[scan]; }

 private:
  std::vector<double> times_;
  std::vector<double> durations_;
};

/// Keeps its memory from one ion to the next, so each thread needs its own.
class IsomerSplitter {
 public:
  /// The arguments must outlive it.
  IsomerSplitter(const Run& run, const ScanClock& clock, const Smoothing& smoothing,
                 const ScaleCurve& noise)
      : clock_(clock), smoothing_(smoothing), noise_(noise), make_signal_(run, smoothing, noise) {}

  Elution operator()(const Track& ion);

 private:
  const ScanClock& clock_;
  const Smoothing& smoothing_;
  const ScaleCurve& noise_;
  SignalMaker make_signal_;
  std::vector<double> areas_;  // before each cell, and then the whole
};

}  // namespace penning
