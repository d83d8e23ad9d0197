// Paths as people write them in sheets and settings, perhaps on another kind of computer.
#pragma once

#include <filesystem>
#include <string_view>

namespace penning {

/// `written`, from `folder`. If nothing has that name, backslashes count as slashes, and accents
/// match whether they are part of their letters or, as macOS stores them, apart.
std::filesystem::path written_path(const std::filesystem::path& folder, std::string_view written);

}  // namespace penning
