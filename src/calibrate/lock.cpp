#include "calibrate/lock.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/avx2.h"
#include "base/parallel.h"

namespace penning {
namespace {

// The share of tall peaks that is expected to have its true ion among the guesses.
constexpr double explained_share = 0.6;
constexpr double least_log_evidence = 9;
// A true curve is a narrow ridge: errors that are merely widely spread must not pass.
constexpr double least_contrast = 3;
constexpr double flank_scatters = 5;
constexpr double usual_offset_ppm = 8;
// How far real error curves stray from a straight line.
constexpr double usual_bend_ppm = 0.6;
// A band's peaks belong to the same series, so a wrong formula for one fits them all. In choosing
// between ridges they count as no more than this many.
constexpr double independent_peaks = 4;

struct Band {
  double mz = 0;
  double peaks = 0;
  std::vector<double> score;     // log likelihood ratio of each offset
  std::vector<double> matched;   // how many peaks have their likeliest guess there
  std::vector<double> tempered;  // the score, as of no more than `independent_peaks`
  std::vector<double> nearby;    // the best of those that a bend can reach, less its price
};

/// Offsets from -reach to +reach, half a scatter apart.
struct Grid {
  double reach;
  double scatter;

  double step() const { return scatter / 2; }
  int size() const { return 2 * static_cast<int>(reach / step()) + 1; }
  double offset(int k) const { return (k - (size() - 1) * 0.5) * step(); }
  int index(double ppm) const { return static_cast<int>(std::lround(ppm / step())) + size() / 2; }
  double bend_price(int steps) const { return std::pow(steps * step() / usual_bend_ppm, 2) / 2; }
};

/// How densely the peak's guesses lie at each offset.
void spread_guesses(const GuessedPeak& peak, const Grid& grid, std::vector<double>& density) {
  constexpr int kernel_steps = 6;
  std::ranges::fill(density, 0);
  const int size = grid.size();
  const double per_step = grid.step() / grid.scatter;
  for (const Guess& guess : peak.guesses) {
    const int centre = grid.index(guess.error_ppm);
    const double at_centre = (grid.offset(centre) - guess.error_ppm) / grid.scatter;
    const double weight = guess.weight;
    const int end = std::min(size, centre + kernel_steps + 1);
    for (int k = std::max(0, centre - kernel_steps); k < end; ++k) {
      const double z = at_centre + (k - centre) * per_step;
      const double u = 1 / (1 + z * z / 8);
      density[k] += weight * u * u * u * u;
    }
  }
}

std::vector<double> best_nearby(std::span<const double> scores, const Grid& grid) {
  const int size = grid.size();
  const int slack = static_cast<int>(4 * usual_bend_ppm / grid.step()) + 1;
  std::vector<double> best(size, -1e300);
  for (int bend = -slack; bend <= slack; ++bend) {
    const double price = grid.bend_price(bend);
    const int end = std::min(size, size - bend);
    for (int k = std::max(0, -bend); k < end; ++k) {
      const double bent = scores[k + bend] - price;
      best[k] = bent > best[k] ? bent : best[k];
    }
  }
  return best;
}

Band score_band(std::span<const GuessedPeak> peaks, const Grid& grid) {
  // Likelihood ratios are multiplied, as far as a double holds them, to save logarithms.
  constexpr std::size_t most_factors = 64;
  const std::size_t size = grid.size();
  Band band{0, 1.0 * peaks.size(), std::vector<double>(size), std::vector<double>(size)};
  std::vector<double> density(size);
  std::vector<double> ratio(size, 1);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    band.mz += peaks[i].mz / band.peaks;
    spread_guesses(peaks[i], grid, density);
    if (const double average = std::reduce(density.begin(), density.end()) / size; average > 0) {
      const double per_average = explained_share / average;
      const double per_likeliest =
          1 / std::ranges::max(peaks[i].guesses, {}, &Guess::weight).weight;
      for (std::size_t k = 0; k < size; ++k) {
        ratio[k] *= 1 - explained_share + density[k] * per_average;
        const double share = density[k] * per_likeliest;
        band.matched[k] += share < 1 ? share : 1;
      }
    }
    if ((i + 1) % most_factors != 0 && i + 1 < peaks.size()) continue;
    for (std::size_t k = 0; k < size; ++k) band.score[k] += std::log(std::exchange(ratio[k], 1));
  }
  band.tempered = band.score;
  for (double& score : band.tempered) score *= std::min(1.0, independent_peaks / band.peaks);
  band.nearby = best_nearby(band.tempered, grid);
  return band;
}

/// Bands are equally wide, so that the low end, where ridges differ most, has its full say.
std::vector<Band> score_bands(std::span<const GuessedPeak> peaks, const Grid& grid) {
  constexpr std::size_t least_per_band = 3;
  const double width = std::max(14.0, (peaks.back().mz - peaks.front().mz) / 40);
  std::vector<std::span<const GuessedPeak>> members;
  for (std::size_t begin = 0, end = 0; begin < peaks.size(); begin = end) {
    while (end < peaks.size() &&
           (peaks[end].mz < peaks[begin].mz + width || end - begin < least_per_band)) {
      ++end;
    }
    members.push_back(peaks.subspan(begin, end - begin));
  }
  std::vector<Band> bands(members.size());
  parallel_for(bands.size(), [&](std::size_t b) {
    bands[b] = with_avx2([&] { return score_band(members[b], grid); });
  });
  return bands;
}

/// The straight line that the best ridge keeps near. Formulas that differ by a few mDa make rival
/// ridges, but those bend as 1/(m/z).
std::vector<int> best_line(const std::vector<Band>& bands, const Grid& grid) {
  constexpr double steepest_ppm_per_mz = 0.04;
  const int size = grid.size();
  const int stride = std::max(1, static_cast<int>(usual_bend_ppm / 2 / grid.step()));

  const double span = bands.back().mz - bands.front().mz + 1e-9;
  const auto risen = [&](int rise, std::size_t b) {
    return static_cast<int>(std::lrint(rise * (bands[b].mz - bands[0].mz) / span));
  };
  const auto most_strides =
      static_cast<int>(std::min(steepest_ppm_per_mz * span / grid.step(), size - 1.0) / stride);
  std::tuple<double, int, int> best{-1e300, 0, 0};
  std::vector<const double*> scores(bands.size());
  for (int rise = -most_strides * stride; rise <= most_strides * stride; rise += stride) {
    const int lowest = std::max(0, -rise);
    for (std::size_t b = 0; b < bands.size(); ++b) {
      scores[b] = &bands[b].nearby[lowest + risen(rise, b)];
    }
    for (int first = lowest; first < std::min(size, size - rise); first += stride) {
      double total = -std::abs(grid.offset(first) + grid.offset(first + rise)) / usual_offset_ppm;
      for (const double* score : scores) total += score[first - lowest];
      best = std::max(best, {total, first, rise});
    }
  }
  const auto [total, first, rise] = best;
  std::vector<int> line(bands.size());
  for (std::size_t b = 0; b < bands.size(); ++b) line[b] = first + risen(rise, b);
  return line;
}

double step_price(const std::vector<Band>& bands, std::size_t b, const Grid& grid) {
  constexpr double usual_drift_ppm_per_mz = 0.004;
  return grid.step() / (0.03 + usual_drift_ppm_per_mz * (bands[b].mz - bands[b - 1].mz));
}

/// The best path through the bands (Viterbi): near the line, and without jumps.
std::vector<int> best_path(const std::vector<Band>& bands, const Grid& grid,
                           const std::vector<int>& line) {
  const int size = grid.size();
  std::vector<double> total(size);
  std::vector<std::vector<int>> from(bands.size(), std::vector<int>(size));
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const double price = b > 0 ? step_price(bands, b, grid) : 0;
    std::vector<int>& source = from[b];
    std::iota(source.begin(), source.end(), 0);
    const auto relax = [&](int k, int beside) {
      if (total[beside] - price <= total[k]) return;
      total[k] = total[beside] - price;
      source[k] = source[beside];
    };
    for (int k = 1; k < size; ++k) relax(k, k - 1);
    for (int k = size - 2; k >= 0; --k) relax(k, k + 1);
    for (int k = 0; k < size; ++k) total[k] += bands[b].tempered[k] - grid.bend_price(k - line[b]);
  }
  std::vector<int> path(bands.size());
  path.back() = static_cast<int>(std::ranges::max_element(total) - total.begin());
  for (std::size_t b = bands.size() - 1; b > 0; --b) path[b - 1] = from[b][path[b]];
  return path;
}

Lock lock_along(const std::vector<Band>& bands, const std::vector<int>& path, const Grid& grid) {
  Lock lock{.scatter_ppm = grid.scatter};
  for (std::size_t b = 0; b < bands.size(); ++b) {
    lock.mz.push_back(bands[b].mz);
    lock.error_ppm.push_back(grid.offset(path[b]));
  }
  return lock;
}

/// The path's score, less the price of the freedom that it had.
double log_evidence(const std::vector<Band>& bands, const std::vector<int>& path,
                    const Grid& grid) {
  double total = bands[0].score[path[0]] - std::abs(grid.offset(path[0])) / usual_offset_ppm;
  for (std::size_t b = 1; b < bands.size(); ++b) {
    const double price = step_price(bands, b, grid);
    total += bands[b].score[path[b]] - price * std::abs(path[b] - path[b - 1]) -
             std::log(1 + 2 / std::expm1(price)) / 2;
  }
  return total;
}

double matched_beside(const std::vector<Band>& bands, const std::vector<int>& path, int shift) {
  double sum = 0;
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const int last = static_cast<int>(bands[b].matched.size()) - 1;
    sum += bands[b].matched[std::clamp(path[b] + shift, 0, last)];
  }
  return sum;
}

std::optional<Lock> lock_on_grid(std::span<const GuessedPeak> peaks, const Grid& grid) {
  const std::vector<Band> bands = score_bands(peaks, grid);
  const std::vector<int> path = best_path(bands, grid, best_line(bands, grid));
  Lock lock = lock_along(bands, path, grid);
  lock.log_evidence = log_evidence(bands, path, grid);
  const int flank = static_cast<int>(flank_scatters * grid.scatter / grid.step());
  const double beside =
      std::max(matched_beside(bands, path, flank), matched_beside(bands, path, -flank));
  if (lock.log_evidence < least_log_evidence ||
      matched_beside(bands, path, 0) < least_contrast * beside) {
    return std::nullopt;
  }
  return lock;
}

}  // namespace

double Lock::operator()(double at) const {
  if (at <= mz.front()) return error_ppm.front();
  if (at >= mz.back()) return error_ppm.back();
  const std::size_t above = std::ranges::upper_bound(mz, at) - mz.begin();
  return std::lerp(error_ppm[above - 1], error_ppm[above],
                   (at - mz[above - 1]) / (mz[above] - mz[above - 1]));
}

std::optional<Lock> find_lock(std::span<const GuessedPeak> peaks, double reach_ppm) {
  std::optional<Lock> best;
  if (peaks.empty()) return best;
  constexpr std::array scatters = {0.2, 0.45, 1.0};
  std::array<std::optional<Lock>, scatters.size()> locks;
  parallel_for(locks.size(),
               [&](std::size_t k) { locks[k] = lock_on_grid(peaks, {reach_ppm, scatters[k]}); });
  for (std::optional<Lock>& lock : locks) {
    if (lock && (!best || lock->log_evidence >= best->log_evidence)) best = std::move(lock);
  }
  return best;
}

}  // namespace penning
