// Text in any common encoding, as UTF-8.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace penning {

struct Encoding {
  std::size_t unit = 1;  // bytes: 2 for UTF-16, 4 for UTF-32
  bool big_endian = false;
  std::size_t mark = 0;  // bytes of the byte-order mark
};

/// From a byte-order mark, or from where the zero bytes are.
Encoding detect_encoding(std::string_view start);

/// Appends the whole characters of UTF-16 or UTF-32 `bytes`, and returns how many bytes they took.
std::size_t append_wide(std::string_view bytes, const Encoding& encoding, std::string& out);

void append_utf8(char32_t character, std::string& out);
bool is_utf8(std::string_view text);

/// Takes the text as Windows-1252; or, if it is mostly UTF-8, only its stray bytes.
std::string as_utf8(std::string_view text);
/// `code_page` is a name that iconv knows, such as "CP932". Empty if the text is not in it.
std::optional<std::string> from_code_page(std::string_view text, const std::string& code_page);

/// Unicode's forms NFC and NFD: with accents as part of their letters, or apart. What is not UTF-8,
/// or too long for a name, stays as it is.
std::string composed(std::string_view name);
std::string decomposed(std::string_view name);

}  // namespace penning
