#include "io/line_reader.h"

#include <fmt/core.h>

#include "base/error.h"
#include "io/limits.h"

namespace penning {

LineReader::LineReader(const Input& input, std::string code_page)
    : name_(input.name), code_page_(std::move(code_page)), bytes_(input) {}

std::string LineReader::place() const {
  return fmt::format("{}, line {}", name_, lines_ + 1);
}

std::string LineReader::encoding_name() const {
  if (encoding_ && encoding_->unit > 1) return fmt::format("UTF-{}", 8 * encoding_->unit);
  if (!code_page_.empty()) return code_page_;
  return is_windows_1252_ ? "Windows-1252" : "UTF-8";
}

bool LineReader::refill() {
  constexpr std::size_t chunk = std::size_t{1} << 16U;
  if (total_bytes_ > limits::table_bytes || bytes_.file_size() > limits::table_bytes) {
    throw InputError(name_,
                     fmt::format("it is larger than {} MB, which is the limit for a table.",
                                 limits::table_bytes / limits::megabyte),
                     "Convert the run to mzML, which has no limit.");
  }
  text_.erase(0, start_);
  start_ = 0;
  const std::size_t left = raw_.size();
  raw_.resize(left + chunk);
  const std::size_t count = bytes_.read(raw_.data() + left, chunk);
  raw_.resize(left + count);
  total_bytes_ += count;
  if (!encoding_) {
    encoding_ = detect_encoding(raw_);
    raw_.erase(0, encoding_->mark);
  }
  if (encoding_->unit == 1) {
    text_ += raw_;
    raw_.clear();
  } else {
    raw_.erase(0, append_wide(raw_, *encoding_, text_));
  }
  return count > 0;
}

std::optional<Line> LineReader::next() {
  std::size_t length = 0;
  unsigned all_bits = 0;
  // Reads on until the byte after the line end is there too, to tell CR from CR LF.
  for (bool more = true;; more = refill()) {
    const std::string_view rest = std::string_view(text_).substr(start_);
    for (; length < rest.size(); ++length) {
      const auto byte = static_cast<unsigned char>(rest[length]);
      if (byte <= '\r' && (byte == '\n' || byte == '\r' || byte == '\0')) break;
      all_bits |= byte;
    }
    if (length > limits::line_bytes) {
      throw InputError(place(), fmt::format("the line is longer than {} MB, which is the limit.",
                                            limits::line_bytes / limits::megabyte));
    }
    if (length + 1 < rest.size() || !more) break;
  }

  const std::string_view rest = std::string_view(text_).substr(start_);
  if (rest.empty()) return std::nullopt;
  const std::string_view end = rest.substr(length, 2);
  if (end.starts_with('\0')) {
    throw InputError(place(), "binary data in the middle of text.",
                     "The file is damaged: export or copy it again.");
  }
  start_ += length + (end == "\r\n" ? 2 : end.empty() ? 0 : 1);
  Line line{.text = rest.substr(0, length), .number = ++lines_, .ends_abruptly = end.empty()};
  if (all_bits < 0x80) return line;
  if (!code_page_.empty()) {
    line.text = converted_ = from_code_page(line.text, code_page_).value_or(as_utf8(line.text));
  } else if (!is_utf8(line.text)) {
    is_windows_1252_ = true;
    line.text = converted_ = as_utf8(line.text);
  }
  return line;
}

}  // namespace penning
