// Finished steps, kept under a hash of all that they depend on.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/error.h"
#include "io/store.h"
#include "pipeline/request.h"
#include "pipeline/temporary.h"

namespace penning {

/// Unlike an InputError, this is no fault of one sample, and stops the study.
class CacheError : public Error {
 public:
  using Error::Error;
};

/// Differs if any part does, or any source file of Penning.
std::string cache_key(std::span<const std::string> parts);

/// An entry appears whole or not at all, so threads, processes and machines may share a folder.
class Cache {
 public:
  /// Follows --cache and --no-cache. With --dry-run, it stores nothing.
  explicit Cache(const Request& request);

  std::filesystem::path path(const std::string& key) const { return folder_ / (key + ".penning"); }
  /// Nothing for an entry that is missing or damaged.
  std::optional<Result> find(const std::string& key,
                             StoredTables wanted = StoredTables::first) const;
  void store(const std::string& key, const Result& result) const;

  /// For work that is not to be kept.
  TemporaryFolder scratch() const { return TemporaryFolder(folder_); }
  /// Empty if the entries go with this object.
  std::string name() const { return temporary_ ? "" : folder_.string(); }

 private:
  std::unique_ptr<TemporaryFolder> temporary_;
  std::filesystem::path folder_;
  bool is_read_only_;
};

}  // namespace penning
