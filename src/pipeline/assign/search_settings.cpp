#include "pipeline/assign/search_settings.h"

#include <fmt/core.h>

#include "base/error.h"

namespace penning {
namespace {

template <class Parse>
auto parse_flag(const Request& request, const std::string& name, const Parse& parse)
    -> std::optional<decltype(parse(std::string()))> {
  const auto text = request.text(name);
  if (!text) return std::nullopt;
  try {
    return parse(*text);
  } catch (const InputError& error) {
    throw UsageError("--" + name, error.what());
  }
}

std::optional<Polarity> user_polarity(const Request& request,
                                      const std::optional<std::vector<IonType>>& ions) {
  auto polarity = parse_polarity(request.text("polarity").value_or(""));
  if (!ions) return polarity;
  for (const IonType& ion : *ions) {
    if (ion.is_neutral()) continue;
    if (!polarity) polarity = ion.polarity();
    if (ion.polarity() != *polarity) {
      throw UsageError("--ions",
                       fmt::format("{} is not a {} ion.", ion.name, polarity_name(*polarity)),
                       "A spectrum has one polarity: make --ions and --polarity agree.");
    }
  }
  return polarity;
}

Origin origin(bool from_user) {
  return from_user ? Origin::user : Origin::preset;
}

}  // namespace

std::vector<Option> search_options() {
  return {
      {.name = "preset",
       .type = OptionType::choice,
       .help = "The kind of sample, where the search starts; by default petroleum for positive "
               "ions, else nom.",
       .choices = {"nom", "petroleum", "metabolome"}},
      {.name = "ions",
       .help = "Ion types, like '[M+H]+,[M]+'; by default those of the sample, or of the preset "
               "for single masses and metabolomes.",
       .placeholder = "LIST"},
      {.name = "elements",
       .help = "Element limits, like 'C1-100 H N0-3 O0-25 S0-2'; by default chosen as the ion "
               "types are.",
       .placeholder = "LIMITS"},
      {.name = "max-dbe",
       .type = OptionType::integer,
       .help = "The most rings and double bonds; by default 100, or 60 for single masses and "
               "metabolomes.",
       .placeholder = "N",
       .least = 0,
       .most = 200},
      {.name = "tolerance",
       .type = OptionType::number,
       .help = "The largest mass error after calibration; by default learnt from the spectrum.",
       .placeholder = "PPM",
       .least = 0.001,
       .most = 100},
  };
}

SearchSettings resolve_search(const Request& request, std::optional<Polarity> file_polarity,
                              Result& notes) {
  const auto ions = parse_flag(request, "ions", parse_ions);
  const auto limits =
      parse_flag(request, "elements", [](const std::string& text) { return ElementLimits(text); });
  const auto preset = parse_preset(request.text("preset").value_or(""));
  const auto flagged = user_polarity(request, ions);
  const auto known = flagged ? flagged : file_polarity;
  if (flagged && file_polarity && flagged != file_polarity) {
    notes.warnings.push_back(fmt::format("The file says {} ions; the flags say {}, and decide.",
                                         polarity_name(*file_polarity), polarity_name(*flagged)));
  }

  SearchSettings settings{.tolerance_ppm = request.number("tolerance"),
                          .user_ions = ions.has_value(),
                          .user_elements = limits.has_value()};
  settings.preset = preset.value_or(known == Polarity::positive ? Preset::petroleum : Preset::nom);
  settings.polarity =
      known.value_or(settings.preset == Preset::nom ? Polarity::negative : Polarity::positive);
  settings.space = search_space(settings.preset, settings.polarity);
  if (ions) settings.space.ions = *ions;
  if (limits) {
    settings.space.elements = *limits;
    settings.space.metals_only_in_porphyrins = false;
  }
  const auto max_dbe = request.integer("max-dbe");
  if (max_dbe) settings.space.max_dbe = static_cast<int>(*max_dbe);

  const std::string_view name = preset_name(settings.preset);
  const std::string_view sign = polarity_name(settings.polarity);
  notes.set("preset", std::string(name), origin(preset.has_value()));
  notes.set("polarity", std::string(sign),
            !flagged && file_polarity ? Origin::file : origin(flagged.has_value()));
  notes.set("ions", ions_text(settings.space.ions), origin(settings.user_ions));
  notes.set("elements", settings.space.elements.text(), origin(settings.user_elements));
  notes.set("max-dbe", std::to_string(settings.space.max_dbe), origin(max_dbe.has_value()));
  if (!known) {
    notes.summary.push_back(fmt::format(
        "Nothing gives the polarity, so the preset is {} with {} ions (--preset, --polarity).",
        name, sign));
  } else if (!preset) {
    notes.summary.push_back(
        fmt::format("The ions are {}, so the preset is {} (--preset).", sign, name));
  }
  return settings;
}

}  // namespace penning
