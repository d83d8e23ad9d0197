// Assignment: speed against the bare search for candidates, and the error rate against the truth.
#include "../tests/assign/score.h"
#include "measure.h"

namespace {

using namespace penning;

constexpr MeasurementOptions ocular{
    .resolving_power = 3e6, .constant_resolving_power = true, .noise = 0.1};

void time_list(Material material, std::size_t ions, const MeasurementOptions& measurement) {
  const PeakList peaks = test::simulated_list(material, ions, measurement).peaks;
  const Polarity polarity = polarity_of(material);
  const auto cost = bench::measure([&] { assign(peaks, {.polarity = polarity}); });
  // What a program that only lists a preset's formulas within a tolerance has to do.
  const SearchSpace space = search_space(SearchHints().preset_for(polarity), polarity);
  const auto search = bench::measure([&] {
    FamilyList list{.ions = space.ions};
    const auto most = [&](Element element) { return space.elements.range(element).high; };
    using namespace elements;
    for (std::size_t ion = 0; ion < space.ions.size(); ++ion) {
      for (int n = 0; n <= most(nitrogen()); ++n) {
        for (int o = 0; o <= most(oxygen()); ++o) {
          for (int s = 0; s <= most(sulfur()); ++s) {
            list.families.push_back(
                {ion, Formula().add(nitrogen(), n).add(oxygen(), o).add(sulfur(), s)});
          }
        }
      }
    }
    Lattice(list, peaks.mz.front(), peaks.mz.back()).match(PeakIndex(peaks.mz), 3);
  });
  bench::print(fmt::format("calibrate, assign and check {} peaks", peaks.size()), cost,
               "listing the candidates", search);
}

void time_lists() {
  time_list(Material::nom, 17'000, {});
  for (const std::size_t ions : {25'000, 280'000}) time_list(Material::petroleum, ions, ocular);
}

void score_lists(std::string_view name, Material material, std::size_t ions,
                 MeasurementOptions measurement) {
  for (measurement.seed = 21; measurement.seed <= 23; ++measurement.seed) {
    const MeasuredList list = test::simulated_list(material, ions, measurement);
    const Assigned assigned = assign(list.peaks, test::options_for(material));
    const test::AssignmentScore score(list, assigned.assignments, 0.01);
    fmt::print("{:<44}{:>8}{:>8.2f}%{:>8.2f}%{:>12.2f}%{:>8.1f}%\n", name, list.peaks.size(),
               100 * score.stated_share, 100 * score.false_share, 100 * score.not_tallest,
               100 * score.found_share);
    std::fflush(stdout);
  }
}

}  // namespace

int main(int count, char** arguments) {
  const std::string_view only = count > 1 ? arguments[1] : "";
  if (only != "accuracy") time_lists();
  if (only == "speed") return 0;
  fmt::print("{:<44}{:>8}{:>9}{:>9}{:>13}{:>9}\n", "three seeds each, at q <= 0.01", "peaks",
             "stated", "false", "not tallest", "found");
  score_lists("organic matter, R 450,000", Material::nom, 12'000, {});
  score_lists("organic matter, R 250,000, half noise", Material::nom, 12'000,
              {.resolving_power = 2.5e5, .scatter_ppm = 0.2, .noise = 1});
  score_lists("petroleum, R 3,000,000", Material::petroleum, 60'000, ocular);
  score_lists("petroleum, R 800,000", Material::petroleum, 60'000, {.resolving_power = 8e5});
}
