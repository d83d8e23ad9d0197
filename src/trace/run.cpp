#include "trace/run.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "base/avx2.h"
#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"
#include "stats/robust.h"

namespace penning {
namespace {

using Added = RunBuilder::Added;

// Fewer scans cannot tell an ion from noise.
constexpr std::size_t fewest_scans = 3;
// Points this close, in scans that share a place on the axis, are one ion.
constexpr double summing_ppm = 5;
// Outside these no value is a measurement, and single precision could not index it.
constexpr double least_value = 1e-30;
constexpr double greatest_value = 1e30;

std::optional<double> place(const Added& scan, SeparationAxis axis) {
  const auto value = axis == SeparationAxis::mobility ? scan.mobility : scan.rt;
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::size_t distinct_places(std::span<const Added> scans, SeparationAxis axis) {
  std::vector<double> places;
  for (const Added& scan : scans) {
    if (const auto value = place(scan, axis)) places.push_back(*value);
  }
  std::ranges::sort(places);
  return std::unique(places.begin(), places.end()) - places.begin();
}

SeparationAxis choose_axis(std::span<const Added> scans, std::optional<SeparationAxis> wanted) {
  const std::size_t times = distinct_places(scans, SeparationAxis::time);
  const std::size_t mobilities = distinct_places(scans, SeparationAxis::mobility);
  if (wanted) {
    const std::size_t places = *wanted == SeparationAxis::time ? times : mobilities;
    if (*wanted != SeparationAxis::scan && places < 2) {
      throw InputError("", fmt::format("its scans do not differ in {}.", axis_name(*wanted)),
                       "Leave out --axis.");
    }
    return *wanted;
  }
  if (mobilities >= fewest_scans && (times < fewest_scans || mobilities == scans.size())) {
    return SeparationAxis::mobility;
  }
  return times >= 2 ? SeparationAxis::time : SeparationAxis::scan;
}

/// Scans of unknown polarity stay.
void keep_one_polarity(std::vector<Added>& scans, std::optional<Polarity> wanted, Run& run) {
  const auto count = [&](Polarity polarity) {
    return std::ranges::count_if(scans, [&](auto& s) { return s.polarity == polarity; });
  };
  const auto positive = count(Polarity::positive);
  const auto negative = count(Polarity::negative);
  run.polarity = wanted;
  if (positive + negative == 0) return;
  if (!wanted) run.polarity = positive >= negative ? Polarity::positive : Polarity::negative;
  if (positive == 0 || negative == 0) return;  // the user may know better than the file
  run.other_polarity_scans =
      std::erase_if(scans, [&](auto& s) { return s.polarity && s.polarity != run.polarity; });
}

bool is_measured(double value) {
  return value >= least_value && value <= greatest_value;
}

/// The sum of the intensities, if the points are as they nearly always are: measured and rising.
/// A quick look spares such a scan all the other passes.
std::optional<double> sum_if_clean(const RunScan& points) {
  if (points.mz.empty()) return 0;
  std::size_t faults = points.intensity[0] >= least_value ? 0 : 1;
  for (std::size_t i = 1; i < points.mz.size(); ++i) {
    faults += points.mz[i] > points.mz[i - 1] ? 0 : 1;
    faults += points.intensity[i] >= least_value ? 0 : 1;
  }
  const double sum = std::reduce(points.intensity.begin(), points.intensity.end());
  const bool is_clean = faults == 0 && is_measured(sum) && is_measured(points.mz.front()) &&
                        is_measured(points.mz.back());
  return is_clean ? std::optional(sum) : std::nullopt;
}

void shorten(RunScan& scan, std::size_t size) {
  scan.mz = scan.mz.first(size);
  scan.intensity = scan.intensity.first(size);
}

void drop_repeats(RunScan& scan, Run& run) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < scan.mz.size(); ++i) {
    if (kept > 0 && scan.mz[i] == scan.mz[kept - 1]) {
      const double weaker = std::min(scan.intensity[i], scan.intensity[kept - 1]);
      run.rejected.push_back({scan.time, scan.mz[i], weaker, Rejection::repeated});
      scan.intensity[kept - 1] = std::max(scan.intensity[i], scan.intensity[kept - 1]);
    } else {
      scan.mz[kept] = scan.mz[i];
      scan.intensity[kept++] = scan.intensity[i];
    }
  }
  shorten(scan, kept);
}

void clean(RunScan& scan, Run& run) {
  PeakList measured;
  for (std::size_t i = 0; i < scan.mz.size(); ++i) {
    if (!is_measured(scan.mz[i]) || !is_measured(scan.intensity[i])) continue;
    measured.mz.push_back(scan.mz[i]);
    measured.intensity.push_back(scan.intensity[i]);
  }
  sort_by_mz(measured);
  shorten(scan, measured.size());
  std::ranges::copy(measured.mz, scan.mz.begin());
  std::ranges::copy(measured.intensity, scan.intensity.begin());
  drop_repeats(scan, run);
  scan.ion_current = std::reduce(scan.intensity.begin(), scan.intensity.end());
}

RunScan sum_scans(std::span<const RunScan> parts, ValueStore& store) {
  if (parts.size() == 1) return parts.front();
  std::vector<double> mz;
  std::vector<double> intensity;
  for (const RunScan& part : parts) {
    mz.insert(mz.end(), part.mz.begin(), part.mz.end());
    intensity.insert(intensity.end(), part.intensity.begin(), part.intensity.end());
  }
  PeakList sum;
  for (const std::size_t i : sort_order(mz)) {
    if (!sum.mz.empty() && error_ppm(mz[i], sum.mz.back()) < summing_ppm) {
      sum.intensity.back() += intensity[i];
      sum.mz.back() += (mz[i] - sum.mz.back()) * intensity[i] / sum.intensity.back();
    } else {
      sum.mz.push_back(mz[i]);
      sum.intensity.push_back(intensity[i]);
    }
  }
  return {parts.front().time, std::accumulate(intensity.begin(), intensity.end(), 0.0),
          store.keep(sum.mz), store.keep(sum.intensity)};
}

/// Moves the points below `least` to the run's rejected ones.
void reject_below(double least, Rejection reason, RunScan& scan, Run& run) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < scan.mz.size(); ++i) {
    if (scan.intensity[i] < least) {
      run.rejected.push_back({scan.time, scan.mz[i], scan.intensity[i], reason});
    } else {
      scan.mz[kept] = scan.mz[i];
      scan.intensity[kept++] = scan.intensity[i];
    }
  }
  shorten(scan, kept);
}

void check_run(const Run& run, std::span<const RunScan> all, const RunOptions& options) {
  if (run.scans.size() < fewest_scans) {
    throw InputError("",
                     fmt::format("it has {} between {:g} and {:g}; the run goes from {:g} to {:g}.",
                                 counted(run.scans.size(), "scan"), options.from, options.to,
                                 all.front().time, all.back().time),
                     "Widen --rt. Times are in minutes.");
  }
  if (run.points() > 0) return;
  if (options.min_intensity > 0) {
    throw InputError("", fmt::format("no point reaches intensity {:g}.", options.min_intensity),
                     "Lower --min-intensity.");
  }
  throw InputError("", "its scans are all empty.");
}

}  // namespace

std::string_view axis_name(SeparationAxis axis) {
  constexpr std::array<std::string_view, 3> names = {"time", "mobility", "scan"};
  return names.at(static_cast<std::size_t>(axis));
}

std::string_view rejection_name(Rejection reason) {
  constexpr std::array<std::string_view, 4> names = {"trimmed", "weak", "repeated", "unmatched"};
  return names.at(static_cast<std::size_t>(reason));
}

std::size_t Run::points() const {
  std::size_t count = 0;
  for (const RunScan& scan : scans) count += scan.mz.size();
  return count;
}

std::span<double> ValueStore::keep(std::span<const double> values) {
  constexpr std::size_t smallest_block = std::size_t{1} << 13U;
  constexpr std::size_t largest_block = std::size_t{1} << 22U;
  if (blocks_.empty() || blocks_.back().size() + values.size() > blocks_.back().capacity()) {
    const std::size_t usual = blocks_.empty() ? smallest_block : 32 * blocks_.back().capacity();
    blocks_.push_back(
        vector_with_room<double>(std::max(values.size(), std::min(usual, largest_block))));
  }
  std::vector<double>& block = blocks_.back();
  block.insert(block.end(), values.begin(), values.end());
  return std::span(block).last(values.size());
}

void RunBuilder::add(const Scan& scan) {
  if (scan.ms_level != 1) {
    ++fragment_scans_;
    return;
  }
  const PeakList& list = scan.points;
  RunScan points{.mz = store_.keep(list.mz), .intensity = store_.keep(list.intensity)};
  const std::optional<double> current = with_avx2([&] { return sum_if_clean(points); });
  points.ion_current = current.value_or(0);
  scans_.push_back(
      {scan.rt, scan.mobility, list.polarity, list.analyzer, points, current.has_value()});
}

Run RunBuilder::finish(const RunOptions& options) && {
  Run run{.fragment_scans = fragment_scans_};
  keep_one_polarity(scans_, options.polarity, run);
  run.axis = choose_axis(scans_, options.axis);

  std::vector<RunScan> placed;
  for (const Added& scan : scans_) {
    const auto time =
        run.axis == SeparationAxis::scan ? placed.size() + 1.0 : place(scan, run.axis);
    if (!time) {
      ++run.unplaced_scans;
      continue;
    }
    if (!run.analyzer) run.analyzer = scan.analyzer;
    placed.emplace_back(scan.points).time = *time;
    if (!scan.is_clean) clean(placed.back(), run);
  }
  std::ranges::stable_sort(placed, {}, &RunScan::time);

  std::size_t places = 0;
  for (auto begin = placed.begin(); begin != placed.end(); ++places) {
    const auto end = std::ranges::upper_bound(begin, placed.end(), begin->time, {}, &RunScan::time);
    RunScan scan = sum_scans({begin, end}, store_);
    begin = end;
    if (scan.time < options.from || scan.time > options.to) {
      reject_below(std::numeric_limits<double>::infinity(), Rejection::outside_range, scan, run);
      continue;
    }
    if (options.min_intensity > 0)
      reject_below(options.min_intensity, Rejection::too_weak, scan, run);
    run.scans.push_back(scan);
  }
  if (places < fewest_scans) {
    throw InputError(
        "", fmt::format("it holds {}, which is not a run.", counted(places, "full scan")),
        "A run is mzML, mzXML, or a table with columns of m/z, intensity and retention time.");
  }
  check_run(run, placed, options);
  run.stores.push_back(std::move(store_));
  return run;
}

}  // namespace penning
