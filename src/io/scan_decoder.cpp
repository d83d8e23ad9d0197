#include "io/scan_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <thread>
#include <utility>

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"
#include "io/byte_stream.h"
#include "io/limits.h"
#include "io/points.h"

namespace penning {
namespace {

[[noreturn]] void refuse_size(const std::string& place) {
  throw InputError(place, "more than " + counted(limits::points, "point") + ", the limit.");
}

void split_pairs(const std::vector<double>& pairs, PeakList& points) {
  points.mz.resize((pairs.size() + 1) / 2);
  points.intensity.resize(pairs.size() / 2);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    (i % 2 == 0 ? points.mz : points.intensity)[i / 2] = pairs[i];
  }
}

void decode_points(EncodedScan& encoded) {
  PeakList& points = encoded.scan.points;
  std::size_t decoded_bytes = 0;
  for (const EncodedColumn& column : encoded.columns) {
    auto values =
        decode(column, encoded.declared_points * (column.is_pairs ? 2 : 1), encoded.place);
    // One column may be all zeros, but m/z values hardly shrink.
    decoded_bytes += values.size() * sizeof(double);
    if (decoded_bytes > limits::megabyte / 16 + limits::expansion * encoded.base64_bytes()) {
      refuse_expansion(encoded.place);
    }
    if (column.is_pairs) {
      split_pairs(values, points);
    } else {
      points.*column.values = std::move(values);
    }
  }
  encoded.columns.clear();
  if (points.intensity.size() != points.size() || points.size() < encoded.declared_points) {
    throw InputError(encoded.place,
                     fmt::format("it declares {}, but has {} m/z values and {} intensities.",
                                 counted(encoded.declared_points, "point"),
                                 with_commas(points.size()), with_commas(points.intensity.size())),
                     "Copy or convert the file again.");
  }
  for (const PeakColumn& column : peak_columns) {
    if ((points.*column.values).size() != points.size()) (points.*column.values).clear();
  }
  finish_points(encoded.scan, encoded.says_profile, encoded.place);
}

}  // namespace

void EncodedScan::append_base64(std::string_view text) {
  constexpr std::size_t bytes_per_number = 11;  // of 64 bits, in base64
  base64_bytes_ += text.size();
  if (base64_bytes_ > 2 * bytes_per_number * limits::points) refuse_size(place);
  const std::size_t declared_bytes = peak_columns.size() * bytes_per_number * declared_points;
  if (base64_bytes_ > limits::undeclared_array_bytes + declared_bytes) {
    throw InputError(place,
                     "its arrays are far longer than the " + counted(declared_points, "point") +
                         " that it declares.",
                     "Copy or convert the file again.");
  }
  columns.back().base64 += text;
}

void EncodedScan::declare_points(std::optional<double> count) {
  if (count > limits::points) refuse_size(place);
  declared_points = std::max(count.value_or(0), 0.0);
}

void decode_scans(const Input& input, ScanHandler& handler, std::string_view bulk_element,
                  const Progress& progress, const ScanSink& sink) {
  constexpr std::size_t most_batches = 16;  // parsing keeps no more threads busy
  constexpr std::size_t most_waiting_bytes = 16 * limits::megabyte;
  ByteStream bytes(input);
  const auto read = [&, caller = std::this_thread::get_id()](char* buffer, std::size_t size) {
    if (std::this_thread::get_id() == caller) progress("Reading", bytes.fraction_read());
    return bytes.read(buffer, size);
  };
  XmlReader reader(input.name, read, handler, bulk_element);
  std::vector<std::vector<EncodedScan>> batches(std::min(2 * thread_count(), most_batches));
  std::atomic<std::size_t> waiting_bytes = 0;
  const auto parse = [&](std::size_t slot) {
    if (waiting_bytes > most_waiting_bytes) return true;  // with an empty batch
    bool has_more = true;
    while (has_more && handler.finished.empty()) has_more = reader.read_chunk();
    batches[slot].swap(handler.finished);
    for (const EncodedScan& encoded : batches[slot]) waiting_bytes += encoded.base64_bytes();
    return has_more;
  };
  const auto decode_batch = [&](std::size_t slot) {
    for (EncodedScan& encoded : batches[slot]) decode_points(encoded);
  };
  const auto pass_on = [&](std::size_t slot) {
    for (EncodedScan& encoded : batches[slot]) {
      sink(std::move(encoded.scan));
      waiting_bytes -= encoded.base64_bytes();
    }
    batches[slot].clear();
  };
  parallel_stages(batches.size(), {parse, decode_batch, pass_on});
}

}  // namespace penning
