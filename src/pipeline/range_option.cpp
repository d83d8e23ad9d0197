#include "pipeline/range_option.h"

#include <cmath>

#include "base/error.h"
#include "base/text.h"

namespace penning {

figure::Range read_range(const Request& request, const std::string& name) {
  const auto given = request.text(name);
  if (!given) return {};
  const auto refuse = [&] {
    return UsageError("--" + name, in_quotes(*given) + " is not a range.",
                      "Write it as 10:20, with the lower end first; either end may be left out.");
  };
  const auto end = [&](std::string_view part) -> std::optional<double> {
    if (trim(part).empty()) return std::nullopt;
    const auto value = parse_number(part);
    if (!value || !std::isfinite(*value)) throw refuse();
    return value;
  };
  std::size_t cut = given->find(':');
  if (cut == std::string::npos && !parse_number(*given)) cut = given->find('-', 1);
  const figure::Range range{end(given->substr(0, cut)),
                            end(cut == std::string::npos ? *given : given->substr(cut + 1))};
  if (!range.is_set() || (range.low && range.high && *range.low > *range.high)) throw refuse();
  return range;
}

}  // namespace penning
