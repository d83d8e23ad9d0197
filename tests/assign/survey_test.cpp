// The parts of the open search, against nested loops and made-up series.
#include <gmock/gmock.h>

#include <numeric>
#include <set>

#include "assign/survey/catalogue.h"
#include "assign/survey/drift.h"
#include "assign/survey/scatter.h"
#include "base/random.h"
#include "chem/indices.h"
#include "stats/robust.h"

namespace penning::test {
namespace {

std::string standard_name(const char* molecule, const char* ion) {
  const IonType type(ion);
  const auto standard = standard_ion(type.atoms(Formula(molecule)), type.charge).value();
  return standard.molecule.text() + ' ' + standard.ion.name;
}

/// Series of 10 members from each of `starts`, with errors of that size in ppm.
PeakList series_from(std::span<const double> starts, double unit, double scatter_ppm) {
  Random random(1);
  PeakList peaks;
  for (const double start : starts) {
    for (int step = 0; step < 10; ++step) {
      peaks.mz.push_back((start + step * unit) * (1 + 1e-6 * random.normal(0, scatter_ppm)));
      peaks.intensity.push_back(std::exp(random.normal(5, 0.3)));
    }
  }
  sort_by_mz(peaks);
  return peaks;
}

std::vector<double> random_starts(std::size_t count) {
  Random random(2);
  std::vector<double> starts(count);
  for (double& start : starts) start = random.uniform(200, 500);
  return starts;
}

TEST(StandardIon, GivesIonsWithTheSameAtomsOneName) {
  EXPECT_EQ(standard_name("C8H18O5", "[M+NH4]+"), "C8H21NO5 [M+H]+");
  EXPECT_EQ(standard_name("C6H12O6", "[M+Cl]-"), "C6H13ClO6 [M-H]-");
  EXPECT_EQ(standard_name("C7H6O5", "[2M-H]-"), "C14H12O10 [M-H]-");
  EXPECT_EQ(standard_name("C7H5NaO5", "[M-H]-"), "C7H6O5 [M+Na-2H]-");
  EXPECT_EQ(standard_name("C16H10", "[M]+"), "C16H10 [M]+");
  EXPECT_EQ(standard_name("C8H18O5", "[M+2Na]2+"), "C8H18O5 [M+2Na]2+");
}

TEST(Catalogue, FindsWhatNestedLoopsFind) {
  const Catalogue catalogue(Polarity::negative, {.heaviest_mz = 700});
  Random random(1);
  std::size_t hits = 0;
  for (const auto& [name, rest] :
       {std::pair{"[M-H]-", "S"}, {"[M-2H]2-", "S"}, {"[M+Na-2H]-", "P"}}) {
    const IonType ion(name);
    const std::size_t ion_class = catalogue.find(ion, Formula(rest)).value().ion_class;
    for (int trial = 0; trial < 10; ++trial) {
      const double low = random.integer(200, 600) + random.uniform(0, 0.2);
      const double high = low + 0.02;
      // Within these bounds the catalogue's own limits leave nothing out.
      const auto is_plain = [](const Formula& f) {
        const int carbons = f.count(elements::carbon());
        return dbe(f) >= 0 && dbe(f) <= std::min(carbons, 30) &&
               f.count(elements::hydrogen()) >= 2 && f.count(elements::nitrogen()) <= 2 &&
               f.count(elements::oxygen()) <= std::min(carbons, 20);
      };
      std::set<std::string> expected;
      for (int code = 0; code < 3 * 21 * 100; ++code) {
        Formula formula(rest);
        formula.add(elements::nitrogen(), code % 3).add(elements::oxygen(), code / 3 % 21);
        formula.add(elements::carbon(), 1 + code / 63);
        formula.add(elements::hydrogen(),
                    std::lround((ion.neutral_mass(low) - formula.mass()) / hydrogen_mass));
        const bool within = ion.mz(formula) >= low && ion.mz(formula) <= high;
        if (within && is_plain(formula) && dbe(formula) == std::floor(dbe(formula)))
          expected.insert(formula.text());
      }
      std::set<std::string> found;
      catalogue.for_each_ion(ion_class, low, high, [&](const Composition& one, double mz) {
        const Formula formula = catalogue.molecule(one);
        EXPECT_NEAR(mz, ion.mz(formula), 1e-9);
        if (is_plain(formula)) found.insert(formula.text());
      });
      EXPECT_EQ(found, expected);
      hits += expected.size();
    }
  }
  EXPECT_GT(hits, 30);
}

TEST(Catalogue, PutsAPolybrominatedIonAtItsBasePeak) {
  const Catalogue catalogue(Polarity::negative, {});
  const Composition tribromophenol = catalogue.find(IonType("[M-H]-"), Formula("C6H3Br3O")).value();
  // With one 81Br, as any table of tribromophenolate has it.
  EXPECT_NEAR(catalogue.mz(tribromophenol), 328.7641, 1e-4);
}

TEST(MassScatter, IsMeasuredWithoutAnyFormula) {
  for (const double ppm : {0.08, 0.3, 1.0}) {
    const PeakList peaks = series_from(random_starts(60), ch2_mass, ppm);
    std::vector<double> scatter = mass_scatter(Observed(peaks, peaks.mz), std::vector{ch2_mass}, 0);
    for (std::size_t i = 0; i < peaks.size(); ++i) scatter[i] *= 1e6 / peaks.mz[i];
    EXPECT_NEAR(median(scatter), ppm, 0.3 * ppm);
  }
}

TEST(AxisDrift, FindsSeriesInAUnitThatIsInNoTable) {
  const Formula unit("C3H3F3O");
  const AxisDrift drift = measure_drift(series_from(random_starts(4), unit.mass(), 0.1));
  ASSERT_EQ(drift.series.size(), 4);
  for (const Series& series : drift.series) {
    EXPECT_EQ(series.unit.formula(), unit);
    EXPECT_EQ(series.members.size(), 10);
  }
}

TEST(AxisDrift, GetsAStretchFromTheStepsAlone) {
  for (const double ppm : {-33.0, 4.0, 150.0}) {
    PeakList peaks = series_from(random_starts(80), ch2_mass, 0.1);
    for (double& mz : peaks.mz) mz *= 1 + 1e-6 * ppm;
    EXPECT_NEAR(measure_drift(peaks).curve.ppm(400), ppm, 0.7);
  }
}

TEST(ErrorCurve, TakesAConstantErrorForNoCalibrationLaw) {
  const auto fit = [](const auto& error) {
    CurveEvidence evidence(CurveBasis(200, 800));
    for (int mz = 200; mz <= 800; mz += 20) {
      const CurveEvidence::Point point{1.0 * mz, error(mz), 1e-9};
      evidence.add({&point, 1}, 1e-10);
    }
    return evidence.fit();
  };
  const auto exact = fit([](double) { return 0.0; });
  const auto stretched = fit([](double mz) { return 5e-6 * mz; });
  const auto offset = fit([](double) { return 0.0034; });
  EXPECT_EQ(exact.curves.front().state, AxisState::exact);
  EXPECT_NEAR(stretched.curves.front().ppm(333), 5, 0.05);
  EXPECT_EQ(offset.curves.front().state, AxisState::with_offset);
  EXPECT_NEAR(offset.curves.front().offset(), 0.0034, 3e-4);
  EXPECT_GT(exact.log_prior, stretched.log_prior);
  EXPECT_GT(stretched.log_prior, offset.log_prior + 5);
}

}  // namespace
}  // namespace penning::test
