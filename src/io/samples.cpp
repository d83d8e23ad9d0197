#include "io/samples.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>

#include "base/error.h"
#include "base/memory.h"

namespace penning {
namespace {

constexpr std::size_t chunk_samples = 1U << 16U;
// Powers of larger samples would overflow single precision.
constexpr float largest_sample = 1e15F;

template <SampleType type>
void decode(const unsigned char* bytes, std::size_t count, float* out) {
  constexpr std::size_t size = sample_bytes(type);
  for (std::size_t i = 0; i < count; ++i, bytes += size) {
    if constexpr (type == SampleType::int16) {
      out[i] = static_cast<std::int16_t>(bytes[0] | bytes[1] << 8U);
    } else {
      const auto byte = [&](std::size_t rank) -> std::uint32_t {
        return bytes[type == SampleType::int32_big_endian ? 3 - rank : rank];
      };
      const std::uint32_t word = byte(0) | byte(1) << 8U | byte(2) << 16U | byte(3) << 24U;
      out[i] = type == SampleType::float32 ? std::bit_cast<float>(word)
                                           : static_cast<float>(static_cast<std::int32_t>(word));
    }
  }
}

auto decoder(SampleType type) {
  if (type == SampleType::int16) return decode<SampleType::int16>;
  if (type == SampleType::int32) return decode<SampleType::int32>;
  if (type == SampleType::float32) return decode<SampleType::float32>;
  return decode<SampleType::int32_big_endian>;
}

}  // namespace

std::vector<float> read_samples(const Input& file, std::uint64_t offset, std::size_t count,
                                SampleType type) {
  std::ifstream stream(file.path, std::ios::binary);
  stream.seekg(static_cast<std::streamoff>(offset));
  auto samples = vector_with_room<float>(count);
  std::vector<unsigned char> bytes(chunk_samples * sample_bytes(type));
  for (std::size_t done = 0; done < count; done += chunk_samples) {
    const std::size_t length = std::min(chunk_samples, count - done);
    if (!stream.read(reinterpret_cast<char*>(bytes.data()),
                     static_cast<std::streamsize>(length * sample_bytes(type)))) {
      throw InputError(file.name, "its samples cannot be read.",
                       "Check that you may read it, and that it is not still being written.");
    }
    samples.resize(done + length);
    decoder(type)(bytes.data(), length, &samples[done]);
  }
  if (type != SampleType::float32) return samples;
  const auto bad =
      std::ranges::find_if(samples, [](float s) { return !(std::abs(s) < largest_sample); });
  if (bad != samples.end()) {
    throw InputError(file.name, fmt::format("sample {} is {}.", bad - samples.begin() + 1, *bad),
                     "The file is damaged, or its samples are not of the type that it states.");
  }
  return samples;
}

}  // namespace penning
