// The matrix is never formed: conjugate gradients need only its products. They settle in a few
// steps, because each solves exactly for the curves, and for the ions that only two neighbouring
// scans have.
#include "trace/drift_solver.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/avx2.h"
#include "base/parallel.h"

namespace penning {
namespace {

using Terms = DriftModel::Terms;
using Vector = std::vector<Shapes>;
using Equations = std::span<const DriftEquations* const>;
constexpr std::size_t shapes = 3;

double dot(const Vector& a, const Vector& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus(),
                               [](auto& x, auto& y) { return penning::dot(x, y); });
}

Shapes scaled(const Shapes& a, const Shapes& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

/// The reverse of `scan_sizes`, for the sum of the parts.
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
    const Vector sizes = scan_sizes(model_, in_ppm(values));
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
    parallel_for(parts.size(), [&](std::size_t k) { parts[k] = by_scan(*equations_[k]); });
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

Vector scan_sizes(const DriftModel& model, std::span<const Shapes> values) {
  Vector sums(model.scans.size());
  with_avx2([&] {
    for (std::size_t scan = 0; scan < sums.size(); ++scan) {
      Shapes sum = values[model.curves + scan];
      const auto& [curves, factors] = model.scans[scan];
      for (std::size_t k = 0; k < Terms::size; ++k) add(sum, factors[k], values[curves[k]]);
      sums[scan] = sum;
    }
  });
  return sums;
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
