#include "pipeline/stitch/stitch_tables.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "base/column_of.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace stitching;

std::vector<double> from_one(std::size_t count) {
  std::vector<double> numbers(count);
  for (std::size_t i = 0; i < count; ++i) numbers[i] = i + 1;
  return numbers;
}

Table windows_table(const Stitched& stitched) {
  const auto& windows = stitched.windows;
  const auto each = [&](double (*get)(const Window&)) { return column_of(windows, get); };
  std::vector<std::string> names;
  names.reserve(windows.size());
  for (const Window& window : windows) names.push_back(window.name);
  Table table{.name = "stitch_windows"};
  table.add("segment", from_one(windows.size()), Kind::integer)
      .add("source", std::move(names))
      .add("mz_low", each([](const Window& w) { return w.range.low; }))
      .add("mz_high", each([](const Window& w) { return w.range.high; }))
      .add("replicates", column_of(windows, &Window::replicates), Kind::integer)
      .add("peaks", each([](const Window& w) { return 1.0 * w.peaks.size(); }), Kind::integer)
      .add("shift_low_ppm", each([](const Window& w) { return w.shift_ppm(w.range.low); }))
      .add("shift_ppm", each([](const Window& w) { return w.shift_ppm(centre(w.range)); }))
      .add("shift_high_ppm", each([](const Window& w) { return w.shift_ppm(w.range.high); }))
      .add("gain", each([](const Window& w) { return std::exp(w.log_gain); }));
  return table;
}

Table seams_table(std::span<const Seam> seams) {
  Table table{.name = "stitch_seams"};
  table.add("segment", from_one(seams.size()), Kind::integer)
      .add("mz", column_of(seams, &Seam::mz))
      .add("overlap", column_of(seams, &Seam::overlap))
      .add("gap", column_of(seams, &Seam::is_gap), Kind::integer)
      .add("shared", column_of(seams, &Seam::shared), Kind::integer)
      .add("homologues", column_of(seams, &Seam::homologues), Kind::integer)
      .add("step_before_ppm", column_of(seams, &Seam::step_before_ppm))
      .add("step_after_ppm", column_of(seams, &Seam::step_after_ppm))
      .add("ratio_before", column_of(seams, &Seam::ratio_before))
      .add("ratio_after", column_of(seams, &Seam::ratio_after));
  return table;
}

/// The tallest peak of each nominal mass over the median of those in the window's middle half.
/// Odd and even masses are judged apart, since the nitrogen rule makes them differ.
Table edges_table(std::span<const Window> windows) {
  std::vector<double> segments;
  std::vector<double> positions;
  std::vector<double> levels;
  std::vector<double> responses;
  for (std::size_t w = 0; w < windows.size(); ++w) {
    const Window& window = windows[w];
    const PeakList& peaks = window.peaks;
    std::map<double, std::size_t> tallest;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      std::size_t& best = tallest.try_emplace(nominal_mass(peaks.mz[i]), i).first->second;
      if (peaks.intensity[i] > peaks.intensity[best]) best = i;
    }
    std::array<std::vector<double>, 2> central;
    const auto parity = [](double mass) { return std::fmod(mass, 2) == 0 ? 0 : 1; };
    for (const auto& [mass, i] : tallest) {
      if (window.depth(peaks.mz[i]) < width(window.range) / 4) continue;
      central[parity(mass)].push_back(peaks.intensity[i]);
    }
    const std::array typical{median(central[0]), median(central[1])};
    for (const auto& [mass, i] : tallest) {
      segments.push_back(w + 1);
      positions.push_back((peaks.mz[i] - window.range.low) / width(window.range));
      levels.push_back(peaks.intensity[i] / typical[parity(mass)]);
      responses.push_back(std::exp(window.log_edge(peaks.mz[i])));
    }
  }
  Table table{.name = "stitch_edges"};
  table.add("segment", std::move(segments), Kind::integer)
      .add("position", std::move(positions))
      .add("level", std::move(levels))
      .add("response", std::move(responses));
  return table;
}

}  // namespace

void add_stitch_diagnostics(const Stitched& stitched, Result& result) {
  result.tables.push_back(windows_table(stitched));
  result.tables.push_back(seams_table(stitched.seams));
  result.tables.push_back(edges_table(stitched.windows));
  result.state("windows", stitched.windows.size());
  result.warnings.insert(result.warnings.end(), stitched.warnings.begin(), stitched.warnings.end());
}

Table rejected_table(std::span<const RejectedPeak> rejected) {
  std::vector<std::string> sources;
  std::vector<std::string> reasons;
  for (const RejectedPeak& peak : rejected) {
    sources.push_back(peak.source);
    reasons.emplace_back(peak.reason);
  }
  Table table{.name = "stitch_rejected"};
  table.add("mz", column_of(rejected, &RejectedPeak::mz), Kind::mz)
      .add("intensity", column_of(rejected, &RejectedPeak::intensity), Kind::exact)
      .add("source", std::move(sources))
      .add("reason", std::move(reasons));
  return table.select(sort_order(table.numbers("mz")));
}

}  // namespace penning
