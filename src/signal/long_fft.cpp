// Pairs of samples are taken as complex numbers, and laid out as a table. Transforming its columns,
// turning each value, and transforming along the other side gives their spectrum (Bailey, 1990),
// from which that of the real samples is untangled.
#include "signal/long_fft.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <vector>

#include "base/parallel.h"

namespace penning::ft {
namespace {

using Value = std::complex<float>;

// So many columns are fetched at once, so that no line of the cache is read twice.
constexpr std::size_t strip = 16;
constexpr std::size_t rows_ahead = 12;
constexpr std::size_t least_rows = 256;
constexpr std::size_t tasks = 8;

Value root_of_unity(std::size_t power, std::size_t order) {
  return Value(std::polar(1.0, -2 * std::numbers::pi * power / order));
}

/// Powers of a root of unity, each the product of two from short tables.
class Roots {
 public:
  explicit Roots(std::size_t order) {
    for (std::size_t k = 0; k < fine_.size(); ++k) fine_[k] = root_of_unity(k, order);
    coarse_.resize(order / fine_.size() + 1);
    for (std::size_t k = 0; k < coarse_.size(); ++k) {
      coarse_[k] = root_of_unity(k * fine_.size(), order);
    }
  }

  Value operator()(std::size_t power) const {
    return coarse_[power / fine_.size()] * fine_[power % fine_.size()];
  }

 private:
  std::array<Value, 2048> fine_;
  std::vector<Value> coarse_;
};

/// Rows lie too far apart for the processor to see the next one coming.
void prefetch_strip(const void* first) {
  constexpr std::size_t bytes = strip * sizeof(Value);
  for (const std::size_t offset : {std::size_t{0}, bytes / 2, bytes - 1}) {
    __builtin_prefetch(static_cast<const char*>(first) + offset);
  }
}

/// Calls `work(first column, transforms)` for each strip of a table.
template <class Work>
void for_each_strip(std::size_t columns, std::size_t rows, const Work& work) {
  const std::size_t strips = columns / strip;
  parallel_blocks(strips, 1 + (strips - 1) / tasks, [&](std::size_t begin, std::size_t end) {
    ComplexFft fft(rows, strip);
    for (std::size_t s = begin; s < end; ++s) work(s * strip, fft);
  });
}

/// The transform of each column of the samples becomes a row of `table`.
void transform_samples(std::span<const float> samples, const Weighting& weigh, std::size_t rows,
                       std::span<Value> table) {
  const std::size_t columns = table.size() / rows;
  const Roots roots(table.size());
  for_each_strip(columns, rows, [&](std::size_t left, ComplexFft& fft) {
    // Rows that are all zeros stay as the transform's input began.
    for (std::size_t row = 0; 2 * row * columns < samples.size(); ++row) {
      const std::size_t first = std::min(samples.size(), 2 * (row * columns + left));
      const std::size_t later = first + 2 * rows_ahead * columns;
      if (later + 2 * strip < samples.size()) prefetch_strip(&samples[later]);
      std::array<float, 2 * strip> stretch{};
      const std::size_t size = std::min(stretch.size(), samples.size() - first);
      std::copy_n(samples.begin() + first, size, stretch.begin());
      weigh(first, std::span(stretch).first(size));
      for (std::size_t k = 0; k < strip; ++k) {
        fft.input(k)[row] = {stretch[2 * k], stretch[2 * k + 1]};
      }
    }
    for (std::size_t column = left; column < left + strip; ++column) {
      const Value* sums = fft.run(column - left).data();
      std::array<Value, 64> turns;
      for (std::size_t k = 0; k < turns.size(); ++k) turns[k] = roots(column * k);
      for (std::size_t first = 0; first < rows; first += turns.size()) {
        const Value turn = roots(column * first);
        Value* out = &table[column * rows + first];
        for (std::size_t k = 0; k < turns.size(); ++k) out[k] = sums[first + k] * (turn * turns[k]);
      }
    }
  });
}

void transform_columns(std::span<Value> table, std::size_t columns) {
  const std::size_t rows = table.size() / columns;
  for_each_strip(columns, rows, [&](std::size_t left, ComplexFft& fft) {
    for (std::size_t row = 0; row < rows; ++row) {
      prefetch_strip(&table[std::min(row + rows_ahead, rows - 1) * columns + left]);
      for (std::size_t k = 0; k < strip; ++k) fft.input(k)[row] = table[row * columns + left + k];
    }
    std::array<const Value*, strip> sums;
    for (std::size_t k = 0; k < strip; ++k) sums[k] = fft.run(k).data();
    for (std::size_t row = 0; row < rows; ++row) {
      prefetch_strip(&table[std::min(row + rows_ahead, rows - 1) * columns + left]);
      for (std::size_t k = 0; k < strip; ++k) table[row * columns + left + k] = sums[k][row];
    }
  });
}

/// The spectra of the even and of the odd samples are the two symmetric parts of that of the pairs.
void untangle(std::span<Value> spectrum) {
  constexpr std::size_t block = 4096;
  const std::size_t last = spectrum.size() - 1;
  std::vector<Value> turns(block);
  for (std::size_t k = 0; k < block; ++k) turns[k] = root_of_unity(k, 2 * last);
  spectrum[last] = spectrum[0];
  parallel_blocks(last / 2, block, [&](std::size_t begin, std::size_t end) {
    const Value turn = root_of_unity(begin, 2 * last) * Value(0, -0.5F);
    for (std::size_t k = begin; k < end; ++k) {
      const Value low = spectrum[k];
      const Value high = std::conj(spectrum[last - k]);
      const Value even = 0.5F * (low + high);
      const Value odd = (low - high) * (turn * turns[k - begin]);
      spectrum[k] = even + odd;
      spectrum[last - k] = std::conj(even - odd);
    }
  });
  spectrum[last / 2] = std::conj(spectrum[last / 2]);
}

}  // namespace

RealFft padded_spectrum(std::span<const float> samples, const Weighting& weigh,
                        std::size_t length) {
  // The table is as nearly square as the length allows, and has whole strips both ways.
  std::size_t rows = 1;
  while (length % (4 * rows * strip) == 0 && 8 * rows * rows <= length) rows *= 2;
  if (rows < least_rows) {
    RealFft fft(length);
    std::ranges::copy(samples, fft.samples().begin());
    weigh(0, fft.samples().first(samples.size()));
    fft.forward();
    return fft;
  }
  RealFft fft = RealFft::unset(length);
  const std::span<Value> table = fft.spectrum().first(length / 2);
  transform_samples(samples, weigh, rows, table);
  transform_columns(table, rows);
  untangle(fft.spectrum());
  return fft;
}

}  // namespace penning::ft
