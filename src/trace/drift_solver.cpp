// Subtracting each ion's weighted mean removes its m/z from the problem. What remains has a few
// unknowns for each scan and is never formed as a matrix: conjugate gradients need only products.
// They settle in a few steps, because each step solves exactly for the curves, and for the ions
// that only two neighbouring scans have.
#include "trace/drift_solver.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "base/avx2.h"
#include "base/parallel.h"

namespace penning {
namespace {

using Block = DriftEquations::Block;
using Terms = DriftModel::Terms;
using Vector = std::vector<Shapes>;
using Equations = std::span<const DriftEquations* const>;
constexpr std::size_t shapes = 3;

template <std::size_t size>
void add(std::array<double, size>& sum, double factor, const std::array<double, size> values) {
#pragma GCC unroll 9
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
    const auto& [curves, factors] = model.scans[scan];
    for (std::size_t k = 0; k < Terms::size; ++k) add(unknowns[curves[k]], factors[k], sum);
  }
  return sums;
}

/// In units of each unknown's prior, in which that adds 1 to the diagonal of the matrix.
class Problem {
 public:
  Problem(const DriftModel& model, Equations equations, std::span<const Shapes> priors)
      : model_(model), equations_(equations), priors_(priors), order_(shapes * model.curves) {
    factorise_curves();
    factorise_scans();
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

  /// Solves for the curves, and for the chain of scans, as if the other were known.
  Vector precondition(const Vector& right) const {
    Vector values = solve_curves(right);
    const auto own = std::span(values).subspan(model_.curves);
    Eigen::Vector2d carried = Eigen::Vector2d::Zero();
    for (std::size_t scan = 0; scan < chain_.size(); ++scan) {
      carried = Eigen::Vector2d(right[model_.curves + scan].data()) - chain_[scan].lower * carried;
      Eigen::Vector2d::Map(own[scan].data()) = chain_[scan].inverse * carried;
    }
    carried.setZero();
    for (std::size_t scan = chain_.size(); scan-- > 0;) {
      carried =
          chain_[scan].lower.transpose() * (Eigen::Vector2d::Map(own[scan].data()) -= carried);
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

  /// The block tridiagonal matrix as L D L', for the two shapes that a scan has of its own.
  void factorise_scans() {
    const auto in_priors = [&](const Block& block, std::size_t row, std::size_t column) {
      const Shapes& a = priors_[model_.curves + row];
      const Shapes& b = priors_[model_.curves + column];
      Eigen::Matrix2d matrix;
      for (const int i : {0, 1}) {
        for (const int j : {0, 1}) matrix(i, j) = a[i] * entry(block, i, j) * b[j];
      }
      return matrix;
    };
    chain_.reserve(model_.scans.size());
    for (std::size_t scan = 0; scan < model_.scans.size(); ++scan) {
      Block own{};
      Block step{};
      for (const DriftEquations* part : equations_) {
        add(own, 1, part->of_scan(scan));
        add(step, 1, part->of_step(scan));
      }
      Eigen::Matrix2d pivot = Eigen::Matrix2d::Identity() + in_priors(own, scan, scan);
      Eigen::Matrix2d lower = Eigen::Matrix2d::Zero();
      if (step[0] != 0) {
        const Eigen::Matrix2d below = in_priors(step, scan, scan - 1);
        lower = below * chain_.back().inverse;
        pivot -= lower * below.transpose();
      }
      chain_.push_back({lower, pivot.inverse()});
    }
  }

  struct Link {
    Eigen::Matrix2d lower;    // L, beside the diagonal
    Eigen::Matrix2d inverse;  // of D
  };

  const DriftModel& model_;
  Equations equations_;
  std::span<const Shapes> priors_;
  std::size_t order_;  // of the curves' matrix
  std::vector<double> lower_;
  std::vector<Link> chain_;
};

}  // namespace

Vector DriftModel::sizes(std::span<const Shapes> values) const {
  Vector sums(scans.size());
  for (std::size_t scan = 0; scan < scans.size(); ++scan) {
    Shapes sum = values[curves + scan];
    const Terms& terms = scans[scan];
    for (std::size_t k = 0; k < Terms::size; ++k)
      add(sum, terms.factors[k], values[terms.curves[k]]);
    sums[scan] = sum;
  }
  return sums;
}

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
    std::array<double, Terms::size> factors{};
    do {
      total += sighting->weight;
      moment += double{sighting->weight} * sighting->ppm;
      add(factors, sighting->weight, model.scans[sighting->scan].factors);
    } while (++sighting != seen.end() &&
             std::memcmp(&model.scans[sighting->scan].curves, &curves, sizeof curves) == 0);
    for (std::size_t k = 0; k < Terms::size; ++k) sums[curves[k]] += factors[k];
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
