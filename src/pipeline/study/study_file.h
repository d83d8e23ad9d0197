// What a study is made of, and the options of each of its steps.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "pipeline/sheet.h"
#include "pipeline/step.h"

namespace penning {

using OptionValues = decltype(Request::values);

struct Study {
  std::string name;
  SampleSheet sheet;             // names are distinct; files may be missing
  std::filesystem::path folder;  // the sheet's
  /// The flags, over the keys at the top of the study file. Its inputs are that file and the sheet.
  Request request;
  std::map<std::string, OptionValues, std::less<>> by_step;

  const OptionValues& values(const Step& step) const { return by_step.at(step.name); }
};

/// The flags of `run`: its own, and those that it hands on to the steps.
std::vector<Option> study_options();

/// From a study file, a sample sheet, or spectra that are each a sample.
Study open_study(const Request& request);

/// The files that the steps' options name, such as calibrants.
std::vector<Input> option_files(const Study& study);

/// Every file and folder that a study file names; nothing for another input.
std::vector<std::filesystem::path> study_paths(const Input& input);

}  // namespace penning
