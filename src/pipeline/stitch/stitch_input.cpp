#include "pipeline/stitch/stitch_input.h"

#include <algorithm>
#include <iterator>
#include <map>

#include "base/error.h"
#include "pipeline/batches.h"
#include "pipeline/load.h"
#include "pipeline/stitch/stitch_tables.h"
#include "replicates/consensus.h"

namespace penning {
namespace {

template <class T>
void append(std::vector<T>& all, std::vector<T>& more) {
  std::ranges::move(more, std::back_inserter(all));
}

/// Leaves the tables behind, which dozens of segments would each add.
void merge_notes(const Result& own, Result& notes) {
  for (const Setting& setting : own.settings) {
    notes.set(setting.name, setting.value, setting.origin);
  }
  for (const std::string& warning : own.warnings) {
    if (std::ranges::find(notes.warnings, warning) == notes.warnings.end()) {
      notes.warnings.push_back(warning);
    }
  }
}

AveragedScans load_file(const Input& input, const Request& request, Result& notes) {
  std::vector<Scan> scans;
  load_scans(input, request, notes, {}, [&](Scan&& scan) { scans.push_back(std::move(scan)); });
  const auto has = [&](Polarity polarity) {
    return std::ranges::any_of(scans, [&](const Scan& s) { return s.points.polarity == polarity; });
  };
  if (has(Polarity::positive) && has(Polarity::negative)) {
    throw InputError(input.name, "has scans of both polarities.", "Choose one with --polarity.");
  }
  if (scans.empty()) scans.emplace_back();
  return average_scans(std::move(scans), input.name);
}

}  // namespace

AveragedScans load_segments(std::span<const SheetFile> files, const Request& request, Result& notes,
                            const Progress& progress) {
  std::vector<AveragedScans> by_file(files.size());
  std::vector<Result> own(files.size());
  in_batches(files.size(), "reading segments", progress,
             [&](std::size_t i) { by_file[i] = load_file(files[i].input, request, own[i]); });
  AveragedScans all;
  std::map<std::string, std::vector<std::size_t>> labelled;
  for (std::size_t i = 0; i < files.size(); ++i) {
    merge_notes(own[i], notes);
    AveragedScans& loaded = by_file[i];
    if (!files[i].segment.empty() && loaded.segments.size() == 1) {
      loaded.segments.front().label = files[i].segment;
      labelled[files[i].segment].push_back(all.segments.size());
    }
    append(all.segments, loaded.segments);
    append(all.rejected, loaded.rejected);
  }
  for (const auto& [label, members] : labelled) {
    std::vector<PeakList> lists;
    std::vector<std::string> names;
    for (const std::size_t i : members) {
      lists.push_back(all.segments[i].peaks);
      names.push_back(all.segments[i].name);
    }
    if (members.size() > 1) check_replicates(lists, names);
  }
  return all;
}

PeakList stitch_scans(std::vector<Scan> scans, const std::string& name, Result& notes,
                      const Progress& progress) {
  progress("averaging SIM scans");
  Stitched stitched = stitch(average_scans(std::move(scans), name, false).segments, {}, progress);
  add_stitch_diagnostics(stitched, notes);
  return std::move(stitched.peaks);
}

}  // namespace penning
