#include "stitch/mixed_model.h"

#include <Eigen/SparseCholesky>
#include <cmath>

namespace penning::stitching {

MixedModel::MixedModel(std::size_t unknowns)
    : unknowns_(unknowns), matrix_(unknowns * unknowns), right_(unknowns) {}

void MixedModel::add(const Terms& terms, double value, double weight) {
  // Each product goes on one side of the diagonal only, and `solve` adds the two sides.
  const std::size_t count = terms.size();
  for (std::size_t i = 0; i < count; ++i) {
    const auto [unknown, factor] = terms[i];
    const double weighted = weight * factor;
    right_[unknown] += weighted * value;
    double* const cells = &matrix_[unknown * unknowns_];
    cells[unknown] += weighted * factor / 2;
    for (std::size_t j = i + 1; j < count; ++j)
      cells[terms[j].unknown] += weighted * terms[j].factor;
  }
}

std::vector<double> MixedModel::solve(std::span<Effects* const> effects, int most_rounds) const {
  constexpr double settled_change = 0.05;  // in each standard deviation
  // The variance of each effect costs a solve, and a sample of a large group is enough.
  constexpr std::size_t most_probed = 16;
  // An unknown that the data leave open comes out as zero.
  constexpr double ridge = 1e-6;
  using Sparse = Eigen::SparseMatrix<double>;
  const auto size = static_cast<Eigen::Index>(unknowns_);
  const auto at = [](std::size_t i) { return static_cast<Eigen::Index>(i); };
  // Only neighbouring segments share observations, so the matrix is nearly banded.
  const Sparse sides = Eigen::Map<const Eigen::MatrixXd>(matrix_.data(), size, size).sparseView();
  Sparse data = sides + Sparse(sides.transpose());
  for (Eigen::Index i = 0; i < size; ++i) {
    data.coeffRef(i, i) = data.coeff(i, i) * (1 + 1e-12) + ridge;
  }
  data.makeCompressed();

  Eigen::SimplicialLDLT<Sparse> factors;
  factors.analyzePattern(data);
  Eigen::VectorXd column(size);
  for (int round = 1;; ++round) {
    Sparse matrix = data;
    for (const Effects* group : effects) {
      for (std::size_t i = group->first; i < group->end(); ++i) {
        matrix.coeffRef(at(i), at(i)) += 1 / (group->sd * group->sd);
      }
    }
    factors.factorize(matrix);
    const Eigen::VectorXd solution =
        factors.solve(Eigen::Map<const Eigen::VectorXd>(right_.data(), size));

    // MacKay's update: the sum of squares over the number of effects that the data determine.
    const Eigen::ArrayXd inverse_pivots = factors.vectorD().array().inverse();
    bool is_settled = true;
    for (Effects* group : effects) {
      double squares = group->guess.weight * group->guess.sd * group->guess.sd;
      double determined = group->guess.weight;
      const std::size_t stride = 1 + 2 * (group->count / (2 * most_probed));
      const std::size_t probed = (group->count + stride - 1) / stride;
      for (std::size_t i = 0; i < group->count; ++i) {
        const Eigen::Index unknown = at((*group)[i]);
        squares += solution[unknown] * solution[unknown];
        if (i % stride != 0) continue;
        column.setUnit(factors.permutationP().indices()[unknown]);
        factors.matrixL().solveInPlace(column);
        const double variance = (column.array().square() * inverse_pivots).sum();
        determined += std::max(0.0, 1 - variance / (group->sd * group->sd)) * group->count / probed;
      }
      const double sd = std::sqrt(squares / determined);
      is_settled = is_settled && std::abs(sd / group->sd - 1) < settled_change;
      group->sd = sd;
    }
    if (is_settled || round == most_rounds) return {solution.begin(), solution.end()};
  }
}

}  // namespace penning::stitching
