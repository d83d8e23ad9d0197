// Base64, which is nine tenths of an mzML file.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace penning {

/// The room that `from_base64` needs: it writes whole words, past the end of its result.
constexpr std::size_t base64_room(std::string_view text) {
  return text.size() / 4 * 3 + 16;
}

/// Returns the number of bytes. Passes over white space and padding, and returns nothing if any
/// other character is not a digit.
std::optional<std::size_t> from_base64(std::string_view text, unsigned char* bytes);

/// As little-endian 64-bit numbers.
std::string to_base64(std::span<const double> values);

}  // namespace penning
