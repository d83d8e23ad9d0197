#include "trace/tables.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "base/column_of.h"
#include "base/parallel.h"

namespace penning {
namespace {

std::size_t traced_points(const Traced& traced) {
  std::size_t count = 0;
  for (const TracedIon& ion : traced.ions) count += ion.size;
  return count;
}

}  // namespace

PeakList traced_peaks(const Run& run, const Traced& traced) {
  PeakList peaks{.polarity = run.polarity, .analyzer = run.analyzer};
  for (const TracedIon& ion : traced.ions) {
    peaks.mz.push_back(ion.mz);
    peaks.intensity.push_back(ion.intensity);
    peaks.rt.push_back(ion.elution.apex);
  }
  return peaks;
}

Scatter point_scatter(const Traced& traced) {
  Scatter sums{0, 0};
  for (const TracedIon& ion : traced.ions) {
    sums.before += ion.size * ion.scatter.before * ion.scatter.before;
    sums.after += ion.size * ion.scatter.after * ion.scatter.after;
  }
  const double points = traced_points(traced);
  return {std::sqrt(sums.before / points), std::sqrt(sums.after / points)};
}

Table ion_table(const Run& run, const Traced& traced) {
  Table table{.name = "trace_ions"};
  const auto add = [&](std::string name, Kind kind, const auto& cell) {
    table.add(std::move(name), column_of(traced.ions, cell), kind);
  };
  add("mz", Kind::mz, [](auto& ion) { return ion.mz; });
  add("rt", Kind::number, [](auto& ion) { return ion.elution.apex; });
  add("rt_start", Kind::number, [&](auto& ion) { return run.scans[ion.first_scan].time; });
  add("rt_end", Kind::number, [&](auto& ion) { return run.scans[ion.last_scan].time; });
  add("points", Kind::integer, [](auto& ion) { return ion.size; });
  add("isomers", Kind::integer, [](auto& ion) { return ion.elution.peaks.size(); });
  add("area", Kind::number, [](auto& ion) { return ion.elution.area; });
  add("scatter_raw_ppm", Kind::number, [](auto& ion) { return ion.scatter.before; });
  add("scatter_ppm", Kind::number, [](auto& ion) { return ion.scatter.after; });
  return table;
}

Table isomer_table(const Traced& traced) {
  std::vector<double> peak;
  std::vector<double> mz;
  std::vector<ElutionPeak> isomers;
  for (std::size_t i = 0; i < traced.ions.size(); ++i) {
    for (const ElutionPeak& isomer : traced.ions[i].elution.peaks) {
      peak.push_back(i + 1);
      mz.push_back(traced.ions[i].mz);
      isomers.push_back(isomer);
    }
  }
  Table table{.name = "trace_isomers"};
  table.add("peak", std::move(peak), Kind::integer).add("mz", std::move(mz), Kind::mz);
  for (const auto& named : {std::pair{"rt", &ElutionPeak::apex},
                            {"rt_start", &ElutionPeak::start},
                            {"rt_end", &ElutionPeak::end},
                            {"width", &ElutionPeak::width},
                            {"height", &ElutionPeak::height},
                            {"area", &ElutionPeak::area}}) {
    table.add(named.first, column_of(isomers, [&](auto& isomer) { return isomer.*named.second; }));
  }
  return table;
}

Table scan_table(const Run& run, const Traced& traced) {
  std::vector<double> current(run.scans.size());
  std::vector<double> left(run.scans.size());
  std::vector<double> weights(run.scans.size());
  for (const TracedIon& ion : traced.ions) {
    for (const TracePoint& point : ion.points) {
      current[point.scan] += point.intensity;
      left[point.scan] += point.weight() * error_ppm(point.mz, ion.mz);
      weights[point.scan] += point.weight();
    }
  }
  for (std::size_t scan = 0; scan < left.size(); ++scan) {
    left[scan] = weights[scan] > 0 ? left[scan] / weights[scan] : no_value;
  }
  Table table{.name = "trace_scans"};
  table.add("rt", column_of(run.scans, [](auto& scan) { return scan.time; }), Kind::exact);
  table.add("total_ion_current", column_of(run.scans, [](auto& scan) { return scan.ion_current; }));
  table.add("traced_ion_current", std::move(current));
  const std::array names = {"shift_ppm", "shift_slope_ppm", "shift_curvature_ppm"};
  for (std::size_t power = 0; power < names.size(); ++power) {
    table.add(names[power],
              column_of(traced.drift.scans, [&](auto& shift) { return shift[power]; }));
  }
  table.add("shift_left_ppm", std::move(left));
  return table;
}

Table point_table(const Run& run, const Traced& traced) {
  const std::size_t count = traced_points(traced);
  std::vector<double> peak(count);
  std::vector<double> scan(count);
  std::vector<double> mz(count);
  std::vector<double> intensity(count);
  std::vector<std::size_t> first = {0};
  for (const TracedIon& ion : traced.ions) first.push_back(first.back() + ion.points.size());
  const auto fill = [&](std::size_t i) {
    std::size_t row = first[i];
    for (const TracePoint& point : traced.ions[i].points) {
      peak[row] = i + 1;
      scan[row] = point.scan + 1;
      mz[row] = run.scans[point.scan].mz[point.index];
      intensity[row++] = run.scans[point.scan].intensity[point.index];
    }
  };
  parallel_for(traced.ions.size(), fill, 256);
  Table table{.name = "trace_points"};
  table.add("peak", std::move(peak), Kind::integer).add("scan", std::move(scan), Kind::integer);
  table.add("mz", std::move(mz), Kind::mz).add("intensity", std::move(intensity), Kind::exact);
  return table;
}

Table rejected_table(const Run& run, const Traced& traced) {
  std::vector<std::size_t> first = {0};  // each scan's first point
  for (const RunScan& scan : run.scans) first.push_back(first.back() + scan.mz.size());
  std::vector<bool> is_traced(first.back());
  for (const TracedIon& ion : traced.ions) {
    for (const TracePoint& point : ion.points) is_traced[first[point.scan] + point.index] = true;
  }
  const std::size_t count = run.rejected.size() + std::ranges::count(is_traced, false);
  std::vector<double> rt(count);
  std::vector<double> mz(count);
  std::vector<double> intensity(count);
  std::vector<std::string> reason(count);
  std::size_t row = 0;
  const auto add = [&](const RejectedPoint& point) {
    rt[row] = point.time;
    mz[row] = point.mz;
    intensity[row] = point.intensity;
    reason[row++] = rejection_name(point.reason);
  };
  for (const RejectedPoint& point : run.rejected) add(point);
  for (std::size_t s = 0; s < run.scans.size(); ++s) {
    const RunScan& scan = run.scans[s];
    for (std::size_t i = 0; i < scan.mz.size(); ++i) {
      if (!is_traced[first[s] + i])
        add({scan.time, scan.mz[i], scan.intensity[i], Rejection::unmatched});
    }
  }
  Table table{.name = "trace_rejected"};
  table.add("rt", std::move(rt), Kind::exact).add("mz", std::move(mz), Kind::mz);
  table.add("intensity", std::move(intensity), Kind::exact).add("reason", std::move(reason));
  return table;
}

}  // namespace penning
