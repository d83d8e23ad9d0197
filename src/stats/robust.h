// Location and spread. Each returns NaN for too few values.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace penning {

double mean(std::span<const double> values);
double standard_deviation(std::span<const double> values);
double root_mean_square(std::span<const double> values);

/// Interpolates between order statistics, as R and NumPy do by default.
double quantile(std::vector<double> values, double probability);
/// `std::nth_element`, but with no branch on a comparison until few values are left.
void select_nth(std::span<double> values, std::size_t nth);
double median(std::vector<double> values);
/// The median absolute deviation, scaled to estimate a normal's standard deviation.
double mad(std::vector<double> values);

/// The indices that sort `values`; ties keep their order.
std::vector<std::size_t> sort_order(std::span<const double> values);

/// For each entry, the mean error probability of all entries at least as sure: the false
/// discovery rate of the shortest list that includes it.
std::vector<double> q_values(std::span<const double> error_probabilities);

}  // namespace penning
