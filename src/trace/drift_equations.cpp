#include "trace/drift_equations.h"

#include <algorithm>
#include <cstring>

#include "base/avx2.h"

namespace penning {

DriftEquations::DriftEquations(const DriftModel& model, const Sightings& sightings, bool first_half)
    : curves_(model.curves),
      right_(model.scans.size()),
      moments_(model.scans.size()),
      scan_blocks_(model.scans.size()),
      step_blocks_(model.scans.size()),
      curve_blocks_(curves_ * curves_) {
  ions_.reserve(sightings.ions.size() / 2);
  with_avx2([&] {
    for (const auto& [mz, begin, end, in_first_half] : sightings.ions) {
      if (in_first_half != first_half) continue;
      add_ion(model, mz, std::span(sightings.all).subspan(begin, end - begin));
    }
    for (std::size_t scan = 0; scan < moments_.size(); ++scan) {
      add_square(model.scans[scan].curves, model.scans[scan].factors, moments_[scan]);
    }
  });
}

void DriftEquations::add_ion(const DriftModel& model, double mz,
                             std::span<const Sightings::Sighting> seen) {
  double total = 0;
  double moment = 0;
  std::array<double, DriftModel::most_curves> sums{};
  for (auto sighting = seen.begin(); sighting != seen.end();) {
    // Neighbouring scans mostly have the same curves, so their sums can stay in registers.
    const auto& curves = model.scans[sighting->scan].curves;
    std::array<double, DriftModel::Terms::size> factors{};
    do {
      total += sighting->weight;
      moment += double{sighting->weight} * sighting->ppm;
      add(factors, sighting->weight, model.scans[sighting->scan].factors);
      ++sighting;
    } while (sighting != seen.end() &&
             std::memcmp(&model.scans[sighting->scan].curves, &curves, sizeof curves) == 0);
    for (std::size_t k = 0; k < DriftModel::Terms::size; ++k) sums[curves[k]] += factors[k];
  }
  if (!(total > 0)) return;

  const double x = mz / model.reference_mz - 1;
  const Shapes shape = {1 + model.growth * x, x, x * x};
  ions_.push_back({shape, total, seen});
  const Block block = products(shape);
  const double per_total = 1 / total;
  for (const auto& [scan, ppm, weight] : seen) {
    add(right_[scan], weight * (ppm - moment * per_total), shape);
    add(moments_[scan], weight, block);
    add(scan_blocks_[scan], weight * (1 - weight * per_total), block);
  }
  if (seen.size() == 2 && seen[1].scan == seen[0].scan + 1) {
    add(step_blocks_[seen[1].scan], -per_total * seen[0].weight * seen[1].weight, block);
  }

  std::array<std::uint8_t, DriftModel::most_curves> curves{};
  std::size_t count = 0;
  for (std::size_t curve = 0; curve < curves_; ++curve) {
    curves[count] = curve;
    sums[count] = sums[curve];
    count += sums[curve] != 0 ? 1 : 0;
  }
  Block less{};
  add(less, -per_total, block);
  add_square(std::span(curves).first(count), sums, less);
}

void DriftEquations::add_square(std::span<const std::uint8_t> curves,
                                std::span<const double> factors, const Block& block) {
  for (std::size_t a = 0; a < curves.size(); ++a) {
    Block* row = &curve_blocks_[curves[a] * curves_];
    Block scaled{};
    add(scaled, factors[a], block);
    for (std::size_t b = 0; b <= a; ++b) add(row[curves[b]], factors[b], scaled);
  }
}

std::vector<Shapes> DriftEquations::times(std::span<const Shapes> sizes) const {
  std::vector<Shapes> product(sizes.size());
  with_avx2([&] {
    for (std::size_t scan = 0; scan < sizes.size(); ++scan) {
      const Block& m = moments_[scan];
      product[scan] = {dot({m[0], m[1], m[3]}, sizes[scan]), dot({m[1], m[2], m[4]}, sizes[scan]),
                       dot({m[3], m[4], m[5]}, sizes[scan])};
    }
    Shapes* const pulled = product.data();
    for (const Ion& ion : ions_) {
      Shapes sum{};
#pragma GCC unroll 2
      for (const auto& [scan, ppm, weight] : ion.seen) add(sum, weight, sizes[scan]);
      Shapes pull{};
      add(pull, -dot(sum, ion.shapes) / ion.weight, ion.shapes);
#pragma GCC unroll 2
      for (const auto& [scan, ppm, weight] : ion.seen) add(pulled[scan], weight, pull);
    }
  });
  return product;
}

double DriftEquations::information(std::size_t unknown, std::size_t shape) const {
  const Block& block = unknown < curves_ ? of_curves(unknown, unknown) : of_scan(unknown - curves_);
  return std::max(0.0, entry(block, shape, shape));
}

}  // namespace penning
