// Subtracting each ion's weighted mean removes its m/z from the problem. What remains has a few
// unknowns for each scan and is never formed as a matrix: conjugate gradients need only products.
// They settle in a few steps, because each step solves for the curves exactly.
#include "trace/drift_solver.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "base/avx2.h"
#include "base/parallel.h"

namespace penning {
namespace {

using Block = DriftEquations::Block;
using Vector = std::vector<Shapes>;
using Equations = std::span<const DriftEquations* const>;
constexpr std::size_t shapes = 3;

template <std::size_t size>
void add(std::array<double, size>& sum, double factor, const std::array<double, size> values) {
#pragma GCC unroll 6
  for (std::size_t k = 0; k < size; ++k) sum[k] += factor * values[k];
}

void add(Shapes& sum, double factor, const Shapes& values) {
  using Lanes [[gnu::vector_size(sizeof(Shapes))]] = double;
  Lanes to;
  Lanes from;
  std::memcpy(&to, sum.data(), sizeof to);
  std::memcpy(&from, values.data(), sizeof from);
  to += factor * from;
  std::memcpy(sum.data(), &to, sizeof to);
}

double dot(const Shapes& a, const Shapes& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

double dot(const Vector& a, const Vector& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                               [](auto& x, auto& y) { return dot(x, y); });
}

Shapes scaled(const Shapes& a, const Shapes& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

Block products(const Shapes& s) {
  return {s[0] * s[0], s[0] * s[1], s[1] * s[1], s[0] * s[2], s[1] * s[2], s[2] * s[2]};
}

double entry(const Block& block, std::size_t a, std::size_t b) {
  const auto [low, high] = std::minmax(a, b);
  return block[high * (high + 1) / 2 + low];
}

/// The reverse of `DriftModel::sizes`, for the sum of the parts.
Vector pass_to_unknowns(const DriftModel& model, std::span<const Vector> parts) {
  Vector sums(model.unknowns());
  Shapes* const unknowns = sums.data();
  for (std::size_t scan = 0; scan < model.scans.size(); ++scan) {
    Shapes sum{};
    for (const Vector& part : parts) add(sum, 1, part[scan]);
    unknowns[model.curves + scan] = sum;
    for (const auto& term : model.scans[scan]) add(unknowns[term.unknown], term.factor, sum);
  }
  return sums;
}

/// In units of each unknown's prior, in which that adds 1 to the diagonal of the matrix.
class Problem {
 public:
  Problem(const DriftModel& model, Equations equations, std::span<const Shapes> priors)
      : model_(model), equations_(equations), priors_(priors), order_(shapes * model.curves) {
    factorise_curves();
    invert_scans();
  }

  Vector in_ppm(Vector values) const {
    std::ranges::transform(values, priors_, values.begin(), scaled);
    return values;
  }

  Vector right() const {
    return gather([](const DriftEquations& part) { return part.right(); });
  }

  Vector times(const Vector& values) const {
    const Vector sizes = with_avx2([&] { return model_.sizes(in_ppm(values)); });
    Vector product = gather([&](const DriftEquations& part) { return part.times(sizes); });
    for (std::size_t j = 0; j < values.size(); ++j) add(product[j], 1, values[j]);
    return product;
  }

  /// Exact for the curves alone; the scans get 0.
  Vector solve_curves(const Vector& right) const {
    std::vector<double> x(order_);
    for (std::size_t i = 0; i < order_; ++i) {
      const double* row = &lower_[i * order_];
      x[i] = (right[i / shapes][i % shapes] - std::inner_product(row, row + i, x.data(), 0.0)) /
             row[i];
    }
    Vector values(right.size());
    for (std::size_t i = order_; i-- > 0;) {
      const double value = values[i / shapes][i % shapes] = x[i] / lower_[i * order_ + i];
      for (std::size_t k = 0; k < i; ++k) x[k] -= value * lower_[i * order_ + k];
    }
    return values;
  }

  /// Solves for the curves, and for each scan, as if the rest were known.
  Vector precondition(const Vector& right) const {
    Vector values = solve_curves(right);
    for (std::size_t scan = 0; scan < inverses_.size(); ++scan) {
      const auto [a, b, c] = inverses_[scan];
      const Shapes& r = right[model_.curves + scan];
      values[model_.curves + scan] = {a * r[0] + b * r[1], b * r[0] + c * r[1], 0};
    }
    return values;
  }

 private:
  /// Sums a value for each scan over the equations, and passes it on to the unknowns behind it.
  template <class ByScan>
  Vector gather(const ByScan& by_scan) const {
    std::vector<Vector> parts(equations_.size());
    parallel_for(parts.size(), [&](std::size_t k) {
      parts[k] = with_avx2([&] { return by_scan(*equations_[k]); });
    });
    return with_avx2([&] { return in_ppm(pass_to_unknowns(model_, parts)); });
  }

  /// By Cholesky's method. Unlike a library's, it knows that no pivot is below the prior's 1, which
  /// rounding would otherwise lose beside very precise ions.
  void factorise_curves() {
    lower_.resize(order_ * order_);
    for (std::size_t i = 0; i < order_; ++i) {
      double* row = &lower_[i * order_];
      for (std::size_t j = 0; j <= i; ++j) {
        double value = 0;
        for (const DriftEquations* part : equations_) {
          value += entry(part->of_curves(i / shapes, j / shapes), i % shapes, j % shapes);
        }
        value *= priors_[i / shapes][i % shapes] * priors_[j / shapes][j % shapes];
        value -= std::inner_product(row, row + j, &lower_[j * order_], 0.0);
        row[j] = j < i ? value / lower_[j * order_ + j] : std::sqrt(1 + std::max(value, 0.0));
      }
    }
  }

  void invert_scans() {
    for (std::size_t scan = 0; scan < model_.scans.size(); ++scan) {
      Block block{};
      for (const DriftEquations* part : equations_) add(block, 1, part->of_scan(scan));
      const Shapes& prior = priors_[model_.curves + scan];
      const double a = 1 + entry(block, 0, 0) * prior[0] * prior[0];
      const double b = entry(block, 0, 1) * prior[0] * prior[1];
      const double c = 1 + entry(block, 1, 1) * prior[1] * prior[1];
      const double determinant = a * c - b * b;
      inverses_.push_back({c / determinant, -b / determinant, a / determinant});
    }
  }

  const DriftModel& model_;
  Equations equations_;
  std::span<const Shapes> priors_;
  std::size_t order_;  // of the curves' matrix
  std::vector<double> lower_;
  std::vector<std::array<double, 3>> inverses_;  // of each scan's symmetric 2 by 2 block
};

}  // namespace

Vector DriftModel::sizes(std::span<const Shapes> values) const {
  Vector sums(scans.size());
  for (std::size_t scan = 0; scan < scans.size(); ++scan) {
    Shapes sum = values[curves + scan];
    for (const auto& term : scans[scan]) add(sum, term.factor, values[term.unknown]);
    sums[scan] = sum;
  }
  return sums;
}

DriftEquations::DriftEquations(const DriftModel& model, const Sightings& sightings, bool first_half)
    : curves_(model.curves),
      right_(model.scans.size()),
      moments_(model.scans.size()),
      scan_blocks_(model.scans.size()),
      curve_blocks_(curves_ * curves_) {
  for (const Sightings::Ion& ion : sightings.ions) {
    if (ion.in_first_half != first_half) continue;
    const double x = ion.mz / model.reference_mz - 1;
    const auto seen = std::span(sightings.all).subspan(ion.begin, ion.end - ion.begin);
    double weight = 0;
    for (const auto& sighting : seen) weight += sighting.weight;
    if (weight > 0) ions_.push_back({{1 + model.growth * x, x, x * x}, weight, seen});
  }
  with_avx2([&] {
    add_scan_blocks();
    add_curve_blocks(model);
  });
}

void DriftEquations::add_scan_blocks() {
  for (const Ion& ion : ions_) {
    const double per_weight = 1 / ion.weight;
    double mean = 0;
    for (const auto& [scan, ppm, weight] : ion.seen) mean += per_weight * weight * ppm;
    const Block block = products(ion.shapes);
    for (const auto& [scan, ppm, weight] : ion.seen) {
      add(right_[scan], weight * (ppm - mean), ion.shapes);
      add(moments_[scan], weight, block);
      add(scan_blocks_[scan], weight * (1 - weight * per_weight), block);
    }
  }
}

void DriftEquations::add_curve_blocks(const DriftModel& model) {
  const auto add_square = [this](std::span<const LeastSquares::Term> terms, const Block& block) {
    for (std::size_t a = 0; a < terms.size(); ++a) {
      Block* row = &curve_blocks_[terms[a].unknown * curves_];
      for (const auto& term : terms.first(a + 1)) {
        add(row[term.unknown], terms[a].factor * term.factor, block);
      }
    }
  };
  for (std::size_t scan = 0; scan < moments_.size(); ++scan) {
    add_square(model.scans[scan], moments_[scan]);
  }
  std::vector<double> sums(curves_);
  std::vector<LeastSquares::Term> terms;
  for (const Ion& ion : ions_) {
    for (const auto& [scan, ppm, weight] : ion.seen) {
      for (const auto& term : model.scans[scan]) sums[term.unknown] += weight * term.factor;
    }
    terms.clear();
    for (std::size_t curve = 0; curve < curves_; ++curve) {
      if (sums[curve] != 0) terms.emplace_back() = {curve, sums[curve]};
      sums[curve] = 0;
    }
    Block block{};
    add(block, -1 / ion.weight, products(ion.shapes));
    add_square(terms, block);
  }
}

Vector DriftEquations::times(std::span<const Shapes> sizes) const {
  Vector product(sizes.size());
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
  return product;
}

double DriftEquations::information(std::size_t unknown, std::size_t shape) const {
  const Block& block = unknown < curves_ ? of_curves(unknown, unknown) : of_scan(unknown - curves_);
  return std::max(0.0, entry(block, shape, shape));
}

Vector solve_drift(const DriftModel& model, Equations equations, std::span<const Shapes> priors) {
  constexpr int most_steps = 60;
  // What the sum of squared errors, in standard deviations, could still gain in one step.
  // Noise alone puts about 1 into it for each scan.
  const double settled = std::max(0.02, 0.01 * model.scans.size());
  const Problem problem(model, equations, priors);
  // The curves take what they can first, so that the scans are left with what is theirs.
  Vector residual = problem.right();
  Vector values = problem.solve_curves(residual);
  if (!std::isfinite(dot(values, values))) return Vector(values.size());
  const Vector explained = problem.times(values);
  for (std::size_t j = 0; j < values.size(); ++j) add(residual[j], -1, explained[j]);

  Vector direction(values.size());
  double previous = 1;
  for (int step = 0; step < most_steps; ++step) {
    Vector next = problem.precondition(residual);
    const double gain = dot(residual, next);
    if (!(gain > settled)) break;
    for (std::size_t j = 0; j < values.size(); ++j) add(next[j], gain / previous, direction[j]);
    direction = std::move(next);
    previous = gain;
    const Vector product = problem.times(direction);
    const double length = gain / dot(direction, product);
    for (std::size_t j = 0; j < values.size(); ++j) {
      add(values[j], length, direction[j]);
      add(residual[j], -length, product[j]);
    }
  }
  return problem.in_ppm(std::move(values));
}

}  // namespace penning
