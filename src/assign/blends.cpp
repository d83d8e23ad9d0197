#include "assign/blends.h"

namespace penning {

std::vector<float> blend_chances(std::span<const double> mz, std::span<const double> intensity,
                                 std::span<const double> width) {
  constexpr double reach_mz = 0.04;
  constexpr std::size_t most_neighbours = 40;
  constexpr double unresolved_widths = 2.2;  // both sides together
  // Formulas crowd at a few small splits, so they blend more often than random ions would.
  constexpr double lattice_excess = 1.5;
  constexpr double most_chance = 0.6;
  const auto rivalry = [](double other, double own) {
    return 3 * other >= own ? 1 : 3 * other / own;
  };
  std::vector<double> rivals(mz.size(), 0.5);
  for (std::size_t i = 0; i < mz.size(); ++i) {
    const std::size_t end = std::min(mz.size(), i + 1 + most_neighbours);
    for (std::size_t j = i + 1; j < end && mz[j] - mz[i] < reach_mz; ++j) {
      rivals[i] += rivalry(intensity[j], intensity[i]);
      rivals[j] += rivalry(intensity[i], intensity[j]);
    }
  }
  std::vector<float> chances(mz.size());
  for (std::size_t i = 0; i < mz.size(); ++i) {
    const double expected =
        lattice_excess * rivals[i] * unresolved_widths * width[i] / (2 * reach_mz);
    chances[i] = static_cast<float>(most_chance * -std::expm1(-expected / most_chance));
  }
  return chances;
}

}  // namespace penning
