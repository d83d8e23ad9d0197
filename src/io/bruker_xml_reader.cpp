#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/limits.h"
#include "io/points.h"
#include "io/xml.h"
#include "io/xml_spectra.h"

namespace penning {
namespace {

/// DataAnalysis writes numbers in the locale of the computer that it runs on.
double number(std::string_view text) {
  return read_number(trim(text), text.find('.') == std::string_view::npos).value_or(no_value);
}

class BrukerHandler : public XmlHandler {
 public:
  BrukerHandler(const Input& input, const ScanSink& sink) : input_(input), sink_(sink) {}

  void start(std::string_view element, const XmlAttributes& attributes) override {
    in_instrument_ = element == "instrument";
    if (element == "ms_spectrum") {
      scan_ = {};
      scan_.points.polarity = polarity_named(attributes["polarity"]);
      if (attributes["info"].find("MS2") != std::string_view::npos) scan_.ms_level = 2;
      if (const double time = number(attributes["rt"]); std::isfinite(time)) {
        scan_.rt = attributes["rt_unit"].starts_with('s') ? time / 60 : time;
      }
    } else if (element == "pk") {
      PeakList& peaks = scan_.points;
      if (peaks.size() == limits::points) {
        throw InputError(place(), "more than " + counted(limits::points, "peak") + ", the limit.");
      }
      peaks.mz.push_back(number(attributes["mz"]));
      peaks.intensity.push_back(number(attributes["i"]));
      peaks.snr.push_back(if_positive(number(attributes["sn"])));
      peaks.resolving_power.push_back(if_positive(number(attributes["res"])));
    }
  }

  void end(std::string_view element) override {
    in_instrument_ = false;
    if (element == "ms_spectrum") pass_on();
  }

  void text(std::string_view text) override {
    if (in_instrument_ && !analyzer_) analyzer_ = analyzer_named(text);
  }

  /// Passes on any peaks that stood outside a spectrum.
  void finish() {
    if (!scan_.points.empty()) pass_on();
  }

 private:
  std::string place() const { return fmt::format("{}, spectrum {}", input_.name, spectra_ + 1); }

  void pass_on() {
    for (std::vector<double>* column : {&scan_.points.snr, &scan_.points.resolving_power}) {
      if (std::ranges::all_of(*column, [](double v) { return std::isnan(v); })) column->clear();
    }
    scan_.points.analyzer = analyzer_;
    finish_points(scan_, false, place());
    sink_(std::exchange(scan_, {}));
    ++spectra_;
  }

  const Input& input_;
  const ScanSink& sink_;
  Scan scan_;
  std::size_t spectra_ = 0;
  std::optional<Analyzer> analyzer_;
  bool in_instrument_ = false;
};

}  // namespace

void read_bruker_xml(const Input& input, const Progress& progress, const ScanSink& sink) {
  BrukerHandler handler(input, sink);
  parse_xml(input, progress, handler);
  handler.finish();
}

}  // namespace penning
