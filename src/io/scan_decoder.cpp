#include "io/scan_decoder.h"

#include <fmt/core.h>

#include <algorithm>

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

void decode_points(EncodedScan& encoded, std::size_t base64_bytes) {
  PeakList& points = encoded.scan.points;
  std::size_t decoded_bytes = 0;
  for (const EncodedColumn& column : encoded.columns) {
    auto values =
        decode(column, encoded.declared_points * (column.is_pairs ? 2 : 1), encoded.place);
    // One column may be all zeros, but m/z values hardly shrink.
    decoded_bytes += values.size() * sizeof(double);
    if (decoded_bytes > limits::megabyte / 16 + limits::expansion * base64_bytes) {
      refuse_expansion(encoded.place);
    }
    if (column.is_pairs) {
      split_pairs(values, points);
    } else {
      points.*column.values = std::move(values);
    }
  }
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

ScanDecoder::ScanDecoder(const ScanSink& sink) : sink_(sink), threads_(thread_count()) {}

ScanDecoder::Waiting::Waiting(EncodedScan scan)
    : encoded(std::move(scan)),
      decoding([this] { decode_points(encoded, encoded.base64_bytes_); }) {}

void ScanDecoder::add(EncodedScan scan) {
  waiting_bytes_ += scan.base64_bytes_;
  waiting_.emplace_back(std::move(scan));
  while (is_full()) pass_on_oldest();
}

bool ScanDecoder::is_full() const {
  constexpr std::size_t most_scans = 64;
  constexpr std::size_t most_bytes = 16 * limits::megabyte;
  // Enough to keep a thread busy. Much more would only leave the processor's cache.
  constexpr std::size_t bytes_per_thread = limits::megabyte / 4;
  return waiting_.size() > most_scans || waiting_bytes_ > most_bytes ||
         (waiting_.size() > threads_ && waiting_bytes_ > threads_ * bytes_per_thread);
}

void ScanDecoder::flush() {
  while (!waiting_.empty()) pass_on_oldest();
}

void ScanDecoder::pass_on_oldest() {
  Waiting& oldest = waiting_.front();
  oldest.decoding.wait();
  oldest.encoded.columns.clear();
  sink_(std::move(oldest.encoded.scan));
  waiting_bytes_ -= oldest.encoded.base64_bytes_;
  waiting_.pop_front();
}

}  // namespace penning
