// Decodes the spectra of an XML file while it is being read, and passes them on in order.
#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "base/side_task.h"
#include "io/binary_array.h"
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

 private:
  std::size_t base64_bytes_ = 0;
  friend class ScanDecoder;
};

class ScanDecoder {
 public:
  explicit ScanDecoder(const ScanSink& sink);

  void add(EncodedScan scan);
  void flush();

 private:
  struct Waiting {
    explicit Waiting(EncodedScan scan);
    EncodedScan encoded;
    SideTask decoding;
  };
  bool is_full() const;
  void pass_on_oldest();

  const ScanSink& sink_;
  std::size_t threads_;
  std::deque<Waiting> waiting_;
  std::size_t waiting_bytes_ = 0;
};

}  // namespace penning
