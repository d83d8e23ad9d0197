#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <memory>

#include "base/error.h"
#include "base/text.h"
#include "io/encoding.h"
#include "io/workbook.h"

namespace penning {
namespace {

constexpr std::size_t most_rows = 1'048'575;  // Excel's, below the header
constexpr std::size_t most_columns = 16'384;

constexpr std::string_view declaration = R"(<?xml version="1.0" encoding="UTF-8"?>)";
constexpr std::string_view schemas = "http://schemas.openxmlformats.org";

void append_text(std::string_view text, std::string& xml) {
  std::string converted;
  if (!is_utf8(text)) text = converted = as_utf8(text);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto c = static_cast<unsigned char>(text[i]);
    if (c == '<' || c == '>' || c == '&' || c == '"') {
      xml += fmt::format("&#{};", c);
    } else if ((c < ' ' && c != '\n' && c != '\t') || text.substr(i).starts_with("_x")) {
      xml += fmt::format("_x{:04X}_", c);
    } else {
      xml += text[i];
    }
  }
}

/// "AB" for 27.
std::string column_letters(std::size_t column) {
  const std::string last(1, static_cast<char>('A' + column % 26));
  return column < 26 ? last : column_letters(column / 26 - 1) + last;
}

/// An inline string is never run as a formula.
void append_text_cell(std::string_view text, std::string& xml) {
  xml += R"( t="inlineStr"><is><t)";
  xml += trim(text) == text ? ">" : R"( xml:space="preserve">)";
  append_text(text, xml);
  xml += "</t></is></c>";
}

void append_row(const Table& table, std::size_t row, std::string& xml) {
  xml += fmt::format(R"(<row r="{}">)", row + 2);
  bool follows_gap = false;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const Column& column = table.columns[i];
    const bool is_text = column.kind == Kind::text;
    if (is_text ? column.texts[row].empty() : std::isnan(column.numbers[row])) {
      follows_gap = true;
      continue;
    }
    xml += "<c";
    if (follows_gap) xml += fmt::format(R"( r="{}{}")", column_letters(i), row + 2);
    follows_gap = false;
    if (is_text || std::isinf(column.numbers[row])) {
      append_text_cell(column.cell(row), xml);
    } else {
      xml += "><v>";
      column.print(row, xml);
      xml += "</v></c>";
    }
  }
  xml += "</row>";
}

std::string worksheet_xml(const Table& table) {
  // The header stays in view, and columns are wide enough for an m/z value.
  std::string xml = fmt::format(
      R"({}<worksheet xmlns="{}/spreadsheetml/2006/main"><dimension ref="A1:{}{}"/>)"
      R"(<sheetViews><sheetView workbookViewId="0">)"
      R"(<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>)"
      R"(</sheetView></sheetViews><sheetFormatPr defaultColWidth="15" defaultRowHeight="15"/>)"
      R"(<sheetData><row r="1">)",
      declaration, schemas, column_letters(std::max<std::size_t>(table.columns.size(), 1) - 1),
      table.rows() + 1);
  for (const Column& column : table.columns) append_text_cell(column.name, xml += "<c");
  xml += "</row>";
  for (std::size_t row = 0; row < table.rows(); ++row) append_row(table, row, xml);
  xml += "</sheetData></worksheet>";
  return xml;
}

std::string worksheet_name(const Table& table) {
  constexpr std::size_t longest = 31;
  const bool is_plain =
      table.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_ ") == std::string::npos;
  return is_plain && !table.name.empty() ? table.name.substr(0, longest) : "table";
}

std::string relationship_xml(std::string_view type, std::string_view target) {
  return fmt::format(
      R"({0}<Relationships xmlns="{1}/package/2006/relationships"><Relationship Id="rId1" )"
      R"(Type="{1}/officeDocument/2006/relationships/{2}" Target="{3}"/></Relationships>)",
      declaration, schemas, type, target);
}

std::array<std::pair<const char*, std::string>, 5> parts_of(const Table& table) {
  return {{
      {"[Content_Types].xml",
       fmt::format(
           R"({0}<Types xmlns="{1}/package/2006/content-types">)"
           R"(<Default Extension="rels" ContentType="{2}-package.relationships+xml"/>)"
           R"(<Default Extension="xml" ContentType="application/xml"/>)"
           R"(<Override PartName="/xl/workbook.xml" ContentType="{2}{3}.sheet.main+xml"/>)"
           R"(<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{2}{3}.worksheet+xml"/>)"
           R"(</Types>)",
           declaration, schemas, "application/vnd.openxmlformats",
           "-officedocument.spreadsheetml")},
      {"_rels/.rels", relationship_xml("officeDocument", "xl/workbook.xml")},
      {"xl/workbook.xml",
       fmt::format(R"({0}<workbook xmlns="{1}/spreadsheetml/2006/main" )"
                   R"(xmlns:r="{1}/officeDocument/2006/relationships">)"
                   R"(<bookViews><workbookView/></bookViews>)"
                   R"(<sheets><sheet name="{2}" sheetId="1" r:id="rId1"/></sheets></workbook>)",
                   declaration, schemas, worksheet_name(table))},
      {"xl/_rels/workbook.xml.rels", relationship_xml("worksheet", "worksheets/sheet1.xml")},
      {"xl/worksheets/sheet1.xml", worksheet_xml(table)},
  }};
}

/// Zip stores local time, so this gives the same bytes in every time zone.
std::time_t fixed_time() {
  std::tm noon{.tm_hour = 12, .tm_mday = 1, .tm_year = 100, .tm_isdst = -1};
  return std::mktime(&noon);
}

}  // namespace

void write_workbook(const Table& table, const std::filesystem::path& path) {
  if (table.rows() > most_rows || table.columns.size() > most_columns) {
    throw InputError("",
                     fmt::format("a worksheet holds at most {} and {}.", counted(most_rows, "row"),
                                 counted(most_columns, "column")),
                     "Write the table as .csv.");
  }
  const auto parts = parts_of(table);
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip(
      zip_open(path.string().c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr), zip_discard);
  const auto check = [&](bool ok) {
    if (ok) return;
    throw InputError(
        "", fmt::format("cannot write: {}.", zip ? zip_strerror(zip.get()) : "cannot create it"));
  };
  check(zip != nullptr);
  for (const auto& [name, content] : parts) {
    constexpr int fastest = 1;
    zip_source_t* source = zip_source_buffer(zip.get(), content.data(), content.size(), 0);
    const zip_int64_t index = zip_file_add(zip.get(), name, source, 0);
    if (index < 0) zip_source_free(source);
    check(index >= 0 && zip_set_file_compression(zip.get(), index, ZIP_CM_DEFLATE, fastest) == 0 &&
          zip_file_set_mtime(zip.get(), index, fixed_time(), 0) == 0);
  }
  check(zip_close(zip.get()) == 0);
  [[maybe_unused]] const zip_t* freed_by_close = zip.release();
}

}  // namespace penning
