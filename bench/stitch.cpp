// Speed of the joint fit beside the published methods, and the accuracy figures of docs/stitch.md.
#include <array>
#include <map>

#include "../tests/stitch/score.h"
#include "assign/assign.h"
#include "measure.h"

namespace {

using namespace penning;
using test::Acquisition;

constexpr std::uint64_t trials = 3;
constexpr std::array<std::pair<const char*, StitchMethod>, 3> methods = {
    {{"joint", StitchMethod::joint},
     {"rhapso", StitchMethod::rhapso},
     {"sim-stitch", StitchMethod::sim_stitch}}};

struct Sample {
  const char* name;
  Material material;
  Preset preset;
  std::size_t ions;
  double from_mz;

  std::vector<MzRange> windows() const { return equal_windows(from_mz, 41, 20, 2); }
};
constexpr std::array<Sample, 2> samples = {
    {{"petroleum", Material::petroleum, Preset::petroleum, 50'000, 250},
     {"organic matter", Material::nom, Preset::nom, 15'000, 170}}};

void speed() {
  const auto windows = equal_windows(260, 65, 24, 4);
  const Acquisition acquisition =
      test::acquire(test::mixture(Material::petroleum, 365'000, windows), windows);
  Stitched stitched;
  const bench::Cost cost = bench::measure([&] { stitched = stitch(acquisition.segments); });
  bench::print(fmt::format("stitch, 65 segments to {} peaks", stitched.peaks.size()), cost,
               "Rhapso",
               bench::measure([&] { stitch(acquisition.segments, {StitchMethod::rhapso}); }));
}

/// The worst of the trials, for each measure.
void accuracy(const Sample& sample) {
  const auto windows = sample.windows();
  std::array<test::Score, methods.size()> worst;
  worst.fill({.found = 1});
  for (std::uint64_t seed = 1; seed <= trials; ++seed) {
    const Acquisition acquisition = test::acquire(
        test::mixture(sample.material, sample.ions, windows, seed), windows, {.seed = seed});
    for (std::size_t m = 0; m < methods.size(); ++m) {
      // The published methods leave peaks so far off that some are taken for their neighbours.
      const test::Score score = test::score(
          acquisition, stitch(acquisition.segments, {methods[m].second}).peaks, m == 0 ? 1 : 3);
      worst[m].found = std::min(worst[m].found, score.found);
      for (const auto fault :
           {&test::Score::twice, &test::Score::intensity_error, &test::Score::seam_intensity_error,
            &test::Score::largest_step_ppm, &test::Score::wander_ppm}) {
        worst[m].*fault = std::max(worst[m].*fault, score.*fault);
      }
    }
  }
  for (std::size_t m = 0; m < methods.size(); ++m) {
    const test::Score& score = worst[m];
    fmt::print(
        "{}, {}: {:.2f}% found, {:.2f}% twice, intensities {:.1f}% off ({:.1f}% at seams), step "
        "{:.3f} ppm, wander {:.2f} ppm\n",
        sample.name, methods[m].first, 100 * score.found, 100 * score.twice,
        100 * score.intensity_error, 100 * score.seam_intensity_error, score.largest_step_ppm,
        score.wander_ppm);
  }
}

/// Assigns the list, and counts a formula as right if its ion is one of those that were detected.
void print_assigned(const std::string& name, const Sample& sample, const std::vector<TrueIon>& ions,
                    const Acquisition& acquisition, const PeakList& peaks) {
  std::map<double, Formula> formulas;
  for (const TrueIon& ion : ions) formulas[ion.mz] = ion.formula;
  const Assignments assignments = assign(peaks, {.search = {.preset = sample.preset},
                                                 .polarity = polarity_of(sample.material),
                                                 .extent = Extent::assignment})
                                      .assignments;
  const auto& truth = acquisition.truth.mz;
  double assigned = 0;
  double right = 0;
  for (const PeakAssignment& peak : assignments.peaks) {
    const Explanation* found = peak.accepted(0.01);
    if (found == nullptr) continue;
    ++assigned;
    right += formulas[truth[nearest(truth, found->mz_theoretical)]] == found->formula ? 1 : 0;
  }
  fmt::print("{}, {}: {:.2f}% of the formulas wrong, {:.2f}% of the ions right\n", sample.name,
             name, 100 - 100 * right / assigned, 100 * right / truth.size());
}

void assignment(const Sample& sample) {
  const auto windows = sample.windows();
  const MzRange range{windows.front().low, windows.back().high};
  const auto ions = simulate_mixture({sample.material, 1, sample.ions, range});
  const Acquisition segmented = test::acquire(test::spectrum_of(ions), windows);
  print_assigned("stitched", sample, ions, segmented, stitch(segmented.segments).peaks);
  // The same ions, scatter and noise, through one window that has no fault.
  const Acquisition broadband =
      test::acquire(segmented.truth, {range}, {.shift_ppm = 0, .gain_ratio = 1, .edge_level = 1});
  print_assigned("broadband", sample, ions, broadband, broadband.segments.front().peaks);
}

}  // namespace

int main() {
  speed();
  for (const Sample& sample : samples) accuracy(sample);
  for (const Sample& sample : samples) assignment(sample);
}
