#include "calibrate/error_curve.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace penning {
namespace {

constexpr std::size_t smooth_terms = 4;
constexpr std::size_t offset_term = 3;
constexpr double unit_mz = 500;
constexpr double swing_interval_mz = 40;
constexpr std::size_t most_intervals = 20;

/// Standard deviations: in ppm at m/z 500, in ppm over 500 m/z, its square, and in mDa.
struct StatePrior {
  double share;
  std::array<double, smooth_terms> smooth;
  double swings_ppm;
};

constexpr std::array<StatePrior, axis_states> state_priors = {{
    {0.35, {0.12, 0.15, 0.1, 0.02}, 0.1},
    {0.35, {1.5, 1.2, 0.4, 0.04}, 0.15},
    {0.27, {7, 4, 1, 0.08}, 0.3},
    {0.015, {7, 4, 2, 0.1}, 2.5},
    {0.01, {80, 50, 5, 0.1}, 0.3},
    {0.005, {4, 2, 0.7, 15}, 0.25},
}};

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

}  // namespace

CurveBasis::CurveBasis(double low_mz, double high_mz)
    : swings{low_mz, high_mz,
             static_cast<std::size_t>(
                 std::clamp<double>((high_mz - low_mz) / swing_interval_mz, 1, most_intervals))} {}

std::size_t CurveBasis::size() const {
  return smooth_terms + swings.size();
}

std::vector<double> CurveBasis::terms(double mz) const {
  const double per_ppm = 1e-6 * mz;
  const double x = mz / unit_mz - 1;
  std::vector<double> values = {per_ppm, per_ppm * x, per_ppm * x * x, 1e-3};
  values.resize(size());
  for (const auto& [unknown, factor] : swings.terms(mz, smooth_terms)) {
    values[unknown] = per_ppm * factor;
  }
  return values;
}

double ErrorCurve::error(double mz) const {
  const std::vector<double> terms = basis.terms(mz);
  return std::inner_product(terms.begin(), terms.end(), mean.begin(), 0.0);
}

double ErrorCurve::covariance_of(double mz, double other_mz) const {
  const std::vector<double> left = basis.terms(mz);
  const std::vector<double> right = basis.terms(other_mz);
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    if (left[i] == 0) continue;
    sum +=
        left[i] * std::inner_product(right.begin(), right.end(), &covariance[i * left.size()], 0.0);
  }
  return sum;
}

double ErrorCurve::offset() const {
  return 1e-3 * mean[offset_term];
}

CurveEvidence::CurveEvidence(const CurveBasis& basis)
    : basis_(basis), information_(basis.size() * basis.size()), pull_(basis.size()) {}

void CurveEvidence::add(std::span<const Point> points, double shared_variance, double weight) {
  const std::size_t size = basis_.size();
  const auto add_outer = [&](const std::vector<double>& terms, double value, double factor) {
    for (std::size_t i = 0; i < size; ++i) {
      if (terms[i] == 0) continue;
      pull_[i] += factor * terms[i] * value;
      for (std::size_t j = 0; j < size; ++j)
        information_[i * size + j] += factor * terms[i] * terms[j];
    }
  };
  std::vector<double> sums(size);
  double errors = 0;
  double precision = 1 / shared_variance;
  for (const auto& [mz, error, variance] : points) {
    const std::vector<double> terms = basis_.terms(mz);
    add_outer(terms, error, weight / variance);
    for (std::size_t i = 0; i < size; ++i) sums[i] += terms[i] / variance;
    errors += error / variance;
    precision += 1 / variance;
  }
  add_outer(sums, errors, -weight / precision);
}

CurveEvidence::Fit CurveEvidence::fit() const {
  const auto size = static_cast<Eigen::Index>(basis_.size());
  const Eigen::Map<const Matrix> information(information_.data(), size, size);
  const Eigen::Map<const Vector> pull(pull_.data(), size);
  Fit fit;
  for (std::size_t state = 0; state < axis_states; ++state) {
    const StatePrior& prior = state_priors[state];
    Vector scale = Vector::Constant(size, prior.swings_ppm);
    std::ranges::copy(prior.smooth, scale.data());
    const Eigen::LDLT<Matrix> solver(Matrix::Identity(size, size) +
                                     scale.asDiagonal() * information * scale.asDiagonal());
    const Matrix covariance = scale.asDiagonal() * solver.solve(Matrix(scale.asDiagonal()));
    const Vector mean = covariance * pull;
    const double log_evidence =
        std::log(prior.share) + (pull.dot(mean) - solver.vectorD().array().log().sum()) / 2;
    fit.curves.push_back({basis_,
                          static_cast<AxisState>(state),
                          log_evidence,
                          {mean.data(), mean.data() + size},
                          {covariance.data(), covariance.data() + size * size}});
  }
  std::ranges::stable_sort(fit.curves, std::greater(), &ErrorCurve::log_probability);
  const double best = fit.curves.front().log_probability;
  double total = 0;
  for (const ErrorCurve& curve : fit.curves) total += std::exp(curve.log_probability - best);
  for (ErrorCurve& curve : fit.curves) curve.log_probability -= best + std::log(total);
  const Eigen::Map<const Vector> mean(fit.curves.front().mean.data(), size);
  fit.log_prior = best + std::log(total) - (pull.dot(mean) - mean.dot(information * mean) / 2);
  return fit;
}

}  // namespace penning
