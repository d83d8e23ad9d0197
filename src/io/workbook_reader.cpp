#include <zip.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <memory>

#include "base/error.h"
#include "base/text.h"
#include "io/byte_stream.h"
#include "io/cell_text.h"
#include "io/encoding.h"
#include "io/limits.h"
#include "io/table_builder.h"
#include "io/workbook.h"
#include "io/xml.h"

namespace penning {
namespace {

constexpr const char* workbook_part = "xl/workbook.xml";

[[noreturn]] void refuse_damaged(const std::string& place) {
  throw InputError(place, "the workbook is damaged or cut short.",
                   "Open it in Excel and save it again, or save it as CSV.");
}

class Archive {
 public:
  explicit Archive(const Input& input)
      : name_(input.name),
        zip_(zip_open(input.path.string().c_str(), ZIP_RDONLY, nullptr), zip_discard),
        allowance_(
            std::min(limits::table_bytes, limits::expanded_bytes(ByteStream(input).file_size()))) {}

  bool has(const std::string& part) const {
    return zip_ && zip_name_locate(zip_.get(), part.c_str(), 0) >= 0;
  }

  void parse(const std::string& part, XmlHandler& handler, const Progress& progress = {}) {
    zip_stat_t stat;
    if (!has(part) || zip_stat(zip_.get(), part.c_str(), 0, &stat) != 0) refuse_damaged(name_);
    if (stat.size > allowance_) refuse_expansion(name_);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(zip_.get(), part.c_str(), 0), zip_fclose);
    if (!file) refuse_damaged(name_);
    double done = 0;
    const auto read = [&](char* buffer, std::size_t size) -> std::size_t {
      progress("Reading", done / (std::max<double>(stat.size, done) + 1));
      const zip_int64_t count = zip_fread(file.get(), buffer, size);
      if (count < 0) refuse_damaged(name_);
      spend(count);
      done += count;
      return count;
    };
    parse_xml(name_ + " (" + part + ")", read, handler);
  }

  /// Shared strings and far-off cells expand a workbook just as compression does.
  void spend(std::size_t bytes) {
    if (bytes > allowance_) refuse_expansion(name_);
    allowance_ -= bytes;
  }

 private:
  std::string name_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_;
  std::size_t allowance_;
};

/// The worksheets' names and parts, from the workbook part and its relationships.
struct Contents : XmlHandler {
  void start(std::string_view element, const XmlAttributes& attributes) override {
    if (element == "sheet" && (attributes["state"].empty() || attributes["state"] == "visible")) {
      sheets.emplace_back(attributes["name"], attributes["id"]);
    } else if (element == "Relationship") {
      const std::string target(attributes["Target"]);
      const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (attributes["Type"].ends_with("/worksheet")) parts[std::string(attributes["Id"])] = part;
      if (attributes["Type"].ends_with("/sharedStrings")) strings_part = part;
    }
  }

  std::vector<std::pair<std::string, std::string>> sheets;  // name, id
  std::map<std::string, std::string> parts;                 // by id
  std::string strings_part;
};

/// Excel writes a character that XML forbids as _x000D_.
std::string unescape(std::string_view text) {
  constexpr std::size_t length = 7;
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned code = 0;
    const char* start = text.data() + at;
    if (text.substr(at).starts_with("_x") && at + length <= text.size() && start[6] == '_' &&
        std::from_chars(start + 2, start + 6, code, 16).ptr == start + 6) {
      append_utf8(code, result);
      at += length - 1;
    } else {
      result += *start;
    }
  }
  return result;
}

/// Gathers the text of a cell or shared string, without its formula and phonetic hints.
class CellText : public XmlHandler {
 public:
  explicit CellText(const std::string& source) : source_(source) {}

  void start(std::string_view element, const XmlAttributes& /*attributes*/) override {
    in_hint_ = in_hint_ || element == "rPh";
    in_value_ = !in_hint_ && (element == "t" || element == "v");
  }
  void end(std::string_view element) override {
    in_hint_ = in_hint_ && element != "rPh";
    in_value_ = false;
  }
  void text(std::string_view text) override {
    if (in_value_) value_ += text;
    if (value_.size() > limits::line_bytes) refuse_damaged(source_);
  }

 protected:
  const std::string& source_;
  std::string value_;

 private:
  bool in_hint_ = false;
  bool in_value_ = false;
};

struct SharedStrings : CellText {
  using CellText::CellText;

  void end(std::string_view element) override {
    CellText::end(element);
    if (element != "si") return;
    bytes += sizeof(std::string) + value_.size();
    if (bytes > limits::kept_table_bytes) refuse_expansion(source_);
    strings.push_back(unescape(value_));
    value_.clear();
  }

  std::vector<std::string> strings;
  std::size_t bytes = 0;
};

class Worksheet : public CellText {
 public:
  Worksheet(const Layout& layout, const std::vector<std::string>& strings, Archive& archive,
            TableBuilder& table)
      : CellText(layout.source), strings_(strings), archive_(archive), table_(table) {}

  void start(std::string_view element, const XmlAttributes& attributes) override {
    CellText::start(element, attributes);
    if (element == "row") {
      row_.line = std::clamp<double>(attributes.number("r").value_or(row_.line + 1), 1, 1e9);
      cells_.clear();
      column_ = 0;
      row_bytes_ = 0;
    } else if (element == "c") {
      column_ = column_number(attributes["r"]);
      type_ = attributes["t"];
      value_.clear();
    }
  }

  void end(std::string_view element) override {
    CellText::end(element);
    if (element == "c" && !value_.empty() && column_ > 0) {
      archive_.spend(column_ - std::min(column_, cells_.size()));
      cells_.resize(std::max(cells_.size(), column_));
      cells_[column_ - 1] = cell_text();
      if (type_.empty() || type_ == "n") table_.add_stored_number(column_ - 1);
      row_bytes_ += cells_[column_ - 1].size();
      if (row_bytes_ > limits::line_bytes) refuse_expansion(source_);
    } else if (element == "row") {
      archive_.spend(row_bytes_ + cells_.size());
      row_.cells.resize(cells_.size());
      std::ranges::transform(cells_, row_.cells.begin(), trim_cell);
      table_.add(row_);
    }
  }

  bool is_done() const override { return table_.is_skipped(); }

 private:
  /// 28 for "AB7". A cell with no reference follows the one before.
  std::size_t column_number(std::string_view reference) const {
    std::size_t number = 0;
    for (const char letter : reference.substr(0, 4)) {
      if (letter >= 'A' && letter <= 'Z') number = 26 * number + (letter - 'A' + 1);
    }
    if (number == 0) number = column_ + 1;
    if (number > limits::columns) refuse_damaged(source_);
    return number;
  }

  std::string cell_text() const {
    if (type_ == "b") return value_ == "0" ? "FALSE" : "TRUE";
    if (type_ != "s") return type_.empty() ? value_ : unescape(value_);
    const double index = parse_number(value_).value_or(-1);
    if (index >= 0 && index < strings_.size()) return strings_[index];
    refuse_damaged(source_);
  }

  const std::vector<std::string>& strings_;
  Archive& archive_;
  TableBuilder& table_;
  std::vector<std::string> cells_;
  RowView row_;
  std::size_t row_bytes_ = 0;
  std::size_t column_ = 0;  // from 1
  std::string type_;
};

}  // namespace

bool is_workbook(const Input& input) {
  return Archive(input).has(workbook_part);
}

bool stream_workbook(const Input& input, const TableSink& sink, const Progress& progress) {
  Archive archive(input);
  Contents contents;
  archive.parse(workbook_part, contents);
  archive.parse("xl/_rels/workbook.xml.rels", contents);
  SharedStrings shared(input.name);
  if (archive.has(contents.strings_part)) archive.parse(contents.strings_part, shared);

  bool has_rows = false;
  for (const auto& [name, id] : contents.sheets) {
    const auto part = contents.parts.extract(id);
    if (part.empty()) continue;  // a chart
    const Layout layout{.source = input.name, .worksheet = name.empty() ? id : name};
    TableBuilder table(layout, sink);
    Worksheet worksheet(layout, shared.strings, archive, table);
    archive.parse(part.mapped(), worksheet, progress);
    has_rows = table.finish() || has_rows;
  }
  return has_rows;
}

}  // namespace penning
