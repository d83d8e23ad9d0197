// How a neutral molecule becomes an ion: adducts, losses, radicals, charges, multimers.
#pragma once

#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "chem/formula.h"

namespace penning {

enum class Polarity { positive, negative };
std::string_view polarity_name(Polarity polarity);
/// Reads what `polarity_name` writes.
std::optional<Polarity> parse_polarity(std::string_view name);

struct IonType {
  /// Reads "[M-H]-", "[M]+.", "[2M+Na]+" or "[M-H2O+H]+", and looser spellings such as "M+H",
  /// "(M-2H)--" or "[M+FA-H]-". "[M]" and "M" are a neutral mass. Throws InputError, with no place
  /// in its message.
  explicit IonType(std::string_view text);

  std::string name;  // as written, less spaces and the radical's dot; a loose spelling is mended
  Formula change;    // atoms gained and lost
  int charge = 0;    // signed; 0 for a neutral mass
  int molecules = 1;

  bool is_neutral() const { return charge == 0; }
  /// Means nothing for a neutral mass, which `fits` either.
  Polarity polarity() const { return charge > 0 ? Polarity::positive : Polarity::negative; }
  bool fits(Polarity sign) const { return is_neutral() || polarity() == sign; }
  /// What a mass is divided by to give m/z: the number of charges, or 1 for a neutral mass.
  int mass_divisor() const { return is_neutral() ? 1 : std::abs(charge); }
  /// All the atoms of the ion.
  Formula atoms(const Formula& neutral) const { return Formula(change).add(neutral, molecules); }
  double mz(double neutral_mass) const;
  double mz(const Formula& neutral) const { return mz(neutral.mass()); }
  double neutral_mass(double ion_mz) const;

  bool operator==(const IonType& other) const {
    return change == other.change && charge == other.charge && molecules == other.molecules;
  }
};

/// A list parted by commas; a repeated ion is kept once.
std::vector<IonType> parse_ions(std::string_view list);
std::string ions_text(const std::vector<IonType>& ions);

}  // namespace penning
