// Compares traced ions with a simulation's truth. The benchmark uses it too.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "simulate/chromatography.h"
#include "stats/robust.h"
#include "stats/spline.h"
#include "trace/tables.h"

namespace penning::test {

struct SimulatedRun {
  explicit SimulatedRun(const RunSimulationOptions& options) {
    RunBuilder builder;
    truth = simulate_run(options, [&](const Scan& scan) { builder.add(scan); });
    run = std::move(builder).finish();
  }
  std::vector<TrueChromatogram> truth;
  Run run;
};

/// All but the last three are shares.
struct Score {
  double found_once = 0;
  double false_ions = 0;  // of those traced: near no true ion, or a second for one
  double isomers_right = 0;
  double scatter_cut = 0;
  double offset_ppm = 0;    // of all ions together, which no run can tell without a reference
  double mz_error_ppm = 0;  // about that offset, which may vary smoothly with m/z

  Score(const SimulatedRun& simulated, const Traced& traced, double within_ppm = 1) {
    std::vector<double> true_mz;
    true_mz.reserve(simulated.truth.size());
    for (const auto& chromatogram : simulated.truth) true_mz.push_back(chromatogram.ion.mz);
    std::vector<double> mz;
    std::vector<double> errors;
    for (const TracedIon& ion : traced.ions) {
      mz.push_back(ion.mz);
      errors.push_back(error_ppm(ion.mz, true_mz[nearest(true_mz, ion.mz)]));
    }
    offset_ppm = median(errors);
    const Spline offset = fit_spline(mz, errors, {}, {.intervals = 1, .robust_rounds = 10});
    for (std::size_t i = 0; i < mz.size(); ++i) errors[i] -= offset(mz[i]);
    mz_error_ppm = mad(errors);

    std::vector<std::vector<std::size_t>> matches(true_mz.size());
    for (std::size_t i = 0; i < mz.size(); ++i) {
      const double centred = mz[i] * (1 - 1e-6 * offset(mz[i]));
      const std::size_t t = nearest(true_mz, centred);
      const bool is_near = std::abs(error_ppm(centred, true_mz[t])) <= within_ppm;
      if (!is_near || !matches[t].empty()) false_ions += 1.0 / mz.size();
      if (is_near) matches[t].push_back(i);
    }
    double resolved = 0;
    for (std::size_t t = 0; t < matches.size(); ++t) {
      const TrueChromatogram& truth = simulated.truth[t];
      const bool is_found = matches[t].size() == 1;
      if (is_found) found_once += 1.0 / matches.size();
      if (!truth.is_resolved) continue;
      resolved += 1;
      if (is_found && traced.ions[matches[t][0]].elution.peaks.size() == truth.isomers.size()) {
        isomers_right += 1;
      }
    }
    isomers_right /= resolved;
    const Scatter scatter = point_scatter(traced);
    scatter_cut = scatter.before / scatter.after;
  }
};

}  // namespace penning::test
