// From a survey to the families that each peak is weighed in, and back to doubt about them.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "assign/lattice.h"
#include "assign/survey/survey.h"

namespace penning {

class Selection {
 public:
  /// `survey` must outlive it. `peaks` is their number.
  Selection(const Survey& survey, std::size_t peaks);

  const FamilyList& families() const { return list_; }

  /// Of the peaks whose formula is likely, the share that is in a series of three or more.
  double share_in_series() const;

  /// The probability of the site at that peak, were the peak's whole series one ion or another.
  /// The lattice cannot give it: it lacks the rare classes, and a series votes for itself there.
  /// A site without `neighbours` there, or in a family that is not established, must also beat
  /// noise.
  double ceiling(std::size_t peak, const Site& site, double mz, bool neighbours) const;

  /// Of the class with these atoms beside C, H, N and O: how sure it is, and its best rival.
  struct Doubt {
    double probability = no_value;  // none if it rests on too few series to be judged as a whole
    const IonClass* rival = nullptr;
  };
  Doubt doubt(const Formula& atoms, int charge) const;

 private:
  struct Member {
    std::int32_t series = -1;
    std::int32_t step = 0;
  };

  Site site_of(const Composition& ion, const RepeatUnit& unit, int step);
  int family_of(std::size_t ion_class, const Formula& heteroatoms);
  void add_series(std::size_t s);
  void add_neighbours();
  void set_priors();

  const Survey& survey_;
  std::vector<ClassVerdict> verdicts_;
  std::vector<Member> members_;  // by peak
  double series_per_14_mz_ = 0;
  FamilyList list_;
  std::map<std::pair<std::size_t, std::string>, int> by_name_;
  std::map<Composition, int> by_counts_;  // with no carbon or DBE
  std::vector<std::size_t> classes_;      // of each family
  std::vector<bool> established_;  // by a sure series, or by several of its own or its neighbours'
  std::vector<double> counts_;     // of series, by family
};

}  // namespace penning
