#include "io/written_path.h"

#include <algorithm>
#include <string>

#include "io/encoding.h"

namespace penning {
namespace {

namespace fs = std::filesystem;

fs::path entry_named(const fs::path& folder, const fs::path& name) {
  for (const std::string& spelling :
       {name.string(), composed(name.string()), decomposed(name.string())}) {
    std::error_code ignored;
    if (fs::exists(folder / spelling, ignored)) return folder / spelling;
  }
  return folder / name;
}

}  // namespace

fs::path written_path(const fs::path& folder, std::string_view written) {
  std::error_code ignored;
  if (fs::exists(folder / written, ignored)) return folder / written;
  std::string with_slashes(written);
  std::ranges::replace(with_slashes, '\\', '/');
  constexpr std::size_t longest_path = 4096;  // bytes; no system opens a longer one
  if (written.size() > longest_path) return folder / with_slashes;
  fs::path path = folder;
  for (const fs::path& name : fs::path(with_slashes)) path = entry_named(path, name);
  return path;
}

}  // namespace penning
