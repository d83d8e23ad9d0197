// Loosely written ions and neutral masses, through the commands.
#include <gmock/gmock.h>

#include "support/files.h"

namespace penning::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr std::string_view neutral_table =
    "mz,intensity,formula,ion,isotopologue,mz_theoretical,class,dbe,carbon,h_c,o_c\n"
    "170.02152,5,C7H6O5,[M],,170.02152,O5,5,7,0.857,0.714\n"
    "180.06339,9,C6H12O6,[M],,180.06339,O6,1,6,2,1\n";

TEST(Ions, MayBeWrittenLoosely) {
  const Outcome done = Scratch().penning({"formulas", "225.06159", "--ions", "M+FA-H,M-H"});
  EXPECT_THAT(done.out, AllOf(HasSubstr("C6H12O6,[M+HCOO]-,"), HasSubstr("C7H14O8,[M-H]-,")));
}

TEST(NeutralMass, GetsItsFormulaInEitherPolarity) {
  for (const char* polarity : {"positive", "negative"}) {
    const Outcome done =
        Scratch().penning({"formulas", "180.06339", "--ions", "M", "--polarity", polarity});
    EXPECT_THAT(done.out, HasSubstr("C6H12O6,[M],180.06338")) << done.err;
  }
  EXPECT_EQ(Scratch().penning({"formulas", "180.06339", "--ions", "M,M+H"}).status, 0);
  EXPECT_EQ(Scratch().penning({"formulas", "180.06339", "--ions", "M,M+H,M-H"}).status, 2);
}

TEST(NeutralMass, CanBeChosenInAFigure) {
  const Scratch folder;
  folder.write("a.csv", neutral_table);
  const Outcome done = folder.penning({"plot", "spectrum", "a.csv", "--ion", "M", "-o", "-"});
  EXPECT_THAT(done.out, AllOf(HasSubstr("170.0215"), HasSubstr("180.0633"))) << done.err;
}

TEST(NeutralMass, IsRefusedWhereOnlyIonsWillDo) {
  const Scratch folder;
  folder.write("a.csv", neutral_table);
  const Outcome done = folder.penning({"assign", "a.csv", "--preset", "metabolome", "--ions", "M"});
  EXPECT_EQ(done.status, 2);
  EXPECT_THAT(done.err, HasSubstr("not from neutral masses"));
}

}  // namespace
}  // namespace penning::test
