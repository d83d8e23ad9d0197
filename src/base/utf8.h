// Tells UTF-8 from other bytes.
#pragma once

#include <cstddef>
#include <string_view>

namespace penning {

/// The bytes of the character that starts the text, or 0 if they are not UTF-8.
std::size_t character_length(std::string_view text);

}  // namespace penning
