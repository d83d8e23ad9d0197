#include "spectrum/peak_list.h"

#include <algorithm>
#include <string>

#include "stats/robust.h"
#include "stats/search.h"

namespace penning {

std::string_view analyzer_name(Analyzer analyzer) {
  return analyzer == Analyzer::orbitrap ? "orbitrap" : "ft-icr";
}

PeakList select(const PeakList& peaks, std::span<const std::size_t> indices) {
  PeakList result{.polarity = peaks.polarity, .analyzer = peaks.analyzer};
  for (const PeakColumn& column : peak_columns) {
    result.*column.values = gather(peaks.*column.values, indices);
  }
  return result;
}

void sort_by_mz(PeakList& peaks) {
  if (!std::ranges::is_sorted(peaks.mz)) peaks = select(peaks, sort_order(peaks.mz));
}

void add_peak_columns(Table& table, const PeakList& peaks) {
  for (const PeakColumn& column : peak_columns) {
    const bool required = column.values == &PeakList::mz || column.values == &PeakList::intensity;
    if ((required || !(peaks.*column.values).empty()) && table.find(column.name) == nullptr) {
      table.add(std::string(column.name), peaks.*column.values, column.kind);
    }
  }
}

Table to_table(const PeakList& peaks) {
  Table table{.name = "peaks"};
  add_peak_columns(table, peaks);
  return table;
}

PeakList to_peak_list(const Table& table) {
  PeakList peaks{.mz = table.numbers("mz"), .intensity = table.numbers("intensity")};
  for (const PeakColumn& column : peak_columns) {
    if (const Column* found = table.find(column.name)) peaks.*column.values = found->numbers;
  }
  return peaks;
}

std::size_t nearest(std::span<const double> sorted, double mz) {
  const std::size_t above = count_below(sorted, mz);
  if (above == 0) return 0;
  if (above == sorted.size() || mz - sorted[above - 1] <= sorted[above] - mz) return above - 1;
  return above;
}

}  // namespace penning
