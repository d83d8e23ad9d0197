// Decodes the spectra of an XML file while it is being read, and passes them on in order.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/progress.h"
#include "io/binary_array.h"
#include "io/input.h"
#include "io/xml.h"
#include "spectrum/scan.h"

namespace penning {

struct EncodedColumn : BinaryArray {
  std::vector<double> PeakList::* values = nullptr;
  bool is_pairs = false;  // m/z and intensity by turns
};

struct EncodedScan {
  Scan scan;  // all but its points
  std::string place;
  std::size_t declared_points = 0;
  std::optional<bool> says_profile;
  std::vector<EncodedColumn> columns;

  /// Adds to the last column. Throws InputError past the limit.
  void append_base64(std::string_view text);
  void declare_points(std::optional<double> count);
  std::size_t base64_bytes() const { return base64_bytes_; }

 private:
  std::size_t base64_bytes_ = 0;
};

/// Finds the spectra of one XML format.
class ScanHandler : public XmlHandler {
 public:
  std::vector<EncodedScan> finished;  // since they were last taken away
};

/// `bulk_element` holds the base64.
void decode_scans(const Input& input, ScanHandler& handler, std::string_view bulk_element,
                  const Progress& progress, const ScanSink& sink);

}  // namespace penning
