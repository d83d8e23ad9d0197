#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "io/mzml_terms.h"
#include "io/points.h"
#include "io/scan_decoder.h"
#include "io/xml.h"
#include "io/xml_spectra.h"

namespace penning {
namespace {

template <class Text>
struct BasicParam {
  int term = 0;  // 0 outside the PSI-MS vocabulary
  Text name;
  Text value;
  Text unit;

  std::optional<double> number() const {
    const auto parsed = parse_number(value);
    return parsed && std::isfinite(*parsed) ? parsed : std::nullopt;
  }
};
using Param = BasicParam<std::string_view>;
using KeptParam = BasicParam<std::string>;

Param read_param(const XmlAttributes& attributes) {
  Param param{.name = attributes["name"], .value = attributes["value"]};
  if (const std::string_view accession = attributes["accession"]; accession.starts_with("MS:")) {
    std::from_chars(accession.data() + 3, accession.data() + accession.size(), param.term);
  }
  if (param.term == term::scan_start_time) {
    param.unit = attributes["unitAccession"];
    if (param.unit.empty()) param.unit = attributes["unitName"];
  }
  return param;
}

std::optional<double> minutes(const Param& time) {
  const auto is = [&](std::string_view accession, std::string_view name) {
    return time.unit == accession || time.unit.starts_with(name);
  };
  const auto value = time.number();
  if (!value) return std::nullopt;
  if (is("UO:0000010", "second") || is("MS:1000039", "second")) return *value / 60;
  if (is("UO:0000028", "millisecond")) return *value / 60'000;
  return is("UO:0000032", "hour") ? *value * 60 : *value;
}

/// Returns false for a term that is not about an array.
bool describe_array(const Param& param, EncodedColumn& array) {
  const auto packed = [&](Numpress scheme, bool is_zlib) {
    array.numpress = scheme;
    array.is_zlib = array.is_zlib || is_zlib;
  };
  // clang-format off
  switch (param.term) {
    case term::mz_array: array.values = &PeakList::mz; break;
    case term::intensity_array: array.values = &PeakList::intensity; break;
    case term::signal_to_noise_array: array.values = &PeakList::snr; break;
    case term::resolution_array: array.values = &PeakList::resolving_power; break;
    case term::float_32: array.type = NumberType::float32; break;
    case term::float_64: array.type = NumberType::float64; break;
    case term::integer_32: array.type = NumberType::int32; break;
    case term::integer_64: array.type = NumberType::int64; break;
    case term::no_compression: break;
    case term::zlib: array.is_zlib = true; break;
    case term::numpress_linear: packed(Numpress::linear, false); break;
    case term::numpress_pic: packed(Numpress::pic, false); break;
    case term::numpress_slof: packed(Numpress::slof, false); break;
    case term::numpress_linear_zlib: packed(Numpress::linear, true); break;
    case term::numpress_pic_zlib: packed(Numpress::pic, true); break;
    case term::numpress_slof_zlib: packed(Numpress::slof, true); break;
    case term::non_standard_array: {
      const auto* column = std::ranges::find(peak_columns, param.value, &PeakColumn::name);
      if (column != peak_columns.end()) array.values = column->values;
      break;
    }
    default: return false;
  }
  // clang-format on
  return true;
}

class MzmlHandler : public ScanHandler {
 public:
  explicit MzmlHandler(const Input& input) : input_(input) {}

  void start(std::string_view element, const XmlAttributes& attributes) override {
    if (element == "cvParam") {
      apply(read_param(attributes));
    } else if (element == "referenceableParamGroupRef") {
      apply_group(attributes["ref"]);
    } else if (element == "spectrum") {
      start_spectrum(attributes);
    } else if (spectrum_) {
      start_in_spectrum(element, attributes);
    } else if (element == "referenceableParamGroup") {
      group_ = &groups_[std::string(attributes["id"])];
    } else if (element == "instrumentConfiguration") {
      instrument_ = &instruments_[std::string(attributes["id"])];
    } else if (element == "run") {
      default_instrument_ = attributes["defaultInstrumentConfigurationRef"];
    }
  }

  void end(std::string_view element) override {
    in_binary_ = false;
    if (element == "cvParam") return;
    if (element == "referenceableParamGroup") group_ = nullptr;
    if (element == "instrumentConfiguration") instrument_ = nullptr;
    if (element == "precursorList" || element == "productList") in_precursor_ = false;
    if (element == "binaryDataArray" && in_array_) end_array();
    if (element == "spectrum" && spectrum_) end_spectrum();
  }

  void text(std::string_view text) override {
    if (in_binary_) spectrum_->append_base64(text);
  }

 private:
  struct Instrument {
    std::optional<Analyzer> named;
    bool has_ion_trap = false;
    bool has_ft_analyzer = false;
  };

  [[noreturn]] void refuse(const std::string& cause, std::string_view remedy = {}) const {
    throw InputError(spectrum_ ? spectrum_->place : input_.name, cause, remedy);
  }

  void start_spectrum(const XmlAttributes& attributes) {
    if (spectrum_) refuse("another spectrum starts inside it.");
    spectrum_.emplace();
    spectrum_->place = input_.name + ", spectrum " + in_quotes(attributes["id"]);
    spectrum_->declare_points(attributes.number("defaultArrayLength"));
    is_light_ = in_precursor_ = false;
    window_ = {};
    filter_.clear();
    use_instrument(default_instrument_);
  }

  void start_in_spectrum(std::string_view element, const XmlAttributes& attributes) {
    if (element == "binaryDataArray") {
      if (in_array_) refuse("an array starts inside another.");
      spectrum_->columns.emplace_back();
      in_array_ = true;
      unknown_compression_.clear();
    } else if (element == "binary") {
      in_binary_ = in_array_ && spectrum_->columns.back().values != nullptr;
    } else if (element == "precursorList" || element == "productList") {
      in_precursor_ = true;
    } else if (element == "scan" && !in_precursor_) {
      use_instrument(attributes["instrumentConfigurationRef"]);
    }
  }

  void use_instrument(std::string_view id) {
    const auto found = instruments_.find(id);
    if (found == instruments_.end()) return;
    const Instrument& instrument = found->second;
    const bool is_trap = instrument.has_ion_trap && !instrument.has_ft_analyzer;
    spectrum_->scan.points.analyzer = is_trap ? std::nullopt : instrument.named;
  }

  void end_array() {
    in_array_ = false;
    std::vector<EncodedColumn>& columns = spectrum_->columns;
    const auto values = columns.back().values;
    // Of two arrays of one kind, such as m/z and the m/z of a noise curve, the first counts.
    if (values == nullptr || std::ranges::count(columns, values, &EncodedColumn::values) > 1) {
      columns.pop_back();
    } else if (!unknown_compression_.empty()) {
      refuse("Penning cannot read " + in_quotes(unknown_compression_) + ".",
             "Convert the file again with zlib, Numpress or no compression.");
    }
  }

  void end_spectrum() {
    Scan& scan = spectrum_->scan;
    if (window_.low && window_.high > window_.low) scan.window = {*window_.low, *window_.high};
    read_filter(filter_, scan);
    if (!is_light_) finished.push_back(std::move(*spectrum_));
    spectrum_.reset();
  }

  void apply_group(std::string_view id) {
    if (group_ != nullptr || (!spectrum_ && instrument_ == nullptr)) return;
    const auto found = groups_.find(id);
    if (found == groups_.end()) {
      if (spectrum_) refuse("it refers to a group " + in_quotes(id) + " that the file lacks.");
      return;
    }
    for (const KeptParam& kept : found->second)
      apply({kept.term, kept.name, kept.value, kept.unit});
  }

  void apply(const Param& param) {
    if (group_ != nullptr) {
      // Real groups have a few short terms. Larger ones would multiply the work at each use.
      constexpr std::size_t most_terms = 100;
      constexpr std::size_t longest = 200;
      if (group_->size() == most_terms) refuse("a group has more than 100 terms, the limit.");
      group_->push_back({param.term, std::string(param.name.substr(0, longest)),
                         std::string(param.value.substr(0, longest)),
                         std::string(param.unit.substr(0, longest))});
    } else if (in_array_) {
      is_light_ = is_light_ || param.term == term::wavelength_array;
      if (!describe_array(param, spectrum_->columns.back()) &&
          param.name.ends_with("compression")) {
        unknown_compression_ = param.name;
      }
    } else if (spectrum_) {
      if (!in_precursor_) describe_spectrum(param);
    } else if (instrument_ != nullptr) {
      const auto named = analyzer_named(param.name);
      if (named && instrument_->named != Analyzer::orbitrap) instrument_->named = named;
      if (param.term == term::ft_icr || param.term == term::orbitrap) {
        instrument_->has_ft_analyzer = true;
      }
      if (param.name.ends_with("ion trap")) instrument_->has_ion_trap = true;
    }
  }

  void describe_spectrum(const Param& param) {
    Scan& scan = spectrum_->scan;
    // clang-format off
    switch (param.term) {
      case term::ms_level: scan.ms_level = std::clamp(param.number().value_or(1), 1.0, 100.0); break;
      case term::msn_spectrum: scan.ms_level = std::max(scan.ms_level, 2); break;
      case term::sim_spectrum: scan.is_sim = true; break;
      case term::centroid_spectrum: spectrum_->says_profile = false; break;
      case term::profile_spectrum: spectrum_->says_profile = true; break;
      case term::negative_scan: scan.points.polarity = Polarity::negative; break;
      case term::positive_scan: scan.points.polarity = Polarity::positive; break;
      case term::total_ion_current: scan.total_ion_current = param.number(); break;
      case term::scan_start_time: if (!scan.rt) scan.rt = minutes(param); break;
      case term::filter_string: filter_ = param.value; break;
      case term::window_lower_limit: window_.widen(param.number(), {}); break;
      case term::window_upper_limit: window_.widen({}, param.number()); break;
      case term::drift_time:
      case term::inverse_mobility:
      case term::compensation_voltage: scan.mobility = param.number(); break;
      case term::pda_spectrum:
      case term::light_spectrum:
      case term::emission_spectrum:
      case term::absorption_spectrum: is_light_ = true; break;
      default: break;
    }
    // clang-format on
  }

  /// Around all the windows of a spectrum.
  struct Window {
    std::optional<double> low;
    std::optional<double> high;

    void widen(std::optional<double> lower, std::optional<double> upper) {
      if (lower && (!low || lower < low)) low = lower;
      high = std::max(high, upper);
    }
  };

  const Input& input_;
  std::map<std::string, std::vector<KeptParam>, std::less<>> groups_;
  std::map<std::string, Instrument, std::less<>> instruments_;
  std::string default_instrument_;

  // What is open.
  std::vector<KeptParam>* group_ = nullptr;
  Instrument* instrument_ = nullptr;
  std::optional<EncodedScan> spectrum_;
  bool in_precursor_ = false;
  bool in_array_ = false;
  bool in_binary_ = false;

  // Of the open spectrum.
  bool is_light_ = false;
  Window window_;
  std::string filter_;
  std::string unknown_compression_;
};

}  // namespace

void read_mzml(const Input& input, const Progress& progress, const ScanSink& sink) {
  MzmlHandler handler(input);
  decode_scans(input, handler, "binary", progress, sink);
}

}  // namespace penning
