#include "pipeline/files/survey.h"

#include <fmt/core.h>

#include <cmath>

#include "base/text.h"

namespace penning {

void FileSurvey::add(const Scan& scan) {
  ++scans;
  fragment_scans += scan.ms_level > 1 ? 1 : 0;
  profile_scans += scan.is_profile ? 1 : 0;
  points += scan.points.size();
  if (!scan.points.empty()) {
    mz_low = std::fmin(mz_low, scan.points.mz.front());
    mz_high = std::fmax(mz_high, scan.points.mz.back());
  }
  rt_start = std::fmin(rt_start, scan.rt.value_or(no_value));
  rt_end = std::fmax(rt_end, scan.rt.value_or(no_value));
  if (scan.window && scan.ms_level == 1) windows.emplace(scan.window->low, scan.window->high);
  if (scan.points.polarity) polarities.insert(*scan.points.polarity);
  if (!analyzer) analyzer = scan.points.analyzer;
}

std::string FileSurvey::polarity() const {
  if (polarities.size() == 1) return std::string(polarity_name(*polarities.begin()));
  return polarities.empty() ? "" : "both";
}

std::string FileSurvey::description() const {
  if (scans == 0) return "no mass spectra";
  std::string text = counted(points, profile_scans > 0 ? "profile point" : "peak");
  if (scans > 1) {
    const std::string fragments = " (" + with_commas(fragment_scans) + " of fragments)";
    text = counted(scans, "scan") + (fragment_scans > 0 ? fragments : "") + " with " + text;
  }
  if (windows.size() > 1) text += " in " + counted(windows.size(), "window");
  if (points > 0) text += fmt::format(", m/z {:.4f} to {:.4f}", mz_low, mz_high);
  if (rt_end > rt_start) text += fmt::format(", {:.2f} to {:.2f} min", rt_start, rt_end);
  if (polarities.size() == 1) text += ", " + polarity() + " ions";
  if (polarities.size() > 1) text += ", both polarities";
  if (analyzer) text += analyzer == Analyzer::orbitrap ? ", Orbitrap" : ", FT-ICR";
  return text;
}

}  // namespace penning
