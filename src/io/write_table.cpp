#include "io/write_table.h"

#include <algorithm>
#include <stdexcept>

#include "base/parallel.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/output_stream.h"
#include "io/workbook.h"

namespace penning {
namespace {

void append_text(std::string_view text, std::string& out) {
  const bool quoted = std::ranges::any_of(
      text, [](char c) { return c == ',' || c == ';' || c == '"' || (c >= '\t' && c <= '\r'); });
  if (quoted) out += '"';
  if (looks_like_formula(text) && !parse_number(text)) out += '\'';
  if (!quoted) {
    out += text;
    return;
  }
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

void append_rows(const Table& table, std::size_t begin, std::size_t end, char separator,
                 std::string& out) {
  for (std::size_t row = begin; row < end; ++row) {
    for (const Column& column : table.columns) {
      if (column.kind == Kind::text) {
        append_text(column.texts[row], out);
      } else {
        column.print(row, out);
      }
      out += separator;
    }
    out.back() = '\n';
  }
}

void write_delimited(const Table& table, char separator, const std::filesystem::path& path) {
  OutputStream file(path);
  std::string header;
  for (const Column& column : table.columns) {
    if (&column != table.columns.data()) header += separator;
    append_text(column.name, header);
  }
  file.write(header + '\n');

  // Printing numbers takes most of the time, so some blocks of rows are printed at once.
  constexpr std::size_t cells_per_block = 10'000;
  const std::size_t block_rows = 1 + cells_per_block / (table.columns.size() + 1);
  std::vector<std::string> blocks(64);
  for (std::size_t first = 0; first < table.rows(); first += blocks.size() * block_rows) {
    parallel_for(blocks.size(), [&](std::size_t i) {
      std::string block = std::move(blocks[i]);  // neighbours would share a cache line
      block.clear();
      const std::size_t begin = first + i * block_rows;
      append_rows(table, begin, std::min(begin + block_rows, table.rows()), separator, block);
      blocks[i] = std::move(block);
    });
    for (const std::string& block : blocks) file.write(block);
  }
  file.close();
}

}  // namespace

void write_table(const Table& table, std::string_view extension,
                 const std::filesystem::path& path) {
  const std::string format = lower(extension);
  if (format == ".xlsx") return write_workbook(table, path);
  if (format != ".csv" && format != ".tsv") throw std::logic_error("no table format " + format);
  write_delimited(table, format == ".csv" ? ',' : '\t', path);
}

}  // namespace penning
