#include "io/binary_array.h"

#include <libdeflate.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <libmsnumpress/MSNumpress.hpp>
#include <memory>
#include <new>
#include <type_traits>

#include "base/error.h"
#include "base/text.h"
#include "io/base64.h"
#include "io/byte_stream.h"
#include "io/limits.h"

namespace penning {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Kept in doubles, so that an array of those needs no copy.
struct Bytes {
  explicit Bytes(std::size_t room) : words(room / sizeof(double) + 1) {}
  unsigned char* data() { return reinterpret_cast<unsigned char*>(words.data()); }

  std::vector<double> words;
  std::size_t size = 0;
};

[[noreturn]] void refuse_damaged(const std::string& place, const std::string& what) {
  throw InputError(place, "damaged data: " + what + ".", "Copy or convert the file again.");
}

void check_count(std::size_t count, const std::string& place) {
  // mzXML has both columns in one array.
  if (count > 2 * limits::points) {
    throw InputError(place, "more than " + counted(limits::points, "point") + ", the limit.");
  }
}

Bytes inflate(Bytes packed, std::size_t expected, const std::string& place) {
  thread_local const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)>
      inflater(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!inflater) throw std::bad_alloc();
  const std::size_t most =
      std::min(limits::expanded_bytes(packed.size), 2 * sizeof(double) * limits::points);
  for (std::size_t room = std::clamp(expected, std::min(packed.size, most), most);;) {
    Bytes bytes(room);
    const libdeflate_result status = libdeflate_zlib_decompress(
        inflater.get(), packed.data(), packed.size, bytes.data(), room, &bytes.size);
    if (status == LIBDEFLATE_SUCCESS) return bytes;
    if (status != LIBDEFLATE_INSUFFICIENT_SPACE) refuse_damaged(place, "zlib cannot unpack it");
    if (room == most) refuse_expansion(place);
    room = std::min(4 * room, most);
  }
}

std::vector<double> from_numpress(Bytes bytes, Numpress scheme, const std::string& place) {
  namespace library = ms::numpress::MSNumpress;
  const std::size_t size = bytes.size;
  check_count(size, place);
  bytes.words.resize(size / sizeof(double) +
                     2);                     // the library may look past the end of damaged data
  std::vector<double> values(2 * size + 2);  // a value takes at least half a byte
  try {
    values.resize(
        scheme == Numpress::linear ? library::decodeLinear(bytes.data(), size, values.data())
        : scheme == Numpress::pic  ? library::decodePic(bytes.data(), size, values.data())
                                   : library::decodeSlof(bytes.data(), size, values.data()));
  } catch (const char*) {
    refuse_damaged(place, "Numpress cannot unpack it");
  }
  values.shrink_to_fit();
  return values;
}

template <class Number>
std::vector<double> from_plain(Bytes bytes, bool is_big_endian, const std::string& place) {
  if (bytes.size % sizeof(Number) != 0) refuse_damaged(place, "it ends inside a number");
  const std::size_t count = bytes.size / sizeof(Number);
  check_count(count, place);
  // Reversing all the bytes reverses those of each number, and the order of the numbers.
  if (is_big_endian) std::reverse(bytes.data(), bytes.data() + bytes.size);
  std::vector<double> values;
  if constexpr (std::is_same_v<Number, double>) {
    values = std::move(bytes.words);
    values.resize(count);
    if (values.capacity() > 2 * count) values.shrink_to_fit();
  } else {
    values.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      Number number;
      std::memcpy(&number, bytes.data() + i * sizeof number, sizeof number);
      values[i] = number;
    }
  }
  if (is_big_endian) std::ranges::reverse(values);
  return values;
}

}  // namespace

std::vector<double> decode(const BinaryArray& array, std::size_t expected,
                           const std::string& place) {
  Bytes bytes(base64_room(array.base64));
  const auto size = from_base64(array.base64, bytes.data());
  if (!size) refuse_damaged(place, "it is not base64");
  bytes.size = *size;
  const bool is_narrow = array.type == NumberType::float32 || array.type == NumberType::int32;
  if (array.is_zlib && bytes.size > 0) {
    bytes = inflate(std::move(bytes), expected * (is_narrow ? 4 : 8), place);
  }
  if (bytes.size == 0) return {};
  if (array.numpress != Numpress::none) {
    return from_numpress(std::move(bytes), array.numpress, place);
  }
  switch (array.type) {
    case NumberType::float32:
      return from_plain<float>(std::move(bytes), array.is_big_endian, place);
    case NumberType::float64:
      return from_plain<double>(std::move(bytes), array.is_big_endian, place);
    case NumberType::int32:
      return from_plain<std::int32_t>(std::move(bytes), array.is_big_endian, place);
    case NumberType::int64:
      return from_plain<std::int64_t>(std::move(bytes), array.is_big_endian, place);
    default:
      refuse_damaged(place, "its numbers are of neither 32 nor 64 bits");
  }
}

}  // namespace penning
