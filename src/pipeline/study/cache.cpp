#include "pipeline/study/cache.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <chrono>

#include "base/error.h"
#include "pipeline/execute.h"

namespace penning {

const char* source_hash();  // written at each build by source_hash.cmake

namespace {

namespace fs = std::filesystem;

/// What a killed run was writing. A recent one may belong to a run that is still going.
void remove_leftovers(const fs::path& folder) {
  const auto stale = fs::file_time_type::clock::now() - std::chrono::hours(24);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().filename().string().starts_with(".penning-") &&
        entry.last_write_time(ignored) < stale) {
      fs::remove_all(entry.path(), ignored);
    }
  }
}

}  // namespace

std::string cache_key(std::span<const std::string> parts) {
  std::string text = fmt::format("{} {}", version(), source_hash());
  for (const std::string& part : parts) text += fmt::format("\n{}:{}", part.size(), part);
  const XXH128_hash_t hash = XXH3_128bits(text.data(), text.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

Cache::Cache(const Request& request)
    : folder_(request.text("cache").value_or("penning-cache")),
      is_read_only_(request.flag("dry-run")) {
  if (request.flag("no-cache")) {
    temporary_ = std::make_unique<TemporaryFolder>();
    folder_ = temporary_->path();
  }
  if (is_read_only_) return;
  std::error_code failure;
  fs::create_directories(folder_, failure);
  if (failure) {
    throw InputError(folder_.string(), "cannot make this folder: " + failure.message() + ".",
                     "Name another with --cache, or give --no-cache.");
  }
  remove_leftovers(folder_);
}

std::optional<Result> Cache::find(const std::string& key, StoredTables wanted) const {
  if (!fs::exists(path(key))) return std::nullopt;
  try {
    return read_store(input_at(path(key)), wanted);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void Cache::store(const std::string& key, const Result& result) const {
  if (is_read_only_) return;
  try {
    const TemporaryFolder unfinished = scratch();
    write_store(result, unfinished.path() / key);
    fs::rename(unfinished.path() / key, path(key));
  } catch (const InputError& error) {
    throw CacheError(folder_.string(), error.what(),
                     "Free some space and run again, or name another folder with --cache.");
  }
}

}  // namespace penning
