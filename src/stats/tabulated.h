// A function that is looked up rather than computed.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace penning {

/// Equally spaced places from `low` to `high`.
class Nodes {
 public:
  Nodes(double low, double high, std::size_t intervals)
      : low_(low),
        step_((high - low) / intervals),
        per_step_(high > low ? 1 / step_ : 0),
        intervals_(intervals) {}

  std::size_t size() const { return static_cast<std::size_t>(intervals_) + 1; }
  double step() const { return step_; }
  double operator[](std::size_t node) const { return low_ + node * step_; }
  /// In steps from the first node, and never beyond the ends.
  double place(double x) const {
    return std::min(intervals_, std::max(0.0, (x - low_) * per_step_));
  }
  int nearest(double x) const { return static_cast<int>(2 * place(x) + 1) / 2; }

 private:
  double low_;
  double step_;
  double per_step_;
  double intervals_;
};

/// Straight between its nodes, and level beyond them.
class Tabulated {
 public:
  Tabulated() : Tabulated(0) {}
  explicit Tabulated(double constant) : Tabulated({0, 1, 1}, {constant, constant}) {}
  Tabulated(const Nodes& nodes, std::vector<double> values)
      : nodes_(nodes), values_(std::move(values)) {
    values_.push_back(values_.back());  // so that the last node has a next
  }

  double operator()(double x) const {
    const double place = nodes_.place(x);
    const int below = static_cast<int>(place);
    return values_[below] + (values_[below + 1] - values_[below]) * (place - below);
  }

 private:
  Nodes nodes_;
  std::vector<double> values_;
};

template <class Function>
Tabulated tabulate(const Nodes& nodes, const Function& function) {
  std::vector<double> values;
  values.reserve(nodes.size() + 1);
  for (std::size_t k = 0; k < nodes.size(); ++k) values.push_back(function(nodes[k]));
  return {nodes, std::move(values)};
}

}  // namespace penning
