#include "io/points.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>
#include <span>

#include "base/avx2.h"
#include "base/error.h"
#include "base/text.h"
#include "spectrum/rounding.h"

namespace penning {
namespace {

constexpr double largest_mz = 1e6;           // beyond any analyzer
constexpr double largest_intensity = 1e100;  // so that sums of squares stay finite

bool is_sound_mz(double mz) {
  return mz > 0 && mz <= largest_mz;
}

bool is_sound_intensity(double intensity) {
  return std::abs(intensity) <= largest_intensity;
}

/// Whether all is as it nearly always is: sound and sorted. The loop has no branch, for speed.
bool is_in_order(const PeakList& points) {
  if (points.empty()) return true;
  std::size_t faults = 0;
  for (std::size_t i = 1; i < points.size(); ++i) {
    faults += points.mz[i - 1] <= points.mz[i] ? 0 : 1;
    faults += is_sound_intensity(points.intensity[i]) ? 0 : 1;
  }
  return faults == 0 && is_sound_mz(points.mz.front()) && is_sound_mz(points.mz.back()) &&
         is_sound_intensity(points.intensity.front());
}

void put_in_order(PeakList& points, const std::string& place) {
  const auto check = [&](std::string_view what, double value, std::string_view fault, auto point) {
    if (fault.empty()) return;
    throw InputError(place,
                     fmt::format("the {} of point {} {}: {}.", what, point + 1, fault, value));
  };
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points.mz[i] != 0) check("m/z", points.mz[i], mz_fault(points.mz[i]), i);
    check("intensity", points.intensity[i], intensity_fault(points.intensity[i]), i);
  }
  sort_by_mz(points);
  if (points.mz.front() == 0) {
    const std::size_t zeros = std::ranges::count(points.mz, 0.0);
    std::vector<std::size_t> rest(points.size() - zeros);
    std::iota(rest.begin(), rest.end(), zeros);
    points = select(points, rest);
  }
}

/// The share of points whose gaps to both neighbours are alike, and below `widest` of their m/z.
/// It is near 1 in a profile, even one with its zeros left out, and 0.2 among random peaks.
double evenly_sampled_share(std::span<const double> mz, double widest) {
  constexpr double alike = 1.5;
  // Rounding repeats the m/z of a profile and makes its gaps uneven. That is forgiven only so far,
  // because coarser rounding puts a dense peak list on an even grid too.
  const double step = rounding_step(mz);
  const bool skips_repeats = step <= 1e-3;
  const double slack = step <= 1e-4 ? 1.5 * step : 0;
  std::size_t points = 0;
  std::size_t even = 0;
  double before = no_value;
  for (std::size_t i = 1; i < mz.size(); ++i) {
    const double after = mz[i] - mz[i - 1];
    if (after == 0 && skips_repeats) continue;
    const bool are_alike =
        (before < alike * after && after < alike * before) || std::abs(after - before) < slack;
    points += std::isnan(before) ? 0 : 1;
    even += are_alike && after < widest * mz[i] ? 1 : 0;
    before = after;
  }
  return points > 0 ? static_cast<double>(even) / points : 0;
}

/// Whether the tallest point is the top of a peak several points wide, well above the rest.
bool has_peak_shape(std::span<const double> intensity) {
  const std::size_t top = std::ranges::max_element(intensity) - intensity.begin();
  const double shoulder = std::max(top > 0 ? intensity[top - 1] : 0,
                                   top + 1 < intensity.size() ? intensity[top + 1] : 0);
  const std::size_t low =
      std::ranges::count_if(intensity, [&](double value) { return 4 * value < intensity[top]; });
  return 10 * shoulder > intensity[top] && 2 * low > intensity.size();
}

bool is_profile(const PeakList& points, std::optional<bool> says_profile) {
  if (says_profile == false || points.empty()) return false;
  if (says_profile) {
    constexpr double ion_trap_gap = 2e-3;
    const std::size_t zeros = std::ranges::count(points.intensity, 0.0);
    return 10 * zeros > points.size() || evenly_sampled_share(points.mz, ion_trap_gap) > 0.5;
  }
  constexpr std::size_t fewest_points = 16;
  constexpr double time_of_flight_gap = 1e-4;
  return points.size() >= fewest_points && points.snr.empty() && points.resolving_power.empty() &&
         evenly_sampled_share(points.mz, time_of_flight_gap) > 0.65 &&
         has_peak_shape(points.intensity);
}

bool mentions(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](auto word) { return text.find(word) != text.npos; });
}

}  // namespace

std::string_view mz_fault(double mz) {
  if (is_sound_mz(mz)) return "";
  if (std::isnan(mz)) return "is not a number";
  return mz < 0 ? "is negative" : mz == 0 ? "is zero" : "is impossibly large";
}

std::string_view intensity_fault(double intensity) {
  if (is_sound_intensity(intensity)) return "";
  return std::isnan(intensity) ? "is not a number" : "is impossibly large";
}

double if_positive(double value) {
  return value > 0 && std::isfinite(value) ? value : no_value;
}

bool has_negative_intensity(const PeakList& points) {
  const auto is_negative = [](double value) { return value < 0; };
  return with_avx2([&] { return std::ranges::count_if(points.intensity, is_negative); }) > 0;
}

void finish_points(Scan& scan, std::optional<bool> says_profile, const std::string& place) {
  PeakList& points = scan.points;
  if (!with_avx2([&] { return is_in_order(points); })) put_in_order(points, place);
  scan.is_profile = is_profile(points, says_profile);

  // A converter that does not know the window writes the range of the peaks in its place.
  const auto is_at = [](double limit, double mz) { return std::abs(error_ppm(limit, mz)) < 1; };
  if (scan.window && !points.empty() && !scan.is_profile && !scan.is_sim &&
      is_at(scan.window->low, points.mz.front()) && is_at(scan.window->high, points.mz.back())) {
    scan.window.reset();
  }
}

void read_filter(std::string_view filter, Scan& scan) {
  scan.is_sim = scan.is_sim || filter.find(" SIM ") != filter.npos;
  if (filter.starts_with("ITMS")) scan.points.analyzer.reset();
  if (!scan.points.polarity) {
    if (filter.find("MS + ") != filter.npos) scan.points.polarity = Polarity::positive;
    if (filter.find("MS - ") != filter.npos) scan.points.polarity = Polarity::negative;
  }
  const auto limits = split(filter.substr(std::min(filter.rfind('['), filter.size())), "[-]");
  if (limits.size() != 2 || scan.window) return;
  const MzRange window{parse_number(limits[0]).value_or(0), parse_number(limits[1]).value_or(0)};
  if (window.low > 0 && mz_fault(window.high).empty()) scan.window = window;
}

std::optional<Analyzer> analyzer_named(std::string_view names) {
  const std::string text = lower(names);
  // Old converters call an Orbitrap's analyzer FT-ICR, so the model comes first.
  if (mentions(text, {"orbitrap", "exactive", "exploris"})) return Analyzer::orbitrap;
  if (mentions(text, {"cyclotron", "ft-icr", "fticr", "ft_icr", "ltq ft", "solarix", "scimax"})) {
    return Analyzer::ft_icr;
  }
  return std::nullopt;
}

std::optional<Polarity> polarity_named(std::string_view text) {
  if (text.empty()) return std::nullopt;
  const std::string start = lower(text.substr(0, 3));
  while (text.size() > 1 && (text.back() == '.' || text.back() == '*')) text.remove_suffix(1);
  if (start == "pos" || text.starts_with('+') || text.ends_with('+')) return Polarity::positive;
  for (const std::string_view minus : {"-", "−"}) {
    if (text.starts_with(minus) || text.ends_with(minus)) return Polarity::negative;
  }
  return start == "neg" ? std::optional(Polarity::negative) : std::nullopt;
}

}  // namespace penning
