// What the report and the figures make of families, contaminants and unseen monoisotopic peaks.
#include <gmock/gmock.h>

#include <regex>

#include "io/store.h"
#include "support/files.h"

namespace penning {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

/// A dichloride whose monoisotopic peak is missing, a phthalate, and an acid with its 13C peak.
Table peaks() {
  Table table{.name = "peaks"};
  table.add("mz", Numbers{200.0, 202.0, 255.2, 256.2, 277.1, 278.1})
      .add("intensity", Numbers{5, 20, 40, 10, 20, 5});
  table.add("formula",
            Texts{"C9H8Cl2O", "C9H8Cl2O", "C16H32O2", "C16H32O2", "C16H22O4", "C16H22O4"});
  table.add("ion", Texts(6, "[M-H]-"))
      .add("isotopologue", Texts{"37Cl1", "37Cl2", "", "13C1", "", "13C1"});
  table.add("parent_mz", Numbers{no_value, no_value, no_value, 255.2, no_value, 277.1});
  return table.add("contaminant", Texts{"", "", "", "", "<b>phthalate", "<b>phthalate"});
}

Table families() {
  Table table{.name = "families"};
  table.add("ion", Texts{"[M+Cl]-", "[M-H]-"}).add("elements", Texts{"CHO", "CHOP"});
  table.add("formulas", Numbers{200, 0})
      .add("expected_false", Numbers{3, 0})
      .add("doubtful", Numbers{7, 12});
  table.add("probability", Numbers{0.9999, 0.9989})
      .add("rival", Texts{"[M+Li]+", "[M-H]- with F3"});
  table.add("mean_error_mda", Numbers{-0.012, 0.2}).add("carbon_ratio", Numbers{1.02, no_value});
  table.add("signature", Texts{"37Cl", ""}).add("signature_expected", Numbers{124, 0});
  return table.add("signature_seen", Numbers{120, 0}).add("echo", Numbers{0.8, no_value});
}

class Families : public testing::Test {
 protected:
  /// The report of a result with these tables, with a bar after each cell and no tags.
  std::string report(std::vector<Table> tables) const {
    write_store({.command = "assign", .tables = std::move(tables)}, scratch / "a.penning");
    const test::Outcome outcome = scratch.penning({"report", "a.penning", "-o", "a.html"});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    std::string page = test::read_text(scratch / "a.html");
    page = std::regex_replace(page.substr(page.find("<main>")), std::regex("</td>"), "|");
    return std::regex_replace(page, std::regex("</?(td|tr|sub|sup)[^>]*>"), "");
  }

  test::Scratch scratch;
};

TEST_F(Families, TheReportOpensWithTheirEvidenceAndNamesOnlyACloseRival) {
  const std::string page = report({peaks(), families()});
  EXPECT_EQ(page.find("<h2>"), page.find("<h2>Families"));
  EXPECT_THAT(
      page, HasSubstr("[M+Cl]−|CHO|200|3.0|1.5%|7|&#62;0.999||−0.012|1.02|37Cl: 120 of 124|80%|"));
  EXPECT_THAT(page, HasSubstr("[M−H]−|CHOP|0|||12|0.998|[M−H]− with F3|0.200||||"));
  EXPECT_THAT(page, HasSubstr("&#60;b&#62;phthalate|2|25.00%|"));
}

TEST_F(Families, AResultFromBeforeThereWereFamiliesStillHasAReport) {
  const std::string list = "mz,intensity,formula\n255.23295,60,C16H32O2\n";
  ASSERT_EQ(scratch.penning({"report", "-", "-o", "old.html"}, list).status, 0);
  EXPECT_THAT(
      test::read_text(scratch / "old.html"),
      AllOf(HasSubstr("<h2>Composition"), Not(HasSubstr("Families")), Not(HasSubstr("Not shown"))));
}

TEST_F(Families, ChlorinatedParaffinsAreSpreadOutByTheirChlorine) {
  const std::string list = "mz,intensity,formula\n277.00898,60,C10H18Cl4\n310.97001,40,C10H17Cl5\n";
  ASSERT_EQ(scratch.penning({"report", "-", "-o", "a.html"}, list).status, 0);
  EXPECT_THAT(test::read_text(scratch / "a.html"), AllOf(HasSubstr("Cl/C"), Not(HasSubstr("O/C"))));
}

TEST_F(Families, AnIonWithoutAMonoisotopicPeakIsPlottedOnceAtItsMostIntenseIsotopologue) {
  Table table = peaks();
  table.add("class", Texts{"O1Cl2", "O1Cl2", "O2", "O2", "O4", "O4"});
  table.add("dbe", Numbers{5, 5, 1, 1, 6, 6}).add("carbon", Numbers{9, 9, 16, 16, 16, 16});
  write_store({.tables = {table}}, scratch / "a.penning");
  const std::string columns = "sample,carbon,dbe,intensity,share_percent\n";
  EXPECT_EQ(scratch.penning({"plot", "dbe-carbon", "a.penning", "-o", "-"}).out,
            columns + "a,9,5,20,25\na,16,1,40,50\na,16,6,20,25\n");
  EXPECT_EQ(
      scratch.penning({"plot", "dbe-carbon", "a.penning", "--isotopologues", "none", "-o", "-"})
          .out,
      columns + "a,16,1,40,66.6667\na,16,6,20,33.3333\n");
}

}  // namespace
}  // namespace penning
