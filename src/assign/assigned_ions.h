// The ions that a list has been found to hold, looked up by molecule: the evidence that an adduct
// echoes its molecules, and that a peak stands above its homologues.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "spectrum/assignments.h"

namespace penning {

/// How far some ions' molecules are seen as other ions too, beside molecules that differ a little.
struct Echo {
  std::size_t molecules = 0;
  double share = 0;
  double by_chance = 0;
  /// The scatter of the log intensity ratio of the two ions, over that for the other molecules.
  double relative_scatter = 1;

  bool is_clear() const;
};

class AssignedIons {
 public:
  /// Takes the base peaks that are likelier right than wrong. `peaks` must outlive it.
  AssignedIons(const PeakList& peaks, const Assignments& assignments);

  std::span<const std::size_t> peaks() const { return all_; }
  /// The most intense peak of the molecule, other than `own`.
  std::optional<std::size_t> peak_of(const Formula& molecule, std::size_t own) const;
  /// Of peaks, each with the molecule that it is taken to be an ion of.
  Echo echo(std::span<const std::pair<std::size_t, Formula>> molecules) const;
  /// Whether it is far more intense than the same ion of the molecules that differ by CH2 or H2.
  bool stands_out(std::size_t peak, const IonType& ion, const Formula& molecule) const;

 private:
  struct Entry {
    double mass;    // of the molecule
    double change;  // the mass that its ion has gained
    std::size_t peak;
  };
  std::span<const Entry> at_mass(double mass) const;
  std::optional<std::size_t> peak_at(double mass, std::size_t own) const;

  const PeakList& peaks_;
  std::vector<std::size_t> all_;
  std::vector<Entry> entries_;
};

}  // namespace penning
