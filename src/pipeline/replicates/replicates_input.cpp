#include "pipeline/replicates/replicates_input.h"

#include <fmt/core.h>

#include "base/text.h"
#include "replicates/consensus.h"

namespace penning {

PeakList combine_scans(std::vector<Scan> scans, Result& notes, const Progress& progress) {
  std::vector<PeakList> lists;
  lists.reserve(scans.size());
  for (Scan& scan : scans) lists.push_back(std::move(scan.points));
  Consensus result = consensus(lists, {.lists_lone_peaks = false}, progress);
  std::string sentence =
      fmt::format("Combined {} into {} that repeat", counted(result.used(), "scan"),
                  counted(result.peaks.size(), "peak"));
  if (result.used() < lists.size()) {
    sentence += fmt::format(", leaving out {} unlike the rest",
                            counted(lists.size() - result.used(), "scan"));
  }
  notes.summary.push_back(sentence + ".");
  return std::move(result.peaks);
}

}  // namespace penning
