#include "io/base64.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace penning {
namespace {

constexpr std::string_view alphabet =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr std::uint32_t no_digit = 1U << 24U;  // stays above the 24 bits of a group of four

/// For each place in a group of four, what each character adds to the group.
constexpr auto digit_values = [] {
  std::array<std::array<std::uint32_t, 256>, 4> values{};
  for (unsigned place = 0; place < 4; ++place) {
    values[place].fill(no_digit);
    for (unsigned digit = 0; digit < 64; ++digit) {
      values[place][alphabet[digit]] = digit << (18 - 6 * place);
    }
  }
  return values;
}();

#ifdef __x86_64__
// NOLINTBEGIN(portability-simd-intrinsics)
/// Decodes 32 digits at a time, up to the first block that holds anything else. Each half of a
/// character is looked up in a table of 16, as in Muła and Lemire (2018).
[[gnu::target("avx2")]] void decode_blocks(const unsigned char*& in, const unsigned char* end,
                                           unsigned char*& out) {
  // A character is a digit if the entries for its two halves have no bit in common.
  const __m256i by_low = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(21, 17, 17, 17, 17, 17, 17, 17, 17, 17, 19, 26, 27, 27, 27, 26));
  const __m256i by_high = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(16, 16, 1, 2, 4, 8, 4, 8, 16, 16, 16, 16, 16, 16, 16, 16));
  // What to add to a digit for its value, by its high half; '/' is one place before '+'.
  const __m256i offsets = _mm256_broadcastsi128_si256(_mm_setr_epi8(
      0, 63 - '/', 62 - '+', 52 - '0', -'A', -'A', 26 - 'a', 26 - 'a', 0, 0, 0, 0, 0, 0, 0, 0));
  const __m256i half = _mm256_set1_epi8(0x0f);
  const __m256i in_order = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12, -1, -1, -1, -1));
  const unsigned char* from = in;
  unsigned char* to = out;
  for (; end - from >= 32; from += 32, to += 24) {
    const __m256i text = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from));
    const __m256i high = _mm256_srli_epi32(text, 4) & half;
    if (_mm256_testz_si256(_mm256_shuffle_epi8(by_low, text & half),
                           _mm256_shuffle_epi8(by_high, high)) == 0) {
      break;
    }
    const __m256i place = _mm256_add_epi8(high, _mm256_cmpeq_epi8(text, _mm256_set1_epi8('/')));
    const __m256i digits = _mm256_add_epi8(text, _mm256_shuffle_epi8(offsets, place));
    const __m256i pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(0x0140));   // 64 a + b
    const __m256i groups = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00011000));  // 4096 a + b
    const __m256i halves = _mm256_shuffle_epi8(groups, in_order);
    _mm256_storeu2_m128i(reinterpret_cast<__m128i*>(to + 12), reinterpret_cast<__m128i*>(to),
                         halves);
  }
  in = from;
  out = to;
}
// NOLINTEND(portability-simd-intrinsics)
#endif

}  // namespace

std::optional<std::size_t> from_base64(std::string_view text, unsigned char* bytes) {
  unsigned char* out = bytes;
  const auto* in = reinterpret_cast<const unsigned char*>(text.data());
  const unsigned char* end = in + text.size();
  std::uint32_t bits = 0;
  unsigned pending = 0;
  while (in < end) {
#ifdef __x86_64__
    if (pending == 0 && __builtin_cpu_supports("avx2") != 0) decode_blocks(in, end, out);
#endif
    for (; pending == 0 && end - in >= 4; in += 4, out += 3) {
      const std::uint32_t group = digit_values[0][in[0]] | digit_values[1][in[1]] |
                                  digit_values[2][in[2]] | digit_values[3][in[3]];
      if (group >= no_digit) break;
      const std::uint32_t in_order = __builtin_bswap32(group << 8U);
      std::memcpy(out, &in_order, 4);
    }
    // Line breaks, padding and the last few digits go one at a time.
    if (in == end) break;
    const unsigned char character = *in++;
    if (character <= ' ' || character == '=') continue;
    if (digit_values[3][character] == no_digit) return std::nullopt;
    bits = bits << 6U | digit_values[3][character];
    pending += 6;
    if (pending >= 8) *out++ = bits >> (pending -= 8);
  }
  return out - bytes;
}

std::string to_base64(std::span<const double> values) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(values.data());
  const std::size_t size = values.size_bytes();
  std::string text((size + 2) / 3 * 4, '=');
  for (std::size_t in = 0, out = 0; in < size; in += 3, out += 4) {
    const std::size_t count = std::min<std::size_t>(3, size - in);
    std::uint32_t group = 0;
    for (std::size_t i = 0; i < count; ++i) group |= std::uint32_t{bytes[in + i]} << (16 - 8 * i);
    for (std::size_t i = 0; i <= count; ++i) text[out + i] = alphabet[group >> (18 - 6 * i) & 63U];
  }
  return text;
}

}  // namespace penning
