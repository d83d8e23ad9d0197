#include "assign/blends.h"

#include <limits>

#include "base/parallel.h"

namespace penning {

std::vector<float> blend_chances(std::span<const double> mz, std::span<const double> intensity,
                                 std::span<const double> width) {
  constexpr double reach_mz = 0.04;
  constexpr std::size_t most_neighbours = 40;
  constexpr double unresolved_widths = 2.2;  // both sides together
  // Formulas crowd at a few small splits, so they blend more often than random ions would.
  constexpr double lattice_excess = 1.5;
  constexpr double most_chance = 0.6;
  std::vector<float> chances(mz.size());
  const auto of_peak = [&](std::size_t i) {
    const double per_rival = 3 / std::max(intensity[i], std::numeric_limits<double>::min() * 4);
    double rivals = 0.5;
    const auto add = [&](std::size_t j) { rivals += std::min(1.0, intensity[j] * per_rival); };
    const std::size_t first = i - std::min(i, most_neighbours);
    const std::size_t end = std::min(mz.size(), i + 1 + most_neighbours);
    for (std::size_t j = i; j > first && mz[i] - mz[j - 1] < reach_mz; --j) add(j - 1);
    for (std::size_t j = i + 1; j < end && mz[j] - mz[i] < reach_mz; ++j) add(j);
    const double expected = lattice_excess * rivals * unresolved_widths * width[i] / (2 * reach_mz);
    chances[i] = static_cast<float>(most_chance * -std::expm1(-expected / most_chance));
  };
  parallel_for(mz.size(), of_peak, 2048);
  return chances;
}

}  // namespace penning
