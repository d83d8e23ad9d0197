// The stable elements.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "chem/nuclides.h"

namespace penning {

inline constexpr double electron_mass = 0.000548579909065;
inline constexpr double hydrogen_mass = 1.00782503223;
inline constexpr double carbon13_shift = 1.00335483507;
/// The 13C1 peak over the monoisotopic one, for each carbon.
inline constexpr double carbon13_per_carbon = 0.01082;
inline constexpr double ch2_mass = 12 + 2 * hydrogen_mass;

/// A handle, cheap to copy. Elements compare in the alphabetical order of their symbols.
class Element {
 public:
  static std::optional<Element> find(std::string_view symbol);
  /// For symbols written in the program; throws std::invalid_argument on an unknown one.
  explicit Element(std::string_view symbol);

  std::string_view symbol() const { return principal().symbol; }
  /// The most abundant isotope, whose mass is the element's monoisotopic mass.
  const Nuclide& principal() const;
  double mass() const { return principal().mass; }
  std::span<const Nuclide> isotopes() const;
  /// The lowest common valence, as DBE counts it. A metal without a usual one counts as 2.
  int valence() const;

  auto operator<=>(const Element&) const = default;

 private:
  Element() = default;
  std::uint8_t index_ = 0;
};

namespace elements {
Element carbon();
Element hydrogen();
Element nitrogen();
Element oxygen();
Element phosphorus();
Element sulfur();
}  // namespace elements

}  // namespace penning
