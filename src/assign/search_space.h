// Which ions a search considers: the box that a preset lists, or hints to the open search.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "chem/element_limits.h"
#include "chem/ion.h"

namespace penning {

enum class Preset { nom, petroleum, metabolome };
std::string_view preset_name(Preset preset);
std::optional<Preset> parse_preset(std::string_view name);

// The smallest core that holds the vanadium and nickel of petroleum.
inline constexpr int porphyrin_dbe = 17;
inline constexpr int porphyrin_carbons = 20;

struct SearchSpace {
  ElementLimits elements;
  std::vector<IonType> ions;
  int max_dbe = 60;
  /// Vanadium and nickel only in a porphyrin's core.
  bool metals_only_in_porphyrins = false;

  /// Within the element limits, with a whole DBE from 0 to `max_dbe`.
  bool allows(const Formula& neutral) const;
};

SearchSpace search_space(Preset preset, Polarity polarity);

/// What the user has said of the sample. The open search starts from it, and also weighs the rest.
struct SearchHints {
  std::optional<Preset> preset;
  std::vector<IonType> ions;  // any, if empty
  std::optional<ElementLimits> elements;
  std::optional<int> max_dbe;
  double heaviest_mz = 2000;

  Preset preset_for(Polarity polarity) const;
  /// The highest DBE that is weighed, whatever the user allows.
  int searched_dbe() const;
  bool allows(const Formula& neutral) const;
};

}  // namespace penning
