// Figures of a comparison's components, tests and indices.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.h"
#include "base/text.h"
#include "figure/kinds/kinds.h"
#include "stats/robust.h"

namespace penning::figure {
namespace {

constexpr std::size_t most_sample_labels = 24;
constexpr std::size_t usual_feature_labels = 12;

constexpr const char* not_significant = "not significant";

using Rows = std::vector<std::size_t>;

/// A layer of points for each name of `order`.
void add_by_name(Panel& panel, const Values& x, const Values& y,
                 const std::vector<std::string>& names, std::span<const std::string> order,
                 double weight) {
  std::vector<Layer> layers;
  for (const std::string& name : order) {
    Rows rows;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names[i] == name && std::isfinite(x[i] + y[i])) rows.push_back(i);
    }
    Layer layer = points(gather(x, rows), gather(y, rows)).named(name).scaled(weight);
    if (name.empty() && order.size() > 1) layer.colour = Colour::grey;
    if (name == not_significant) {
      panel.add(std::move(layer).in(Colour::pale));
    } else {
      layers.push_back(std::move(layer));
    }
  }
  add_mingled(panel, layers);
}

std::vector<std::string> distinct(const std::vector<std::string>& names) {
  std::vector<std::string> order;
  for (const std::string& name : names) {
    if (std::ranges::find(order, name) == order.end()) order.push_back(name);
  }
  return order;
}

/// A sample's group, or else its role if that is special.
std::vector<std::string> sample_groups(const Table& samples) {
  std::vector<std::string> groups = samples.texts("group");
  const auto& roles = samples.texts("role");
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (roles[i] != "sample") groups[i] = roles[i] == "qc" ? "QC" : roles[i];
  }
  return groups;
}

/// "2" for "fresh-2" in the group "fresh", which its colour already tells.
std::vector<std::string> short_names(const Table& samples) {
  std::vector<std::string> names = samples.texts("sample");
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::string& group = samples.texts("group")[i];
    const bool is_numbered = names[i].size() > group.size() + 1 && names[i].starts_with(group) &&
                             names[i].find_first_of("-_ ", group.size()) == group.size();
    if (!group.empty() && is_numbered) names[i].erase(0, group.size() + 1);
  }
  return names;
}

std::string component_label(const Result& comparison, std::size_t k) {
  const Values& shares = table_of(comparison, "compare_components").numbers("variance_percent");
  if (shares.empty()) {
    throw InputError("", "the samples have no principal components.",
                     "Give two or more samples that differ.");
  }
  return fmt::format("PC{} ({:.1f}%)", k + 1, k < shares.size() ? shares[k] : 0);
}

Values component(const Table& table, std::size_t k) {
  const std::string name = fmt::format("pc{}", k + 1);
  return table.find(name) != nullptr ? table.numbers(name) : Values(table.rows());
}

/// Van Krevelen's axes, with nitrogen for oxygen in a material that has more of it.
std::pair<std::string, std::string> heteroatom_ratio(const Table& features) {
  const auto total = [&](const char* column) {
    double sum = 0;
    for (const double ratio : features.numbers(column)) sum += std::isnan(ratio) ? 0 : ratio;
    return sum;
  };
  if (total("n_c") > total("o_c")) return {"n_c", "N/C"};
  return {"o_c", "O/C"};
}

Layer feature_labels(const Table& features, const Values& x, const Values& y, const Values& rank,
                     std::size_t most) {
  Rows rows = sort_order(rank);
  std::erase_if(rows, [&](std::size_t row) { return !std::isfinite(x[row] + y[row]); });
  rows.resize(std::min(most, rows.size()));
  std::vector<std::string> texts = gather(features.texts(features.columns.front().name), rows);
  for (std::string& text : texts) text = group_label(text);
  return labels(gather(x, rows), gather(y, rows), std::move(texts));
}

}  // namespace

const Table& table_of(const Result& comparison, std::string_view name) {
  const Table* table = comparison.find(name);
  if (table != nullptr && !table->columns.empty()) return *table;
  throw InputError(comparison.sample, fmt::format("has no table {}.", name),
                   "Run penning compare again.");
}

Figure pca(const Result& comparison, const PlotOptions& /*options*/) {
  const Table& samples = table_of(comparison, "compare_samples");
  Panel panel{.x = {component_label(comparison, 0)}, .y = {component_label(comparison, 1)}};
  const Values x = component(samples, 0);
  const Values y = component(samples, 1);
  const std::vector<std::string> groups = sample_groups(samples);
  panel.add(x_rule(0).in(Colour::pale)).add(y_rule(0).in(Colour::pale));
  add_by_name(panel, x, y, groups, distinct(groups), 1.15);
  if (samples.rows() <= most_sample_labels) panel.add(labels(x, y, short_names(samples)));
  return {.caption =
              "The samples on the first two principal components, with each one's share of the "
              "variance.",
          .panels = {std::move(panel)},
          .data = samples};
}

Figure loadings(const Result& comparison, const PlotOptions& options) {
  const Table& features = table_of(comparison, "compare_features");
  Figure figure{.caption = "Loadings of the first two principal components.", .data = features};
  if (features.find("h_c") == nullptr || options.top) {
    const Values x = component(features, 0);
    const Values y = component(features, 1);
    Values rank;
    for (std::size_t i = 0; i < x.size(); ++i) rank.push_back(-std::hypot(x[i], y[i]));
    Panel panel{.x = {"Loading on " + component_label(comparison, 0)},
                .y = {"Loading on " + component_label(comparison, 1)}};
    panel.add(x_rule(0).in(Colour::pale)).add(y_rule(0).in(Colour::pale)).add(points(x, y));
    panel.add(feature_labels(features, x, y, rank, options.top.value_or(usual_feature_labels)));
    figure.panels.push_back(std::move(panel));
    return figure;
  }
  const auto [column, label] = heteroatom_ratio(features);
  Values sizes;
  for (std::size_t k = 0; k < 2; ++k) {
    const Values loading = component(features, k);
    for (const double value : loading) sizes.push_back(std::abs(value));
    Panel panel{.title = component_label(comparison, k), .x = {label}, .y = {"H/C"}};
    panel.add(points(features.numbers(column), features.numbers("h_c")).coloured_by(loading));
    figure.panels.push_back(std::move(panel));
  }
  // A few tall peaks would leave all other points without colour.
  const double reach = quantile(std::move(sizes), 0.99);
  figure.scale = {.label = "Loading", .diverging = true, .low = -reach, .high = reach};
  figure.caption +=
      " Red formulas are stronger in the samples with high scores, blue ones in those with low "
      "scores.";
  figure.share_x = figure.share_y = true;
  limit_ratios(figure, 0, options);
  return figure;
}

Figure differences(const Result& comparison, const PlotOptions& options) {
  const Table& features = table_of(comparison, "compare_features");
  if (features.find("q_value") == nullptr) {
    throw InputError("", "there are no groups with replicates to test.",
                     "Give a sample sheet with the columns file, sample and group.");
  }
  const double fdr = parse_number(comparison.setting("difference-fdr").value_or("")).value_or(0.05);
  const Values& q = features.numbers("q_value");
  const auto& highest = features.texts("highest");
  const auto& groups = table_of(comparison, "compare_sets").texts("set");
  const bool is_pair = groups.size() == 2;
  Values fold = features.numbers("log2_fold");
  Values strength;
  std::vector<std::string> verdicts;
  std::vector<std::string> order = {not_significant};
  for (std::size_t i = 0; i < q.size(); ++i) {
    if (is_pair && highest[i] == groups[0]) fold[i] = -fold[i];
    strength.push_back(std::isnan(q[i]) ? no_value : -std::log10(std::max(q[i], 1e-300)));
    verdicts.push_back(q[i] <= fdr ? "highest in " + highest[i] : not_significant);
  }
  for (const std::string& group : groups) order.push_back("highest in " + group);

  const std::string ratio = is_pair ? groups[1] + " / " + groups[0] : "highest / lowest group";
  Panel volcano{.x = {"log" + subscript("2") + " (" + ratio + ")"},
                .y = {"−log" + subscript("10") + " " + italic("q")}};
  add_by_name(volcano, fold, strength, verdicts, order, 1);
  volcano.add(y_rule(-std::log10(fdr)));
  Values rank = strength;
  for (std::size_t i = 0; i < q.size(); ++i) rank[i] = q[i] <= fdr ? -strength[i] : HUGE_VAL;
  const std::size_t found = std::ranges::count_if(q, [&](double value) { return value <= fdr; });
  volcano.add(feature_labels(
      features, fold, strength, rank,
      std::min(found, options.top.value_or(found <= usual_feature_labels ? found : 0))));
  Figure figure{
      .caption = fmt::format(
          "Differences between groups. The line is a false discovery rate of {:g}%.", 100 * fdr),
      .panels = {std::move(volcano)},
      .data = features};
  if (features.find("h_c") == nullptr) return figure;

  const auto [column, label] = heteroatom_ratio(features);
  Panel map{.x = {label}, .y = {"H/C"}};

  add_by_name(map, features.numbers(column), features.numbers("h_c"), verdicts, order, 1);
  figure.panels.push_back(std::move(map));
  limit_ratios(figure, 1, options);
  return figure;
}

Figure indices(const Result& comparison, const PlotOptions& /*options*/) {
  // The means of a blank's few formulas lie far off, and would hide how the samples differ.
  const Table& all = table_of(comparison, "compare_samples");
  Rows rows;
  for (std::size_t i = 0; i < all.rows(); ++i) {
    if (all.texts("role")[i] != "blank") rows.push_back(i);
  }
  const Table samples = rows.empty() ? all : all.select(rows);
  const std::vector<std::string> groups = sample_groups(samples);
  Values places(samples.rows());
  std::iota(places.begin(), places.end(), 0);
  Figure figure{.caption = "Means over each sample's formulas, weighted by intensity.",
                .columns = 4,
                .share_x = true,
                .data = all};
  const std::vector<std::pair<const char*, std::string>> shown = {
      {"mass", "Mass (Da)"},
      {"dbe", "DBE"},
      {"h_c", "H/C"},
      {"o_c", "O/C"},
      {"n_c", "N/C"},
      {"s_c", "S/C"},
      {"ai_mod", "AI" + subscript("mod")},
      {"nosc", "NOSC"}};
  for (const auto& [column, label] : shown) {
    if (std::ranges::count(samples.numbers(column), 0.0) == std::ssize(places)) continue;
    Panel panel{
        .x = {.categories = samples.texts("sample")}, .y = {label}, .flipped = true, .height = 0.8};
    add_by_name(panel, places, samples.numbers(column), groups, distinct(groups), 1);
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

}  // namespace penning::figure
