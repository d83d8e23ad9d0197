#include "trace/sample.h"

#include <algorithm>

#include "base/avx2.h"
#include "base/fetch_ahead.h"
#include "base/parallel.h"

namespace penning {
namespace {

void choose_points(std::span<const double> mz, double share, std::vector<std::uint32_t>& chosen) {
  constexpr std::uint32_t golden_ratio = 2654435769;  // of 2^32
  constexpr double largest_mz = 1e9;
  const auto limit = static_cast<std::uint32_t>(share * 0x1p32);
  while (!mz.empty() && mz.back() > largest_mz) mz = mz.first(mz.size() - 1);
  // Marks first, in vector instructions, and then the indices of the marks in their place.
  chosen.resize(mz.size());
  for (std::size_t i = 0; i < mz.size(); ++i) {
    chosen[i] = static_cast<std::int32_t>(mz[i]) * golden_ratio < limit ? 1 : 0;
  }
  std::size_t count = 0;
  fetch_ahead<8>(
      mz.size(), [&](std::size_t i) { return chosen[i]; },
      [&](std::size_t i, std::uint32_t is_chosen) {
        chosen[count] = i;
        count += is_chosen;
      });
  chosen.resize(count);
}

}  // namespace

Run sample_of(const Run& run, double share) {
  constexpr std::size_t parts = 4;
  const std::size_t part_scans = 1 + run.scans.size() / parts;
  Run sample{.stores = std::vector<ValueStore>(parts), .scans = run.scans};
  const auto draw = [&](std::size_t begin, std::size_t end) {
    ValueStore& store = sample.stores[begin / part_scans];
    std::vector<std::uint32_t> chosen;
    std::vector<double> values;
    for (RunScan& scan : std::span(sample.scans).subspan(begin, end - begin)) {
      with_avx2([&] { choose_points(scan.mz, share, chosen); });
      values.resize(chosen.size());
      for (std::span<double>* column : {&scan.mz, &scan.intensity}) {
        std::ranges::transform(chosen, values.begin(), [&](auto i) { return (*column)[i]; });
        *column = store.keep(values);
      }
    }
  };
  parallel_blocks(run.scans.size(), part_scans, draw);
  return sample;
}

}  // namespace penning
