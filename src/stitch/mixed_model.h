// Least squares in which groups of unknowns shrink to zero, by as much as the data warrant.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "stats/least_squares.h"

namespace penning::stitching {

using Terms = std::vector<LeastSquares::Term>;

/// What is thought of a standard deviation before the data are seen.
struct Guess {
  double sd = 1;
  /// As so many effects. The default lets a spread that the data do not need shrink to nearly zero.
  double weight = 0.003;
};

/// Consecutive unknowns that are drawn from one normal distribution about zero.
struct Effects {
  std::size_t first = 0;
  std::size_t count = 0;
  Guess guess;
  double sd = 1;  // as learnt so far

  std::size_t operator[](std::size_t i) const { return first + i; }
  std::size_t end() const { return first + count; }
};

/// The effects that follow `previous` among the unknowns.
inline Effects effects_after(const Effects& previous, std::size_t count, Guess guess = {}) {
  return {previous.end(), count, guess, guess.sd};
}

inline double predict(const Terms& terms, std::span<const double> solution) {
  double sum = 0;
  for (const auto& term : terms) sum += term.factor * solution[term.unknown];
  return sum;
}

class MixedModel {
 public:
  explicit MixedModel(std::size_t unknowns);

  /// `weight` is the inverse of the value's variance.
  void add(const Terms& terms, double value, double weight);

  /// Each round also moves the `sd` of each of `effects` towards the greatest marginal likelihood.
  /// Every unknown is among them, or held by a penalty.
  std::vector<double> solve(std::span<Effects* const> effects, int most_rounds) const;

 private:
  std::size_t unknowns_;
  std::vector<double> matrix_;
  std::vector<double> right_;
};

}  // namespace penning::stitching
