#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <unordered_map>

#include "base/error.h"
#include "base/text.h"
#include "io/limits.h"
#include "io/point_table.h"
#include "io/points.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// Rows by the value of a column, in rising order of the value and otherwise in their own.
struct Groups {
  std::vector<std::uint32_t> rows;
  std::vector<std::size_t> starts;  // into `rows`, with its size at the end

  std::size_t count() const { return starts.size() - 1; }
};

/// A counting sort: a run has millions of rows, but only thousands of times.
Groups group_rows(std::span<const double> keys) {
  std::unordered_map<double, std::uint32_t> index_of_key;
  std::vector<double> distinct;
  std::vector<std::size_t> sizes;
  std::vector<std::uint32_t> index(keys.size());
  for (std::size_t row = 0; row < keys.size(); ++row) {
    if (row > 0 && keys[row] == keys[row - 1]) {
      index[row] = index[row - 1];
    } else {
      const auto [entry, is_new] = index_of_key.try_emplace(keys[row], distinct.size());
      if (is_new) {
        distinct.push_back(keys[row]);
        sizes.push_back(0);
      }
      index[row] = entry->second;
    }
    ++sizes[index[row]];
  }
  Groups groups{.rows = std::vector<std::uint32_t>(keys.size()), .starts = {0}};
  std::vector<std::size_t> next(distinct.size());
  for (const std::size_t group : sort_order(distinct)) {
    next[group] = groups.starts.back();
    groups.starts.push_back(next[group] + sizes[group]);
  }
  for (std::size_t row = 0; row < keys.size(); ++row) groups.rows[next[index[row]]++] = row;
  return groups;
}

/// In a run most m/z values come again in another scan; in a list of ions few do.
bool mz_values_repeat(std::vector<double> mz) {
  constexpr double same_ion_ppm = 5;
  std::ranges::sort(mz);
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < mz.size(); ++i) {
    repeats += error_ppm(mz[i], mz[i - 1]) < same_ion_ppm ? 1 : 0;
  }
  return 2 * repeats >= mz.size();
}

/// Times fill their range evenly, where S/N or relative intensity crowd at the low end.
bool could_be_times(std::span<const double> keys, const Groups& groups) {
  constexpr std::size_t fewest_scans = 10;
  const double low = keys[groups.rows.front()];
  const double middle =
      (keys[groups.rows[keys.size() / 2]] - low) / (keys[groups.rows.back()] - low);
  return groups.count() >= fewest_scans && middle > 0.2 && middle < 0.8 &&
         (keys.size() >= 2 * groups.count() || std::ranges::is_sorted(keys));
}

bool is_run(const PointTable& table, std::span<const double> keys, const Groups& groups) {
  constexpr std::size_t rows_in_full_scan = 20;  // more ions than ever share an apex on average
  const std::size_t rows_per_group = keys.size() / groups.count();
  if (table.times == Times::guessed && !could_be_times(keys, groups)) return false;
  if (table.times == Times::scans || groups.count() == 1) return true;
  if (table.times == Times::unknown &&
      rows_per_group >= (table.scan.empty() ? rows_in_full_scan : 2)) {
    return true;
  }
  return mz_values_repeat(table.points.mz);
}

class Splitter {
 public:
  Splitter(const PointTable& table, const ReadOptions& options, const ScanSink& sink)
      : table_(table), options_(options), sink_(sink) {}

  /// Rows that do not give their polarity go with the first that does.
  void pass_on(std::vector<std::size_t> rows, Scan scan) const {
    std::optional<Polarity> first = table_.points.polarity;
    std::vector<std::size_t> others;
    if (!table_.polarity.empty()) {
      const auto is_known = [&](std::size_t row) { return table_.polarity[row].has_value(); };
      if (const auto row = std::ranges::find_if(rows, is_known); row != rows.end()) {
        first = table_.polarity[*row];
      }
      const auto is_other = [&](std::size_t row) {
        return is_known(row) && table_.polarity[row] != first;
      };
      std::ranges::copy_if(rows, std::back_inserter(others), is_other);
      std::erase_if(rows, is_other);
    }
    const Scan empty = scan;
    scan.points = select(table_.points, rows);
    scan.points.polarity = first;
    pass_on(std::move(scan));
    if (!others.empty()) pass_on(std::move(others), empty);
  }

  void pass_on(Scan scan) const {
    finish_points(scan, table_.says_profile, table_.place);
    if (table_.first_negative && !options_.is_profile.value_or(scan.is_profile) &&
        has_negative_intensity(scan.points)) {
      throw InputError(*table_.first_negative, "the intensity is negative.",
                       "Mend or delete the row; or, if this is a profile, give --read-as profile.");
    }
    sink_(std::move(scan));
  }

 private:
  const PointTable& table_;
  const ReadOptions& options_;
  const ScanSink& sink_;
};

}  // namespace

void split_scans(PointTable table, const ReadOptions& options, const ScanSink& sink) {
  if (table.times == Times::unknown && options.times_are_scans) {
    table.times = *options.times_are_scans ? Times::scans : Times::apexes;
  }
  std::vector<double> times = std::move(table.points.rt);
  table.points.rt.clear();
  const std::vector<double>& keys = table.scan.empty() ? times : table.scan;
  const bool may_be_run = !keys.empty() && table.times != Times::apexes &&
                          std::ranges::all_of(keys, [](double key) { return std::isfinite(key); });
  if (table.first_timeless && table.times == Times::scans && !may_be_run && !times.empty()) {
    throw InputError(*table.first_timeless, "the time is not a number.", "Mend or delete the row.");
  }
  const Splitter splitter(table, options, sink);

  if (const Groups groups = may_be_run ? group_rows(keys) : Groups{};
      may_be_run && is_run(table, keys, groups)) {
    if (groups.count() > limits::scans) {
      throw InputError(table.place,
                       "more than " + counted(limits::scans, "scan") + ", the limit for a table.",
                       "If each row is one ion with the time of its apex, give --read-as peaks.");
    }
    for (std::size_t i = 0; i < groups.count(); ++i) {
      std::vector<std::size_t> rows(groups.rows.begin() + groups.starts[i],
                                    groups.rows.begin() + groups.starts[i + 1]);
      Scan scan;
      const auto timed = std::ranges::find_if(
          rows, [&](auto row) { return !times.empty() && std::isfinite(times[row]); });
      if (timed != rows.end()) (table.is_mobility ? scan.mobility : scan.rt) = times[*timed];
      splitter.pass_on(std::move(rows), std::move(scan));
    }
    return;
  }
  if (table.times != Times::guessed && !table.is_mobility) table.points.rt = std::move(times);
  if (table.polarity.empty()) return splitter.pass_on({.points = std::move(table.points)});
  std::vector<std::size_t> rows(table.points.size());
  std::iota(rows.begin(), rows.end(), 0);
  splitter.pass_on(std::move(rows), {});
}

}  // namespace penning
