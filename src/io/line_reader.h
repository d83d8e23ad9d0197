// The lines of a text file as UTF-8, whatever its encoding and line ends.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/byte_stream.h"
#include "io/encoding.h"

namespace penning {

struct Line {
  std::string_view text;  // valid until the next line is read
  std::size_t number = 0;
  bool ends_abruptly = false;
};

class LineReader {
 public:
  /// Without a `code_page`, bytes that are not UTF-8 are taken as Windows-1252.
  explicit LineReader(const Input& input, std::string code_page = {});

  /// Throws InputError for binary data and for a line or file past the limits.
  std::optional<Line> next();

  /// For people; of the lines read so far.
  std::string encoding_name() const;
  double fraction_read() const { return bytes_.fraction_read(); }

 private:
  bool refill();
  std::string place() const;

  std::string name_;
  std::string code_page_;
  ByteStream bytes_;
  std::optional<Encoding> encoding_;
  std::string raw_;
  std::string text_;
  std::string converted_;
  std::size_t start_ = 0;  // of the next line in `text_`
  std::size_t lines_ = 0;
  std::size_t total_bytes_ = 0;
  bool is_windows_1252_ = false;
};

}  // namespace penning
