// Picking against the bare Fourier transform, and its accuracy on full-size transients.
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "io/bruker.h"
#include "io/bruker_writer.h"
#include "measure.h"
#include "signal/average.h"
#include "signal/long_fft.h"
#include "signal/pick.h"
#include "simulate/transient_score.h"
#include "stats/robust.h"

namespace penning {
namespace {

struct Sample {
  std::vector<Oscillation> ions;
  Transient transient;
};

Sample simulate(Material material, std::size_t count, std::size_t points, double decay) {
  const FrequencyLaw law{.a = 1.8427e8, .c = -6};  // 12 T
  const Detection detection{points, 2 * law.frequency(150), law, 1500};
  const auto ions =
      simulate_mixture({.material = material, .ions = count, .range = MzRange{151, 1000}});
  auto waves = excite(ions,
                      {.detection = detection,
                       .sweep_from = law.frequency(150),
                       .sweep_to = law.frequency(1500),
                       .decay_time = decay * detection.duration(),
                       .harmonic_share = 0.02,
                       .radio_lines = 3},
                      1);
  Transient transient{detection, digitize(synthesize(waves, detection), 1)};
  waves.resize(ions.size());
  return {waves, std::move(transient)};
}

template <class Work>
bench::Cost best_of_three(const Work& work) {
  return std::ranges::min({bench::measure(work), bench::measure(work), bench::measure(work)}, {},
                          &bench::Cost::seconds);
}

void speed(Material material, std::size_t count) {
  const Transient transient = simulate(material, count, 1U << 23U, 1).transient;
  const bench::Cost bare = best_of_three([&] {
    ft::padded_spectrum(transient.samples, [](auto, auto) {}, 2 * transient.samples.size());
  });
  bench::print("8M points, zero-filled once: FFT alone", bare, "FFT", bare);
  for (const ft::Mode mode : {ft::Mode::magnitude, ft::Mode::absorption}) {
    bench::print(
        fmt::format("8M points, {} ions: {}", count, ft::mode_names[static_cast<int>(mode)]),
        best_of_three([&] { ft::pick(transient, {.mode = mode}); }), "FFT", bare);
  }
}

/// Memory should not grow with the number of transients in a ser file.
void stream_series(std::size_t count) {
  const Transient transient = simulate(Material::nom, 1000, 1U << 20U, 1).transient;
  const auto folder =
      std::filesystem::temp_directory_path() / fmt::format("penning-{}.d", getpid());
  write_bruker({.detection = transient.detection,
                .count = count,
                .read = [&](std::size_t) { return transient.samples; }},
               folder);
  const bench::Cost cost =
      bench::measure([&] { ft::pick(ft::average(open_bruker(input_at(folder))).transient); });
  std::filesystem::remove_all(folder);
  fmt::print("A ser file of {:>3} MB: averaged and picked in {:.2f} s and {:.0f} MB\n", 4 * count,
             cost.seconds, cost.peak_mb);
}

void accuracy(Material material, std::size_t count, double decay) {
  const Sample sample = simulate(material, count, 1U << 22U, decay);
  for (const ft::Mode mode : {ft::Mode::magnitude, ft::Mode::absorption}) {
    const ft::PickedTransient picked = ft::pick(sample.transient, {.mode = mode});
    const PickingScore score = score_picking(picked.peaks, sample.ions, sample.transient.detection);
    fmt::print(
        "4M points, {:>5} ions, decay {:.2f}, {:<10}: R {:>7.0f}, {:.2f}% of {} found, {:.3f} ppm, "
        "{} of {} false\n",
        count, decay, ft::mode_names[static_cast<int>(mode)], median(picked.peaks.resolving_power),
        100 * score.found, score.resolved, score.rms_ppm, score.false_peaks, picked.peaks.size());
  }
}

void noise() {
  constexpr int repeats = 20;
  const Detection detection{1U << 20U, 2e6, {.a = 1.8e8}, 1500};
  const ft::PhaseFit any_phase{.function = ft::PhaseFunction{.delay = 0.02}};
  for (const ft::Mode mode : {ft::Mode::magnitude, ft::Mode::absorption}) {
    for (const double expected : {1.0, 100.0}) {
      std::size_t found = 0;
      for (int seed = 0; seed < repeats; ++seed) {
        const Transient transient{detection, digitize(std::vector<float>(detection.points), seed)};
        found +=
            ft::pick(transient,
                     {.mode = mode, .threshold = {.noise_peaks = expected}, .phase = any_phase})
                .peaks.size();
      }
      fmt::print("Noise alone, {:<10}: {} peaks where {:.0f} ± {:.0f} are expected\n",
                 ft::mode_names[static_cast<int>(mode)], found, repeats * expected,
                 std::sqrt(repeats * expected));
    }
  }
}

}  // namespace
}  // namespace penning

int main() {
  using penning::Material;
  penning::stream_series(4);
  penning::stream_series(64);
  penning::speed(Material::nom, 5000);
  penning::speed(Material::petroleum, 50000);
  penning::accuracy(Material::nom, 5000, 1);
  penning::accuracy(Material::nom, 5000, 0.33);
  penning::accuracy(Material::petroleum, 50000, 1);
  penning::noise();
}
