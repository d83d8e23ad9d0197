#include "io/formula_table.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "chem/indices.h"
#include "stats/robust.h"
#include "support/files.h"

namespace penning {
namespace {

using testing::ElementsAre;

/// Each row as "formula ion isotopologue fault".
std::vector<std::string> read(std::string_view text) {
  const test::Scratch scratch;
  std::vector<std::string> rows;
  for (const auto& row : read_formula_table(input_at(scratch.write("table.csv", text))).rows) {
    const std::string all = row.formula.text() + ' ' + (row.ion ? row.ion->name : "") + ' ' +
                            row.isotopologue + ' ' + row.fault;
    rows.push_back(join(split(all, " "), " "));
  }
  return rows;
}

TEST(FormulaTable, BelievesOnlyIonsThatStateTheirCharge) {
  EXPECT_THAT(
      read("m/z,Formula,Adduct\n179.08553,C14H12,[M-H]\n181.07066,C6H12O6,M\n"
           "222.09721,C6H12O6,[M+ACN+H]+\n276.09335,C22H12,[M]\n"),
      ElementsAre("C14H12 [M-H]+", "C6H12O6 [M+H]+", "C6H12O6 [M+CH3CN+H]+", "C22H12 [M]+"));
}

TEST(FormulaTable, ReadsTheNeutralMassesThatPenningWrote) {
  EXPECT_THAT(read("mz,formula,ion,isotopologue,mz_theoretical\n180.06339,C6H12O6,[M],,180.06339\n"
                   "181.06674,C6H12O6,[M],13C1,181.06674\n"),
              ElementsAre("C6H12O6 [M]", "C6H12O6 [M] 13C1"));
}

TEST(FormulaTable, TellsMoleculesFromIonsByTheirMass) {
  EXPECT_THAT(read("m/z,Formula\n181.07066,C6H12O6\n203.05261,C6H12O6\n276.09335,C22H12\n"),
              ElementsAre("C6H12O6 [M+H]+", "C6H12O6 [M+Na]+", "C22H12 [M]+"));
  EXPECT_THAT(read("Meas. m/z;Ion Formula;m/z\n181,0712;C6H13O6+;181,07066\n"
                   "203,0532;[C6 H12 Na O6]+;203,05261\n"),
              ElementsAre("C6H12O6 [M+H]+", "C6H12O6 [M+Na]+"));
  EXPECT_THAT(read("mz,C,H,N,O\n121.02950,7,5,0,2\n122.02475,6,4,1,2\n130.5,,,,\n"),
              ElementsAre("C7H6O2 [M-H]-", "C6H5NO2 [M-H]-", ""));
  EXPECT_THAT(read("mz,formula\n168.0064,C14H10O10\n337.0201,C14H10O10\n"),
              ElementsAre("C14H10O10 [M-2H]2-", "C14H10O10 [M-H]-"));
}

TEST(FormulaTable, ReadsHeavyIsotopesHoweverTheyAreWritten) {
  for (const char* table :
       {"m/z,formula\n198.01252,C7 H6 O6 13C1\n", "m/z,formula\n198.01252,C7[13C]H6O6\n",
        "m/z,formula\n198.01252,C7 ^13C H5 O6 1-\n", "m/z,C,H,O,13C\n198.01252,7,6,6,1\n",
        "Mass,C,H,O,C13\n198.01252,8,6,6,1\n",
        "n,Exp. m/z,Molecular Formula\n1,198.01252,C,7,H,5,O,6,13C,1,\n",
        "mz,formula,ion,isotopologue\n198.01252,C8H6O6,[M-H]-,13C1\n"}) {
    EXPECT_THAT(read(table), ElementsAre("C8H6O6 [M-H]- 13C1")) << table;
  }
}

TEST(FormulaTable, NamesWhatIsWrongWithAFormula) {
  EXPECT_THAT(read("mz,formula\n121.02950,C7H6O2\n123.0,C7H6O2\n124.0,Xy3\n125.0,unassigned\n"
                   "127.13397,C5H20O3\n134.03733,C8H7O2\n"),
              ElementsAre("C7H6O2 [M-H]-", "C7H6O2 [M-H]- wrong mass", "unreadable", "",
                          "C5H20O3 [M-H]- impossible", "C8H7O2 [M-H]- impossible"));
}

TEST(FormulaTable, SaysWhichColumnIsMissing) {
  EXPECT_THAT([] { read("m/z,I\n121.0295,5\n"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("no formula column among")));
}

TEST(FormulaTable, ReadsEveryRealExportWithoutHelp) {
  SKIP_WITHOUT_DATA();
  struct Export {
    const char* file;
    const char* first_formula;
    const char* first_ion;
  };
  for (const auto& [file, formula, ion] : {
           Export{"nom/srfa-corems-assigned.csv", "C7H6O5", "[M-H]-"},
           {"nom/wildfire.xlsx", "C7H6O2", "[M-H]-"},
           {"petroleum/apci-1.csv", "C8H14", "[M+H]+"},
           {"petroleum/esi-semicolons.csv", "C4H11N", "[M+H]+"},
           {"petroleum/aerosol-porphyrins.csv", "C9H6", "[M+H]+"},
           {"tholins/18-months-1.csv", "C11H16N2", "[M+H]+"},
       }) {
    SCOPED_TRACE(file);
    const Input input = input_at(test::data_path(file));
    const Table table = read_assigned_table(input);
    const auto& formulas = table.texts("formula");
    const auto found = std::ranges::find(formulas, formula);
    ASSERT_NE(found, formulas.end());
    EXPECT_EQ(table.texts("ion")[found - formulas.begin()], ion);
    std::vector<double> errors = table.numbers("error_ppm");
    std::erase_if(errors, [](double error) { return std::isnan(error); });
    EXPECT_LT(root_mean_square(errors), 0.7);
    for (const ImportedFormula& row : read_formula_table(input).rows) {
      // Two of the tables do hold formulas with too many hydrogens.
      EXPECT_EQ(row.fault, row.ion && dbe(row.formula) < -0.5 ? "impossible" : "") << row.written;
    }
  }
}

}  // namespace
}  // namespace penning
