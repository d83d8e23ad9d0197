#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "io/points.h"
#include "io/scan_decoder.h"
#include "io/xml.h"
#include "io/xml_spectra.h"

namespace penning {
namespace {

/// "PT57.1S" or "PT1M30S".
std::optional<double> duration_minutes(std::string_view text) {
  const std::size_t start = text.find('T');
  if (start == std::string_view::npos) return std::nullopt;
  double minutes = 0;
  for (std::string_view rest = text.substr(start + 1); !rest.empty();) {
    const std::size_t unit = rest.find_first_of("HMS");
    const auto value = parse_number(rest.substr(0, unit));
    if (unit == std::string_view::npos || !value) return std::nullopt;
    minutes += rest[unit] == 'S' ? *value / 60 : rest[unit] == 'H' ? *value * 60 : *value;
    rest.remove_prefix(unit + 1);
  }
  if (!std::isfinite(minutes)) return std::nullopt;
  return text.starts_with('-') ? -minutes : minutes;
}

std::optional<bool> says_profile(const XmlAttributes& attributes) {
  const std::string_view centroided = attributes["centroided"];
  if (centroided.empty()) return std::nullopt;
  return centroided == "0" || centroided == "false";
}

class MzxmlHandler : public ScanHandler {
 public:
  explicit MzxmlHandler(const Input& input) : input_(input) {}

  void start(std::string_view element, const XmlAttributes& attributes) override {
    if (element == "scan") {
      pass_on();  // a scan's peaks come before the scans nested in it
      start_scan(attributes);
    } else if (element == "peaks" && scan_) {
      start_peaks(attributes);
    } else if (element == "msInstrument") {
      instrument_id_ = attributes[attributes["id"].empty() ? "msInstrumentID" : "id"];
    } else if (element == "msModel" || element == "msMassAnalyzer") {
      std::optional<Analyzer>& analyzer = analyzers_[instrument_id_];
      if (!analyzer) analyzer = analyzer_named(attributes["value"]);
      if (lower(attributes["value"]).ends_with("ion trap")) analyzer.reset();
    } else if (element == "dataProcessing" && says_profile(attributes)) {
      file_says_profile_ = file_says_profile_.value_or(true) && *says_profile(attributes);
    }
  }

  void end(std::string_view element) override {
    in_peaks_ = false;
    if (element == "scan") pass_on();
  }

  void text(std::string_view text) override {
    if (in_peaks_) scan_->append_base64(text);
  }

 private:
  void start_scan(const XmlAttributes& attributes) {
    scan_.emplace();
    scan_->place = input_.name + ", scan " + in_quotes(attributes["num"]);
    scan_->declare_points(attributes.number("peaksCount"));
    scan_->says_profile = says_profile(attributes) ? says_profile(attributes) : file_says_profile_;

    Scan& scan = scan_->scan;
    scan.ms_level = std::clamp(attributes.number("msLevel").value_or(1), 1.0, 100.0);
    scan.is_sim = attributes["scanType"] == "SIM";
    scan.rt = duration_minutes(trim(attributes["retentionTime"]));
    scan.mobility = attributes.number("compensationVoltage");
    scan.total_ion_current = attributes.number("totIonCurrent");
    scan.points.polarity = polarity_named(attributes["polarity"]);
    const auto low = attributes.number("startMz");
    const auto high = attributes.number("endMz");
    if (low && high > low) scan.window = {*low, *high};

    auto instrument = analyzers_.find(attributes["msInstrumentID"]);
    if (instrument == analyzers_.end()) instrument = analyzers_.begin();
    if (instrument != analyzers_.end()) scan.points.analyzer = instrument->second;
    read_filter(attributes["filterLine"], scan);
  }

  void start_peaks(const XmlAttributes& attributes) {
    EncodedColumn column;
    const std::string_view content = attributes["contentType"];
    column.is_pairs = content.empty() || content == "m/z-int";
    if (content == "m/z") column.values = &PeakList::mz;
    if (content == "intensity") column.values = &PeakList::intensity;
    if (content == "S/N") column.values = &PeakList::snr;
    const std::string_view compression = attributes["compressionType"];
    column.is_zlib = compression == "zlib";
    if (content == "m/z ruler" ||
        (!column.is_zlib && !compression.empty() && compression != "none")) {
      throw InputError(scan_->place, "Penning cannot read the way its peaks are packed.",
                       "Convert the file to mzML with ProteoWizard's msconvert.");
    }
    const double bits = attributes.number("precision").value_or(32);
    if (bits == 32) column.type = NumberType::float32;
    if (bits == 64) column.type = NumberType::float64;
    column.is_big_endian = !attributes["byteOrder"].starts_with("little");
    in_peaks_ = (column.is_pairs || column.values != nullptr) &&
                scan_->columns.size() < peak_columns.size();
    if (in_peaks_) scan_->columns.push_back(std::move(column));
  }

  void pass_on() {
    in_peaks_ = false;
    if (scan_) finished.push_back(std::move(*scan_));
    scan_.reset();
  }

  const Input& input_;
  std::map<std::string, std::optional<Analyzer>, std::less<>> analyzers_;  // by instrument
  std::string instrument_id_;
  std::optional<bool> file_says_profile_;
  std::optional<EncodedScan> scan_;
  bool in_peaks_ = false;
};

}  // namespace

void read_mzxml(const Input& input, const Progress& progress, const ScanSink& sink) {
  MzxmlHandler handler(input);
  decode_scans(input, handler, "peaks", progress, sink);
}

}  // namespace penning
