// Finds the header and the decimal marks in raw rows, whether from text or from a worksheet.
#pragma once

#include <cstddef>
#include <set>
#include <vector>

#include "io/cells.h"

namespace penning {

/// How much of a table's start decides its layout.
inline constexpr std::size_t sampled_rows = 1000;
inline constexpr std::size_t sampled_bytes = std::size_t{1} << 20U;

/// Holds back the first rows, learns the layout from them, then passes all rows on.
class TableBuilder {
 public:
  /// `layout` has its source, worksheet, encoding and separator.
  TableBuilder(Layout layout, const TableSink& sink) : layout_(std::move(layout)), sink_(sink) {}

  void add(const RowView& row);
  /// Notes that a worksheet holds a number in this column as a number, not as text.
  void add_stored_number(std::size_t column) {
    if (!started_) stored_columns_.insert(column);
  }
  /// Returns whether there was any row.
  bool finish();
  bool is_skipped() const { return started_ && !rows_; }

 private:
  void start();
  void pass_on(const RowView& row);

  Layout layout_;
  const TableSink& sink_;
  std::vector<Row> sample_;
  std::size_t sample_bytes_ = 0;
  std::set<std::size_t> stored_columns_;
  RowSink rows_;
  bool started_ = false;
  std::vector<std::string> header_as_written_;
  bool starts_with_label_ = false;
};

}  // namespace penning
