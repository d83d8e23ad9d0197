// The width and the tails of the differences between replicates, once drift and gain are removed.
#pragma once

#include <vector>

#include "replicates/agreement.h"
#include "stats/tabulated.h"

namespace penning::replicates {

/// A standard deviation, as a product of three effects.
struct Scatter {
  Tabulated by_position;
  Tabulated by_level;
  std::vector<double> by_replicate;

  double shared(double position, double level) const {
    return by_position(position) * by_level(level);
  }
  double sd(double position, double level, std::size_t replicate) const {
    return shared(position, level) * by_replicate[replicate];
  }
};

/// Repeated measurements of some ions' positions, or of their levels.
struct Readings {
  struct Reading {
    double value;
    double position;
    double level;
    double least_sd;
    std::uint32_t replicate;
  };
  struct Ion {
    std::size_t count;  // of its readings, which are two or more
    double p_real;
  };

  std::vector<Reading> all;  // ion by ion
  std::vector<Ion> ions;
};

/// Improves `scatter` and `law` until they settle, in at most `most_steps` of Fisher scoring.
void fit_scatter(const Readings& readings, int most_steps, Scatter& scatter, ErrorLaw& law);

}  // namespace penning::replicates
