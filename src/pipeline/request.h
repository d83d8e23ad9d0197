// What a user asked one step to do.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/input.h"

namespace penning {

struct Request {
  std::vector<std::string> words;  // arguments that are not files: a kind, m/z values
  std::vector<Input> inputs;
  std::map<std::string, std::string, std::less<>> values;  // by option name; a flag is "true"
  std::vector<std::string> outputs;                        // as given with -o
  /// Of the result, only the first table and the sentences will be read, so a step may leave out
  /// other tables that are costly.
  bool wants_table_only = false;

  /// Each is empty unless the user gave the option. Values were checked against the step's options.
  std::optional<std::string> text(std::string_view option) const;
  std::optional<double> number(std::string_view option) const;
  std::optional<long> integer(std::string_view option) const;
  std::optional<Input> file(std::string_view option) const;
  bool flag(std::string_view option) const { return text(option) == "true"; }
};

}  // namespace penning
