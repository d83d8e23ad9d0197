// The main job on real spectra, against the formulas that other programs gave them.
#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "base/error.h"
#include "base/random.h"
#include "io/formula_table.h"
#include "io/write_table.h"
#include "pipeline/execute.h"
#include "spectrum/peak_list.h"
#include "stats/robust.h"
#include "support/files.h"

namespace penning::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using Flags = decltype(Request::values);

Result run(std::string_view step, const std::filesystem::path& file, Flags flags = {}) {
  return run_step(*find_step(step), {.inputs = {input_at(file)}, .values = std::move(flags)})
      .result;
}

struct Agreement {
  double assigned = 0;
  double same = 0;  // of the assigned
};

/// Over the monoisotopic formulas of the file that are `wanted`. Ions are compared by their atoms.
Agreement agreement(const Result& result, std::string_view file,
                    const std::function<bool(const Formula&)>& wanted = {}) {
  const Table& peaks = result.tables.front();
  double rows = 0;
  Agreement counts;
  for (const ImportedFormula& row : read_formula_table(input_at(data_path(file))).rows) {
    if (!row.ion || !row.isotopologue.empty() || (wanted && !wanted(row.formula))) continue;
    rows += 1;
    const std::size_t i = nearest(peaks.numbers("mz"), row.mz);
    if (peaks.texts("formula")[i].empty()) continue;
    counts.assigned += 1;
    const Formula atoms = IonType(peaks.texts("ion")[i]).atoms(Formula(peaks.texts("formula")[i]));
    counts.same += atoms == row.ion->atoms(row.formula) ? 1 : 0;
  }
  return {counts.assigned / rows, counts.same / counts.assigned};
}

bool is_simple_or_vanadyl(const Formula& formula) {
  Formula rest = formula;
  for (const Element element : {elements::carbon(), elements::hydrogen(), Element("Na")}) {
    rest.add(element, -rest.count(element));
  }
  int heteroatoms = 0;
  for (const AtomCount& atoms : rest.atoms()) heteroatoms += atoms.count;
  return heteroatoms <= 2 || rest == Formula("N4OV");
}

std::string formula_at(const Result& result, double mz) {
  const Table& peaks = result.tables.front();
  return peaks.texts("formula")[nearest(peaks.numbers("mz"), mz)];
}

TEST(RealSpectra, FulvicAcidGetsTheFormulasOfCoreMS) {
  SKIP_WITHOUT_DATA();
  const std::string file = "nom/srfa-corems-assigned.csv";
  const Result result = run("assign", data_path(file));
  const auto [assigned, same] = agreement(result, file);
  EXPECT_GT(assigned * same, 0.98);
  // CoreMS, which searched no sulfur, has C45H14O.
  EXPECT_EQ(formula_at(result, 569.09715), "C24H26O14S");
}

struct TallPeaks {
  double explained = 0;  // of their intensity
  double rms_ppm = 0;
};

TallPeaks above_snr_20(std::string_view file) {
  const Table peaks = run("assign", data_path(file), {{"preset", "nom"}}).tables[0];
  double total = 0;
  double explained = 0;
  std::vector<double> errors;
  for (std::size_t i = 0; i < peaks.rows(); ++i) {
    if (!(peaks.numbers("snr")[i] > 20)) continue;
    total += peaks.numbers("intensity")[i];
    if (peaks.texts("formula")[i].empty()) continue;
    explained += peaks.numbers("intensity")[i];
    errors.push_back(peaks.numbers("error_ppm")[i]);
  }
  return {explained / total, root_mean_square(errors)};
}

TEST(RealSpectra, TallPeaksOfA21TeslaListAreExplainedToSixtyPpb) {
  SKIP_WITHOUT_DATA();
  const auto [explained, rms_ppm] = above_snr_20("nom/srfa-21t.pks");
  EXPECT_GT(explained, 0.95);
  EXPECT_LT(rms_ppm, 0.06);
}

TEST(RealSpectra, TallPeaksWithSplitTopsAreExplained) {
  SKIP_WITHOUT_DATA();
  const auto [explained, rms_ppm] = above_snr_20("nom/srfa-uncalibrated.csv");
  EXPECT_GT(explained, 0.95);
  EXPECT_LT(rms_ppm, 0.6);
}

TEST(RealSpectra, PetroleumGetsTheVendorsPlausibleFormulas) {
  SKIP_WITHOUT_DATA();
  for (const auto& [file, ions] : {std::pair{"petroleum/apci-1.csv", "[M+H]+,[M]+"},
                                   {"petroleum/aerosol-porphyrins.csv", "[M+H]+,[M]+"},
                                   {"petroleum/esi-semicolons.csv", "[M+H]+,[M]+,[M+Na]+"}}) {
    const Result result = run("assign", data_path(file), {{"ions", ions}});
    const auto [assigned, same] = agreement(result, file, is_simple_or_vanadyl);
    EXPECT_GT(assigned, 0.85) << file;
    EXPECT_GT(same, 0.95) << file;
    // The first file has C8H22NO5S2, which no molecule can be.
    if (std::string_view(file).ends_with("apci-1.csv")) {
      EXPECT_EQ(formula_at(result, 276.09338), "C22H12");
    }
  }
}

TEST(RealSpectra, TholinsGetTheFormulasOfPetroOrg) {
  SKIP_WITHOUT_DATA();
  const std::string file = "tholins/fresh-1.csv";
  const Flags flags = {{"polarity", "positive"}, {"elements", "C H N0-30 O0-3"}};
  const auto [assigned, same] = agreement(run("assign", data_path(file), flags), file);
  EXPECT_GT(assigned, 0.85);
  EXPECT_GT(same, 0.95);
}

TEST(RealSpectra, HeavyTholinsAreNotCalibratedOntoSimplerFormulas) {
  SKIP_WITHOUT_DATA();
  const std::string file = "tholins/18-months-1.csv";
  const Flags flags = {{"polarity", "positive"}, {"elements", "C H N0-30 O0-3"}};
  const Result result = run("assign", data_path(file), flags);
  // C56H56N2 is 0.6 ppm away.
  EXPECT_EQ(formula_at(result, 757.45214), "C41H52N14O");
  EXPECT_THAT(result.warnings, Contains(HasSubstr("allow O0-5 in --elements")));
}

TEST(RealSpectra, TholinsAreRecognisedUnderEitherPreset) {
  SKIP_WITHOUT_DATA();
  for (const auto& [file, preset] :
       {std::pair{"tholins/fresh-1.csv", "nom"}, {"tholins/36-months-3.csv", "petroleum"}}) {
    const Flags flags = {{"preset", preset}, {"polarity", "positive"}};
    const auto [assigned, same] = agreement(run("assign", data_path(file), flags), file);
    EXPECT_GT(assigned, 0.85) << file;
    EXPECT_GT(same, 0.95) << file;
  }
}

TEST(RealSpectra, TholinsAreNotPassedOffAsPetroleum) {
  SKIP_WITHOUT_DATA();
  const Flags flags = {{"preset", "petroleum"}, {"elements", "C1-200 H N0-4 O0-10 S0-3"}};
  const Result result = run("assign", data_path("tholins/fresh-1.csv"), flags);
  // Those with up to four nitrogens are within the search.
  EXPECT_GT(agreement(result, "tholins/fresh-1.csv").same, 0.95);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("allow N0-2")));
}

TEST(RealSpectra, CalibrateLeavesCalibratedTholinsWhereTheyAre) {
  SKIP_WITHOUT_DATA();
  const Table peaks =
      run("calibrate", data_path("tholins/18-months-1.csv"), {{"polarity", "positive"}}).tables[0];
  for (std::size_t i = 0; i < peaks.rows(); i += 100) {
    ASSERT_NEAR(error_ppm(peaks.numbers("mz_calibrated")[i], peaks.numbers("mz")[i]), 0, 0.5);
  }
}

TEST(RealSpectra, AWavyOrStretchedAxisGetsTheSameFormulas) {
  SKIP_WITHOUT_DATA();
  const PeakList plain =
      to_peak_list(run("convert", data_path("nom/srfa-uncalibrated.csv")).tables[0]);
  const Scratch folder;
  const auto formulas_with = [&](const std::function<double(double)>& ppm) {
    PeakList peaks = plain;
    for (double& mz : peaks.mz) mz *= 1 + 1e-6 * ppm(mz);
    write_table(to_table(peaks), ".csv", folder / "bent.csv");
    return run("assign", folder / "bent.csv", {{"polarity", "negative"}})
        .tables[0]
        .texts("formula");
  };
  const auto expected = formulas_with([](double) { return 0; });
  for (const auto& found : {formulas_with([](double mz) { return 2 * std::sin(mz / 32); }),
                            formulas_with([](double mz) { return 3 * std::sin(mz / 70 + 1); }),
                            formulas_with([](double mz) { return 40 + 0.02 * mz; })}) {
    double both = 0;
    double same = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (found[i].empty() || expected[i].empty()) continue;
      both += 1;
      same += found[i] == expected[i] ? 1 : 0;
    }
    EXPECT_GT(both / found.size(), 0.75);
    EXPECT_GT(same / both, 0.95);
  }
}

TEST(RealSpectra, ASoilGetsItsChlorideAdductsAndPeptides) {
  SKIP_WITHOUT_DATA();
  const Result result = run("assign", data_path("nom/soil-utf16.tsv"));
  EXPECT_THAT(result.setting("ions").value(), testing::StartsWith("[M-H]-,[M+Cl]-"));
  // The chloride adduct of C30H33NO fits the mass as well, but this tall peak has no 37Cl partner.
  EXPECT_EQ(formula_at(result, 458.22564), "C19H33N5O8");
}

TEST(RealSpectra, AWrongAxisIsNamedAndGetsNoFormulas) {
  SKIP_WITHOUT_DATA();
  const Result result = run("assign", data_path("nom/esfa-bruker.ascii"));
  EXPECT_THAT(result.warnings, Contains(HasSubstr("The m/z axis is badly wrong")));
  EXPECT_EQ(result.number("assigned"), 0);
  EXPECT_EQ(result.tables[0].rows(), 21'507);
}

TEST(RealSpectra, DisplacedPeaksGetNoFormulas) {
  SKIP_WITHOUT_DATA();
  PeakList peaks = to_peak_list(run("convert", data_path("nom/srfa-uncalibrated.csv")).tables[0]);
  Random random(1);
  for (double& mz : peaks.mz) mz *= 1 + 1e-6 * random.uniform(5, 15);
  const Scratch folder;
  write_table(to_table(peaks), ".csv", folder / "moved.csv");
  const Result result = run("assign", folder / "moved.csv");
  EXPECT_LT(result.number("assigned_fraction").value(), 0.01);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("Not calibrated")));
}

TEST(RealSpectra, ThreeWaysOfCalibratingAgree) {
  SKIP_WITHOUT_DATA();
  const auto file = data_path("nom/srfa-uncalibrated.csv");
  const Table own = run("calibrate", file).tables[0];
  for (const Flags& flags : {Flags{{"calibrants", data_path("nom/hawkes-negative.ref").string()}},
                             Flags{{"series", "C17H20O9,C20H18O12,C24H22O15"}}}) {
    const Table other = run("calibrate", file, flags).tables[0];
    std::vector<double> gaps(own.rows());
    for (std::size_t i = 0; i < own.rows(); ++i) {
      gaps[i] =
          std::abs(error_ppm(other.numbers("mz_calibrated")[i], own.numbers("mz_calibrated")[i]));
    }
    EXPECT_LT(median(gaps), 0.3) << flags.begin()->first;
  }
}

TEST(AssignStep, WritesTheTableAndTheCauseWhenNothingFits) {
  const Scratch folder;
  const Result result = run("assign", folder.write("a.csv", "mz,intensity\n100.5,1\n150.55,2\n"));
  EXPECT_EQ(result.tables[0].texts("formula"), std::vector<std::string>(2));
  EXPECT_THAT(result.summary.front(), testing::StartsWith("No peak has a formula: so few peaks"));
}

TEST(AssignStep, RefusesImpossibleElements) {
  const Scratch folder;
  const auto file = folder.write("a.csv", "mz,intensity\n255.23295,1\n883.5,2\n");
  for (const char* elements : {"C5-1", "Xx", "", "H", "C500-600 H", "C H N O S P Cl F Br"}) {
    EXPECT_THAT([&] { run("assign", file, {{"elements", elements}}); },
                testing::ThrowsMessage<Error>(HasSubstr("--elements")))
        << elements;
  }
}

TEST(FormulasStep, ListsTheCandidatesOfEachMass) {
  const Request request{.words = {"94.98084", "402.93202"},
                        .values = {{"elements", "C H O S0-1 I0-1"}, {"tolerance", "1"}}};
  EXPECT_THAT(run_step(*find_step("formulas"), request).result.tables[0].texts("formula"),
              testing::ElementsAre("CH4O3S", "C13H9IO7"));
}

}  // namespace
}  // namespace penning::test
