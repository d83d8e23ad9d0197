// The acquisition table of `plan`.
#include <numeric>

#include "report/listing.h"
#include "report/section.h"

namespace penning {

std::vector<Section> plan_sections(const Result& result) {
  using namespace figure;
  const Table* plan = result.find("plan");
  if (plan == nullptr || plan->rows() == 0) return {};
  const Values& power = plan->numbers("resolving_power");
  Values centres;
  Values broadband;
  for (std::size_t i = 0; i < plan->rows(); ++i) {
    centres.push_back(std::midpoint(plan->numbers("mz_low")[i], plan->numbers("mz_high")[i]));
    broadband.push_back(power.front() * centres.front() / centres.back());
  }
  Panel powers{.x = {"m/z"}, .y = {.label = "Resolving power", .low = 0}};
  powers.add(points(centres, power).named("segments").in(Colour::blue))
      .add(line(centres, broadband).named("broadband").in(Colour::grey));
  Panel transients{.x = {"m/z"}, .y = {.label = "Transient (s)", .low = 0}};
  transients.add(points(centres, plan->numbers("transient_s")));

  Table table = listing(*plan, {{"segment", "Segment"},
                                {"mz_low", "From m/z", 2},
                                {"mz_high", "To m/z", 2},
                                {"cutoff_mz", "Cut-off m/z", 2},
                                {"data_points", "Data points"},
                                {"transient_s", "Transient (s)", 3},
                                {"resolving_power", "Resolving power", 0}});
  return {
      {.stage = Stage::stitch,
       .title = "Acquisition plan",
       .figures = {{.caption = "Resolving power at the centre of each segment, and that of a "
                               "broadband scan with the first segment's transient.",
                    .panels = {powers}},
                   {.caption = "The length of each segment's transient.", .panels = {transients}}},
       .tables = {{"What to set for each segment.", std::move(table)}}}};
}

}  // namespace penning
