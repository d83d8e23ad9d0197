// Tracing: the whole command's time and memory, and accuracy on runs of many kinds.
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <functional>
#include <stdexcept>

#include "../tests/trace/score.h"
#include "measure.h"

namespace {

using namespace penning;

/// Runs the program that bench/run has built.
bench::Cost run_penning(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "build/penning");
  arguments.emplace_back("--quiet");
  std::vector<char*> words(arguments.size() + 1);
  std::ranges::transform(arguments, words.begin(), [](std::string& word) { return word.data(); });
  rusage usage{};
  const bench::Cost waited = bench::measure([&] {
    pid_t child = 0;
    int status = 0;
    if (posix_spawn(&child, words[0], nullptr, nullptr, words.data(), environ) != 0 ||
        wait4(child, &status, 0, &usage) != child || status != 0) {
      throw std::runtime_error("penning " + arguments[1] + " failed.");
    }
  });
  const auto seconds = [](timeval time) { return time.tv_sec + 1e-6 * time.tv_usec; };
  return {waited.seconds, seconds(usage.ru_utime) + seconds(usage.ru_stime),
          usage.ru_maxrss / 1024.0};
}

/// From an mzML file to the table alone, and to the three usual outputs.
void time_run(std::string_view name, std::vector<std::string> simulation) {
  const auto folder = std::filesystem::temp_directory_path() / fmt::format("penning-{}", getpid());
  std::filesystem::create_directory(folder);
  simulation.insert(simulation.begin(), {"simulate", "run", "-o", folder / "run.mzML"});
  run_penning(std::move(simulation));
  const bench::Cost table = run_penning({"trace", folder / "run.mzML", "-o", folder / "a.csv"});
  const bench::Cost all = run_penning({"trace", folder / "run.mzML", "-o", folder / "a.penning",
                                       "-o", folder / "a.csv", "-o", folder / "a.html"});
  std::filesystem::remove_all(folder);
  bench::print(fmt::format("{} points to CSV", name), table, "CSV", table);
  bench::print(fmt::format("{} points to all three outputs", name), all, "CSV", table);
}

void time_runs() {
  time_run("3 million", {});
  time_run("30 million", {"--ions", "20000", "--scans", "9000", "--peak-width", "95"});
}

void score_run(std::string_view name, const RunSimulationOptions& options, double within_ppm = 1) {
  const test::SimulatedRun simulated(options);
  const Traced traced = trace(simulated.run);
  const test::Score score(simulated, traced, within_ppm);
  fmt::print("{:<44}{:>9}{:>8.1f}%{:>7.2f}%{:>8.1f}%{:>8.1f}{:>8.2f}{:>8.3f}{:>7.2f}{:>4}\n", name,
             simulated.run.points(), 100 * score.found_once, 100 * score.false_ions,
             100 * score.isomers_right, score.scatter_cut, score.offset_ppm, score.mz_error_ppm,
             traced.tolerance, traced.min_scans);
  std::fflush(stdout);
}

void score_runs() {
  fmt::print("{:<44}{:>9}{:>9}{:>8}{:>9}{:>8}{:>8}{:>8}{:>7}{:>4}\n", "run", "points", "found",
             "false", "isomers", "cut", "offset", "error", "tol.", "min");
  score_run("the default", {});
  using Options = RunSimulationOptions;
  const auto vary = [](std::string_view name, const std::function<void(Options&)>& change,
                       double within_ppm = 1) {
    Options options{.seed = name.size(), .ions = 2000, .scans = 1000, .peak_scans = 10};
    change(options);
    score_run(name, options, within_ppm);
  };
  vary("organic matter", [](Options& o) { o.material = Material::nom; });
  vary("peaks 2.5 scans wide", [](Options& o) { o.peak_scans = 2.5; });
  vary("peaks 80 scans wide", [](Options& o) { o.peak_scans = 80; });
  vary("100 scans", [](Options& o) { o.scans = 100, o.peak_scans = 4; });
  vary("40 ions", [](Options& o) { o.ions = 40; });
  vary("20,000 ions", [](Options& o) { o.ions = 20'000, o.scans = 300, o.peak_scans = 6; });
  vary("no drift", [](Options& o) { o.space_charge_ppm = o.jitter_ppm = 0; });
  vary("one shift in ppm, as the square of the current",
       [](Options& o) { o.mz_power = 0, o.current_power = 2; });
  vary(
      "20 ppm of drift, 3 ppm of jitter",
      [](Options& o) { o.space_charge_ppm = 20, o.jitter_ppm = 3, o.mz_power = 0.5; }, 2);
  vary("4 ppm of creep, no background",
       [](Options& o) { o.creep_ppm = 4, o.background_share = 0; });
  vary("errors of 0.5 to 2 ppm", [](Options& o) { o.error_ppm = 0.5, o.weak_error_ppm = 2; }, 2);
  vary("90% noise, ten times as tall",
       [](Options& o) { o.noise_share = 0.9, o.noise_height = 10; });
  vary("20% dropouts", [](Options& o) { o.dropout = 0.2; });
  vary("30% intensity noise", [](Options& o) { o.intensity_noise = 0.3; });
  vary("peaks down to 1.5 times the limit", [](Options& o) { o.weakest_height = 1.5; });
  vary("long tails", [](Options& o) { o.tailing = 3; });
}

}  // namespace

int main(int count, char** arguments) {
  const std::string_view only = count > 1 ? arguments[1] : "";
  if (only != "accuracy") time_runs();
  if (only != "speed") score_runs();
}
