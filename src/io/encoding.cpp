#include "io/encoding.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <memory>

#include "base/utf8.h"

namespace penning {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement = 0xFFFD;

bool is_surrogate(char32_t c) {
  return c >= 0xD800 && c < 0xE000;
}

char32_t unit_at(std::string_view bytes, std::size_t at, const Encoding& encoding) {
  char32_t value = 0;
  for (std::size_t i = 0; i < encoding.unit; ++i) {
    const std::size_t byte = encoding.big_endian ? i : encoding.unit - 1 - i;
    value = value << 8U | static_cast<unsigned char>(bytes[at + byte]);
  }
  return value;
}

char32_t windows_1252_character(unsigned char byte) {
  // Elsewhere the code page is Latin-1.
  constexpr std::u32string_view from_0x80 =
      U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

bool is_mostly_utf8(std::string_view text) {
  long lead = 0;  // of characters beyond ASCII over stray bytes
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length != 1) lead += length == 0 ? -1 : 1;
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return lead > 0;
}

using GlibText = std::unique_ptr<char, decltype(&g_free)>;

std::string normalised(std::string_view name, GNormalizeMode form) {
  // The time goes with the square of the number of accents on one letter.
  constexpr std::size_t longest_name = 1024;
  if (name.empty() || name.size() > longest_name ||
      g_utf8_validate_len(name.data(), name.size(), nullptr) == 0) {
    return std::string(name);
  }
  return GlibText(g_utf8_normalize(name.data(), std::ssize(name), form), g_free).get();
}

}  // namespace

Encoding detect_encoding(std::string_view start) {
  if (start.starts_with("\xEF\xBB\xBF")) return {.mark = 3};
  if (start.starts_with("\xFF\xFE\0\0"sv)) return {.unit = 4, .mark = 4};
  if (start.starts_with("\0\0\xFE\xFF"sv)) return {.unit = 4, .big_endian = true, .mark = 4};
  if (start.starts_with("\xFF\xFE")) return {.unit = 2, .mark = 2};
  if (start.starts_with("\xFE\xFF")) return {.unit = 2, .big_endian = true, .mark = 2};

  // Tables are mostly ASCII, which has a zero in every other byte of UTF-16.
  const std::size_t pairs = std::min<std::size_t>(start.size() / 2, 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * pairs; ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  const auto [few, many] = std::minmax(zeros[0], zeros[1]);
  if (2 * many > pairs && 20 * few < pairs) return {.unit = 2, .big_endian = zeros[0] > zeros[1]};
  return {};
}

std::size_t append_wide(std::string_view bytes, const Encoding& encoding, std::string& out) {
  std::size_t at = 0;
  while (at + encoding.unit <= bytes.size()) {
    char32_t character = unit_at(bytes, at, encoding);
    if (encoding.unit == 2 && character >= 0xD800 && character < 0xDC00) {
      if (at + 4 > bytes.size()) break;
      if (const char32_t low = unit_at(bytes, at + 2, encoding); low >= 0xDC00 && low < 0xE000) {
        character = 0x10000 + ((character - 0xD800) << 10U) + (low - 0xDC00);
        at += 2;
      }
    }
    append_utf8(character, out);
    at += encoding.unit;
  }
  return at;
}

void append_utf8(char32_t character, std::string& out) {
  if (is_surrogate(character) || character > 0x10FFFF) character = replacement;
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  constexpr std::array<char32_t, 4> lead = {0, 0xC0, 0xE0, 0xF0};
  unsigned tail = character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  out += static_cast<char>(lead[tail] | character >> (6 * tail));
  while (tail-- > 0) out += static_cast<char>(0x80U | (character >> (6 * tail) & 0x3FU));
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string as_utf8(std::string_view text) {
  const bool keeps_utf8 = is_mostly_utf8(text);
  std::string result;
  while (!text.empty()) {
    const std::size_t length = keeps_utf8 ? character_length(text) : 0;
    result += text.substr(0, length);
    if (length == 0) append_utf8(windows_1252_character(text.front()), result);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::optional<std::string> from_code_page(std::string_view text, const std::string& code_page) {
  gsize read = 0;
  gsize size = 0;
  const GlibText converted(
      g_convert(text.data(), std::ssize(text), "UTF-8", code_page.c_str(), &read, &size, nullptr),
      g_free);
  if (!converted || read < text.size()) return std::nullopt;
  return std::string(converted.get(), size);
}

std::string composed(std::string_view name) {
  return normalised(name, G_NORMALIZE_NFC);
}

std::string decomposed(std::string_view name) {
  return normalised(name, G_NORMALIZE_NFD);
}

}  // namespace penning
