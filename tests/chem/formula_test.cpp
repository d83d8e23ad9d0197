#include "chem/formula.h"

#include <gtest/gtest.h>

#include "base/error.h"
#include "chem/element_limits.h"
#include "chem/indices.h"
#include "chem/ion.h"

namespace penning {
namespace {

TEST(Formula, IsWrittenInHillOrder) {
  EXPECT_EQ(Formula("SO3 CH4").text(), "CH4O3S");
  EXPECT_EQ(Formula("BrCH2(CH2)2Cl").text(), "C3H6BrCl");
  EXPECT_EQ(Formula("HCl").text(), "ClH");
  EXPECT_EQ(Formula("  C9 H7 N0 ").text(), "C9H7");
}

TEST(Formula, RefusesWhatIsNoFormula) {
  for (const char* text :
       {"", "c6", "C6Xx", "C(H2", "CH2)", "C-1", "C99999999999", "Tc", "(((C1000)1000)1000)1000"}) {
    EXPECT_THROW(Formula{text}, InputError) << text;
  }
}

TEST(Element, HasAbundancesThatSumToOne) {
  for (const Nuclide& nuclide : nuclides()) {
    double sum = 0;
    for (const Nuclide& isotope : Element(nuclide.symbol).isotopes()) sum += isotope.abundance;
    EXPECT_NEAR(sum, 1, 1e-4) << nuclide.symbol;
    EXPECT_NEAR(nuclide.mass, nuclide.mass_number, 0.11) << nuclide.symbol;
  }
  EXPECT_EQ(Element("Fe").principal().mass_number, 56);
  EXPECT_EQ(elements::hydrogen().mass(), hydrogen_mass);
}

// The m/z values are those of published calibrant lists.
TEST(IonType, GivesKnownMasses) {
  EXPECT_NEAR(IonType("[M-H]-").mz(Formula("C7H6O4")), 153.019332, 1e-6);
  EXPECT_NEAR(IonType("[M+H]+").mz(Formula("C8H10N4O2")), 195.087652, 1e-6);
  EXPECT_NEAR(IonType("[M]+.").mz(Formula("C8H16")), 112.124652, 1e-6);
  EXPECT_NEAR(IonType("[M+Na]+").mz(Formula("C24H38O4")), 413.266231, 1e-6);
  EXPECT_NEAR(IonType("[M+2H]2+").mz(Formula("C50H73N15O11")), 530.78798, 1e-5);
}

TEST(IonType, InvertsItsOwnMass) {
  for (const IonType& ion : parse_ions("[2M+Na]+, [M-H2O+H]+,[M−2H]2−,[M+HCOO]-")) {
    EXPECT_NEAR(ion.neutral_mass(ion.mz(321.1234)), 321.1234, 1e-10) << ion.name;
  }
  EXPECT_EQ(IonType("[2M-H2O+H]+").atoms(Formula("C2H6O")).text(), "C4H11O");
}

TEST(IonType, RefusesWhatIsNoIon) {
  for (const char* text :
       {"", "+", "[", "[]", "[M+H", "(M+H]+", "[M+H]0+", "[M+H]+0", "[M+H]2", "[M+H]+-", "[M+H]2++",
        "[H]+", "[M+]+", "[MH]+", "[M+Q]+", "M+1", "M+99H+99H"}) {
    EXPECT_THROW(IonType{text}, InputError) << text;
  }
}

TEST(IonType, RefusesToGuessBetweenTwoReadings) {
  for (const char* text : {"M-H2O", "M+Na-H", "M+Fe", "M-Cl", "M+O2", "2M", "[2M]", "M.", "M2+",
                           "M+2H2+", "M+FA", "[M+Ac]+"}) {
    EXPECT_THROW(IonType{text}, InputError) << text;
  }
}

TEST(IonType, GivesLooseSpellingsTheStandardName) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> spellings = {
      {"[M-H]-", {"M-H", "[M-H]", "M-H-", "(M-H)-", "[M-H]-1", "M − H"}},
      {"[M+H]+", {"M+H", "[M+H]", "M+H+", "(M+H)+", "(M+H)", "[M+H]+1", "[M+H]⁺"}},
      {"[M+Na]+", {"M+Na"}},
      {"[M+NH4]+", {"M+NH4", "M+NH4+"}},
      {"[M+Cl]-", {"M+Cl"}},
      {"[M]+", {"M+.", "M+", "M•+"}},
      {"[M]-", {"M-."}},
      {"[M-2H]2-", {"M-2H", "[M-2H]--", "[M-2H]-2", "M-2H--", "[M−2H]²⁻"}},
      {"[M+2H]2+", {"M+2H", "[M+2H]++"}},
      {"[2M+Na-2H]-", {"2M+Na-2H"}},
      {"[M+H-H2O]+", {"M+H-H2O"}},
      {"[M+HCOO]-", {"[M+FA-H]-", "M+FA-H", "[M-H+FA]-", "[M+FA]-", "M+HCOO"}},
      {"[M+CH3COO]-", {"[M+Ac-H]-", "[M+Hac-H]-", "[M+HAc-H]-", "[M+OAc]-", "[M+Ac]-", "M+OAc"}},
      {"[M+CF3COO]-", {"[M+TFA-H]-"}},
      {"[M+HCOO+Na-H]-", {"[M+FA+Na-2H]-"}},
      {"[M+HCOOH+H]+", {"[M+FA+H]+"}},
      {"[M+CH3CN+H]+", {"[M+ACN+H]+", "M+ACN+H"}},
      {"[M+CH3OH+H]+", {"[M+MeOH+H]+"}},
      {"[M+C2H6OS+H]+", {"[M+DMSO+H]+"}},
      {"[M+(CH3)2SO+H]+", {"(M+(CH3)2SO+H)+"}}};
  for (const auto& [name, texts] : spellings) {
    for (const std::string& text : texts) {
      EXPECT_EQ(IonType(text).name, name) << text;
      EXPECT_EQ(IonType(text), IonType(name)) << text;
    }
  }
}

TEST(IonType, KeepsANameThatIsWrittenInFull) {
  for (const char* name : {"[M+H]1+", "[M-H]+", "[M+HCOOH-H]-", "[1M+1H]+", "[M+Fe-2H]+"}) {
    EXPECT_EQ(IonType(name).name, name);
  }
  EXPECT_EQ(IonType("[M+H]1+"), IonType("[M+H]+"));
}

TEST(IonType, TakesAPlainMForANeutralMassOfEitherPolarity) {
  for (const char* text : {"M", "[M]"}) {
    const IonType neutral(text);
    EXPECT_EQ(neutral.name, "[M]");
    EXPECT_EQ(neutral.charge, 0);
    EXPECT_EQ(neutral.mz(321.1234), 321.1234);
    EXPECT_EQ(neutral.neutral_mass(321.1234), 321.1234);
    EXPECT_TRUE(neutral.fits(Polarity::positive) && neutral.fits(Polarity::negative));
  }
  EXPECT_FALSE(IonType("M+").fits(Polarity::negative));
}

TEST(Indices, MatchTextbookMolecules) {
  EXPECT_EQ(dbe(Formula("C6H6")), 4);
  EXPECT_EQ(dbe(Formula("C5H5N")), 4);
  EXPECT_EQ(dbe(Formula("C6H5Cl")), 4);
  EXPECT_EQ(dbe(Formula("C32H36N4OV")), 17);  // vanadyl etioporphyrin
  EXPECT_EQ(heteroatom_class(Formula("C10H11NO2S")), "N1O2S1");
  EXPECT_EQ(heteroatom_class(Formula("C6H6")), "HC");
  EXPECT_NEAR(aromaticity_index(Formula("C6H6")), 2.0 / 3, 1e-12);
  EXPECT_EQ(aromaticity_index(Formula("C6H12O6")), 0);
  EXPECT_EQ(nosc(Formula("CH4")), -4);
  EXPECT_EQ(nosc(Formula("CO2")), 4);
  EXPECT_EQ(nosc(Formula("C2H5NO2")), 1);  // glycine
  EXPECT_NEAR(kendrick_defect(Formula("C16H32O2").mass()),
              kendrick_defect(Formula("C30H60O2").mass()), 1e-10);
  EXPECT_NEAR(kendrick_defect(Formula("C6H6").mass()), 0.0402, 1e-4);
}

TEST(ElementLimits, TreatBareSymbolsAsUnboundedAndAbsentOnesAsExcluded) {
  const ElementLimits limits("C1-100 H N0-3, O2");
  EXPECT_TRUE(limits.allows(Formula("C50H500O2")));
  EXPECT_FALSE(limits.allows(Formula("C5H10O")));
  EXPECT_FALSE(limits.allows(Formula("C5H10O2S")));
  EXPECT_EQ(limits.text(), "C1-100 H N0-3 O2-2");
  for (const char* text : {"", "C5-1", "Xx0-1", "C H C", "C1-2-3", "C-1", "C0", "C1.5"}) {
    EXPECT_THROW(ElementLimits{text}, InputError) << text;
  }
}

}  // namespace
}  // namespace penning
