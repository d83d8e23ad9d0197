// The open search on real lists, and on another simulator's, with no flag but the polarity.
#include <gmock/gmock.h>

#include <fstream>
#include <functional>

#include "base/error.h"
#include "base/text.h"
#include "io/write_table.h"
#include "pipeline/execute.h"
#include "spectrum/peak_list.h"
#include "support/files.h"

namespace penning::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using Flags = decltype(Request::values);

constexpr std::string_view fulvic_acid = "nom/srfa-uncalibrated.csv";

Result run(std::string_view step, const std::filesystem::path& file, Flags flags = {}) {
  return run_step(*find_step(step), {.inputs = {input_at(file)}, .values = std::move(flags)})
      .result;
}

std::string cell_at(const Result& result, std::string_view column, double mz) {
  const Table& peaks = result.tables.front();
  return peaks.texts(column)[nearest(peaks.numbers("mz"), mz)];
}

double share_of_ion(const Result& result, std::string_view ion) {
  const Table& families = *result.find("families");
  double own = 0;
  double all = 0;
  for (std::size_t row = 0; row < families.rows(); ++row) {
    all += families.numbers("formulas")[row];
    own += families.texts("ion")[row] == ion ? families.numbers("formulas")[row] : 0;
  }
  return own / all;
}

Result assign_moved(std::string_view file, const std::function<double(double)>& move, Flags flags) {
  PeakList peaks = to_peak_list(run("convert", data_path(file)).tables[0]);
  for (double& mz : peaks.mz) mz = move(mz);
  const Scratch folder;
  write_table(to_table(peaks), ".csv", folder / "moved.csv");
  return run("assign", folder / "moved.csv", std::move(flags));
}

/// As shares of the formulas before.
struct Change {
  double kept = 0;
  double other = 0;

  Change(const Result& before, const Result& after) {
    const auto& old_formulas = before.tables.front().texts("formula");
    const auto& new_formulas = after.tables.front().texts("formula");
    for (std::size_t i = 0; i < old_formulas.size(); ++i) {
      if (old_formulas[i].empty() || new_formulas[i].empty()) continue;
      (old_formulas[i] == new_formulas[i] ? kept : other) += 1 / before.number("assigned").value();
    }
  }
};

struct Case {
  const char* name;
  const char* polarity;
};

class KnownMixture : public testing::TestWithParam<Case> {};

TEST_P(KnownMixture, KeepsTheRateAndFindsMostIons) {
  SKIP_WITHOUT_DATA();
  const auto file = data_path(std::string("cases/") + GetParam().name + ".csv");
  const Table peaks = run("assign", file, {{"polarity", GetParam().polarity}}).tables.front();
  double real = 0;
  double right = 0;
  double wrong = 0;
  std::ifstream rows(file);
  std::string line;
  for (std::getline(rows, line); std::getline(rows, line);) {
    const std::vector<std::string> truth = split(line.substr(line.rfind(',') + 1), "|");
    const std::size_t i = nearest(peaks.numbers("mz"), std::stod(line));
    real += truth.empty() ? 0 : 1;
    if (peaks.texts("formula")[i].empty()) continue;
    const Formula atoms = IonType(peaks.texts("ion")[i]).atoms(Formula(peaks.texts("formula")[i]));
    const auto is_it = [&](const std::string& ion) { return Formula(ion) == atoms; };
    (std::ranges::any_of(truth, is_it) ? right : wrong) += 1;
  }
  EXPECT_LE(wrong, std::max(2.0, 0.02 * (right + wrong)));
  EXPECT_GT(right, 0.8 * real);
}

INSTANTIATE_TEST_SUITE_P(
    OpenSearch, KnownMixture,
    testing::Values(Case{"asphaltene", "positive"}, Case{"bio-oil", "positive"},
                    Case{"bromophenols", "negative"}, Case{"chlorinated-paraffins", "negative"},
                    Case{"lipids", "positive"}, Case{"pfas", "negative"},
                    Case{"pfas-in-nom", "negative"}, Case{"polyethylene-glycol", "positive"},
                    Case{"siloxanes", "positive"}, Case{"tannins", "negative"}),
    [](const auto& one) {
      std::string name = one.param.name;
      std::ranges::replace(name, '-', '_');
      return name;
    });

TEST(OpenSearch, FindsThePolarityAndTheSodiumAdductsOfAnElectrosprayList) {
  SKIP_WITHOUT_DATA();
  const Result result = run("assign", data_path("petroleum/esi-semicolons.csv"));
  EXPECT_EQ(result.setting("polarity"), "positive");
  // The vendor's program has sodium in 24% of its formulas.
  EXPECT_NEAR(share_of_ion(result, "[M+Na]+"), 0.24, 0.05);
  // C21H30OS fits this peak as well.
  EXPECT_EQ(cell_at(result, "formula", 331.2091), "C15H32O6");
  EXPECT_EQ(cell_at(result, "contaminant", 331.2091), "polypropylene glycol");
  EXPECT_EQ(cell_at(result, "flag", 331.2091), "contaminant");
}

TEST(OpenSearch, NamesAdductsByTheirMolecules) {
  SKIP_WITHOUT_DATA();
  const Flags positive = {{"polarity", "positive"}};
  const Result glycol = run("assign", data_path("cases/polyethylene-glycol.csv"), positive);
  EXPECT_EQ(cell_at(glycol, "ion", 432.2803), "[M+NH4]+");
  EXPECT_EQ(cell_at(glycol, "formula", 432.2803), "C18H38O10");
  const Result paraffins =
      run("assign", data_path("cases/chlorinated-paraffins.csv"), {{"polarity", "negative"}});
  EXPECT_EQ(cell_at(paraffins, "ion", 460.9102), "[M+Cl]-");
  EXPECT_EQ(cell_at(paraffins, "formula", 460.9102), "C13H21Cl7");
  EXPECT_EQ(cell_at(paraffins, "isotopologue", 460.9102), "37Cl2");
}

TEST(OpenSearch, LeavesAGoodAxisWhereItIs) {
  SKIP_WITHOUT_DATA();
  const Result result = run("assign", data_path("nom/wildfire-positive.csv"));
  EXPECT_EQ(result.setting("polarity"), "positive");
  EXPECT_LT(result.number("rms_before_ppm").value(), 0.5);
  EXPECT_EQ(cell_at(result, "formula", 165.05221), "C7H10O3");
}

TEST(OpenSearch, GivesADisturbedListItsOwnFormulasOrNone) {
  SKIP_WITHOUT_DATA();
  const Flags negative = {{"polarity", "negative"}};
  const Result plain = run("assign", data_path(fulvic_acid), negative);
  const Result far_off =
      assign_moved(fulvic_acid, [](double mz) { return mz * (1 - 33e-6); }, negative);
  EXPECT_GT(Change(plain, far_off).kept, 0.95);
  EXPECT_THAT(far_off.warnings, Contains(HasSubstr("ppm off")));
  const std::string_view precise = "nom/srfa-corems-assigned.csv";
  const Result unmoved = run("assign", data_path(precise), negative);
  for (const double offset : {0.01, 0.02}) {
    const Result moved = assign_moved(precise, [=](double mz) { return mz + offset; }, negative);
    EXPECT_LT(Change(unmoved, moved).other, 0.02) << offset;
  }
}

TEST(OpenSearch, RecognisesNeutralMasses) {
  SKIP_WITHOUT_DATA();
  const std::string_view file = "nom/srfa-corems-assigned.csv";
  const Result neutral = assign_moved(file, [](double mz) { return mz + 1.00727646; }, {});
  EXPECT_THAT(neutral.warnings, Contains(HasSubstr("neutral masses")));
  EXPECT_EQ(cell_at(neutral, "formula", 170.02154), "C7H6O5");
  EXPECT_EQ(cell_at(neutral, "ion", 170.02154), "[M]");
}

TEST(OpenSearch, FlagsWhatTheUserLeftOutAndSaysWhatToAdd) {
  SKIP_WITHOUT_DATA();
  const auto file = data_path("petroleum/esi-semicolons.csv");
  const Result narrow = run("assign", file, {{"ions", "M+H"}});
  EXPECT_LT(Change(run("assign", file), narrow).other, 0.02);
  EXPECT_EQ(cell_at(narrow, "flag", 331.2091), "outside the search");
  EXPECT_EQ(cell_at(narrow, "formula", 331.2091), "");
  EXPECT_THAT(narrow.warnings, Contains(HasSubstr("add [M+Na]+")));
}

TEST(OpenSearch, ShowsTheEvidenceForChlorideAdducts) {
  SKIP_WITHOUT_DATA();
  const Result result = run("assign", data_path("nom/soil-utf16.tsv"));
  const Table& families = *result.find("families");
  std::size_t row = 0;
  while (families.texts("ion").at(row) != "[M+Cl]-") ++row;
  EXPECT_EQ(families.texts("signature")[row], "37Cl");
  EXPECT_GT(families.numbers("signature_seen")[row],
            0.9 * families.numbers("signature_expected")[row]);
  EXPECT_NEAR(families.numbers("carbon_ratio")[row], 1, 0.15);
}

TEST(OpenSearch, TakesARangeABoundAndCalibrants) {
  SKIP_WITHOUT_DATA();
  const auto file = data_path(fulvic_acid);
  const Result plain = run("assign", file);
  const Result part = run("assign", file, {{"mz", "300:500"}});
  EXPECT_EQ(part.tables.front().rows(), plain.tables.front().rows());
  EXPECT_EQ(cell_at(part, "flag", 600), "outside the m/z range");
  EXPECT_LT(Change(plain, part).other, 0.01);
  EXPECT_GT(Change(plain, part).kept, 0.3);

  // The list is about 5 ppm high.
  const Result bounded = run("assign", file, {{"max-shift", "1"}});
  EXPECT_EQ(bounded.number("assigned"), 0);
  EXPECT_THAT(bounded.summary.front(), HasSubstr("Raise --max-shift"));

  const Result anchored =
      run("assign", file, {{"calibrants", data_path("nom/hawkes-negative.ref").string()}});
  EXPECT_THAT(anchored.summary, Contains(HasSubstr("anchored on")));
  EXPECT_GT(Change(plain, anchored).kept, 0.95);
  EXPECT_THROW(run("assign", file, {{"mz", "2000:3000"}}), InputError);
}

TEST(OpenSearch, IsNotSureOfTwoPeaksWhoseErrorIsUnknown) {
  // Gallic acid and myricitrin, 13 and 5 ppm low.
  const Scratch folder;
  const Result result =
      run("assign", folder.write("a.csv", "mz,intensity\n169.0120,9\n463.0860,5\n"),
          {{"polarity", "negative"}});
  EXPECT_EQ(result.number("assigned"), 0);
  for (const double probability : result.find("candidates")->numbers("probability"))
    EXPECT_LT(probability, 0.5);
}

}  // namespace
}  // namespace penning::test
