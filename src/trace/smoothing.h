// Makes a continuous curve of an ion's points.
#pragma once

#include <string>
#include <vector>

#include "trace/tracks.h"

namespace penning {

struct Smoothing {
  Smoothing(double usual_peak_scans, std::size_t longest_gap);

  double peak_scans;  // the usual width of a peak at half height
  std::vector<float> kernel;
  double width;         // of the kernel at half height, in scans
  double noise_left;    // the share of white noise that passes
  double longest_dip;   // scans: a tall peak that is missing for longer has ended
  double bridged_gap;   // scans: the same for any peak
  bool removes_spikes;  // only where peaks are too wide to be taken for one
};

/// One cell for each scan, except that long stretches without the ion are cut short.
struct IonSignal {
  std::vector<std::uint32_t> scans;
  std::vector<float> raw;  // with dropouts bridged; 0 where the ion is absent
  std::vector<float> smooth;
  double limit = 0;       // about the least intensity that was recorded
  double blank = 0;       // what stands for an absent ion in `smooth`
  double background = 0;  // the level of an ion that is there throughout, else 0
  double middle = 0;      // the median level of such an ion
};

/// Keeps its memory from one ion to the next, so each thread needs its own.
class SignalMaker {
 public:
  /// `noise` is the standard deviation of log intensity. All three must outlive it.
  SignalMaker(const Run& run, const Smoothing& smoothing, const ScaleCurve& noise)
      : run_(run), smoothing_(smoothing), noise_(noise) {}

  /// Good until the next call.
  const IonSignal& operator()(const Track& ion);

 private:
  const Run& run_;
  const Smoothing& smoothing_;
  const ScaleCurve& noise_;
  IonSignal signal_;
  std::vector<double> weak_;
  std::vector<float> padded_;
  std::string marks_;
};

}  // namespace penning
