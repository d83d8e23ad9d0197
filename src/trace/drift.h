// The shift of each scan's m/z axis, found without any reference mass.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "trace/run.h"

namespace penning {

/// Space charge lowers every cyclotron frequency alike, which in ppm grows in proportion to m/z.
enum class DriftLaw { learnt, frequency, ppm, none };

struct Drift {
  /// Of a polynomial in m/z / reference_mz - 1.
  using Coefficients = std::array<double, 3>;

  double reference_mz = 1;
  std::vector<Coefficients> scans;
  /// How the shift grows with m/z: 0 if it is the same in ppm, 1 if it is the same in frequency.
  double growth = 0;

  struct Correction {
    Coefficients shift;
    double per_reference;

    double ppm(double mz) const {
      const double x = mz * per_reference - 1;
      return shift[0] + x * (shift[1] + x * shift[2]);
    }
    double operator()(double mz) const { return mz * (1 - 1e-6 * ppm(mz)); }
  };
  /// Takes one scan's shift out of an m/z.
  Correction correction(std::size_t scan) const { return {scans[scan], 1 / reference_mz}; }
  double ppm(std::size_t scan, double mz) const { return correction(scan).ppm(mz); }
};

/// Repeated sightings of ions, whose true m/z is unknown but does not change.
struct Sightings {
  struct Sighting {
    std::uint32_t scan;
    float ppm;  // as measured, from any fixed m/z near the ion's
    float weight;
  };
  struct Ion {
    double mz;
    std::size_t begin;
    std::size_t end;
    bool in_first_half;  // of two independent halves of the data
  };
  std::vector<Sighting> all;
  std::vector<Ion> ions;
};

/// No shift anywhere.
Drift no_drift(const Run& run, DriftLaw law);

/// Fits a curve in the ion current, a slow one in time, and what each scan adds to them. Each part
/// is kept as far as two halves of the ions agree on it. The scans with the least ion current stay
/// where they are. `earlier` gives the reference m/z and the growth.
Drift fit_drift(const Run& run, const Sightings& sightings, const Drift& earlier, DriftLaw law);

}  // namespace penning
