#include "spectrum/assignments.h"

#include <utility>

#include "base/parallel.h"
#include "chem/indices.h"

namespace penning {
namespace {

/// Makes columns from a function of the row and its explanation; a row without one stays empty.
class Columns {
 public:
  Columns(Table& table, std::vector<const Explanation*> rows)
      : table_(table), rows_(std::move(rows)) {}

  template <class Cell>
  void number(std::string name, Kind kind, const Cell& cell) {
    table_.add(std::move(name), fill(no_value, cell), kind);
  }

  template <class Cell>
  void text(std::string name, const Cell& cell) {
    table_.add(std::move(name), fill(std::string(), cell));
  }

  void identity(const Assignments& assignments) {
    text("formula", [](auto, auto& e) { return e.formula.text(); });
    text("ion", [&](auto, auto& e) { return assignments.ions[e.ion].name; });
    text("isotopologue", [](auto, auto& e) { return e.isotopologue; });
    number("mz_theoretical", Kind::mz, [](auto, auto& e) { return e.mz_theoretical; });
  }

 private:
  template <class T, class Cell>
  std::vector<T> fill(const T& none, const Cell& cell) const {
    std::vector<T> values(rows_.size(), none);
    const auto one = [&](std::size_t i) {
      if (rows_[i] != nullptr) values[i] = cell(i, *rows_[i]);
    };
    parallel_for(rows_.size(), one, 2048);
    return values;
  }

  Table& table_;
  std::vector<const Explanation*> rows_;
};

void add_indices(Columns& columns) {
  using namespace elements;
  for (const auto& named : {std::pair{"carbon", carbon()},
                            {"hydrogen", hydrogen()},
                            {"nitrogen", nitrogen()},
                            {"oxygen", oxygen()},
                            {"sulfur", sulfur()}}) {
    columns.number(named.first, Kind::integer,
                   [&](auto, auto& e) { return e.formula.count(named.second); });
  }
  for (const auto& named : {std::pair{"h_c", hydrogen()}, {"o_c", oxygen()}}) {
    columns.number(named.first, Kind::number,
                   [&](auto, auto& e) { return ratio_to_carbon(e.formula, named.second); });
  }
  columns.number("ai_mod", Kind::number,
                 [](auto, auto& e) { return aromaticity_index(e.formula); });
  columns.number("nosc", Kind::number, [](auto, auto& e) { return nosc(e.formula); });
  columns.number("kendrick_defect", Kind::number,
                 [](auto, auto& e) { return kendrick_defect(e.mz_theoretical); });
}

}  // namespace

Table assignment_table(const PeakList& peaks, const Assignments& assignments, double fdr) {
  std::vector<const Explanation*> accepted;
  std::vector<const Explanation*> next_best;
  std::vector<double> q;
  std::vector<std::string> flags;
  for (const PeakAssignment& peak : assignments.peaks) {
    accepted.push_back(peak.accepted(fdr));
    const std::size_t next = accepted.back() != nullptr ? 1 : 0;
    next_best.push_back(next < peak.candidates.size() ? &peak.candidates[next] : nullptr);
    q.push_back(peak.q_value);
    flags.push_back(peak.flag);
  }

  Table table{.name = "peaks"};
  table.add("mz", peaks.mz, Kind::mz).add("intensity", peaks.intensity, Kind::exact);
  table.add("mz_calibrated", assignments.mz_calibrated, Kind::mz);
  Columns best(table, std::move(accepted));
  best.identity(assignments);
  best.number("error_ppm", Kind::number, [&](auto i, auto& e) {
    return error_ppm(assignments.mz_calibrated[i], e.mz_theoretical);
  });
  best.text("class", [](auto, auto& e) { return heteroatom_class(e.formula); });
  best.number("dbe", Kind::number, [](auto, auto& e) { return dbe(e.formula); });
  table.add("q_value", std::move(q));
  best.number("probability", Kind::number, [](auto, auto& e) { return e.probability; });
  best.number("parent_mz", Kind::mz,
              [&](auto, auto& e) { return e.parent ? peaks.mz[*e.parent] : no_value; });
  table.add("flag", std::move(flags));

  Columns next(table, std::move(next_best));
  next.text("runner_up", [&](auto, auto& e) {
    return e.formula.text() + ' ' + assignments.ions[e.ion].name +
           (e.isotopologue.empty() ? "" : " ") + e.isotopologue;
  });
  next.number("runner_up_probability", Kind::number, [](auto, auto& e) { return e.probability; });
  add_indices(best);
  add_peak_columns(table, peaks);
  return table;
}

Table candidate_table(const PeakList& peaks, const Assignments& assignments) {
  std::vector<const Explanation*> rows;
  std::vector<std::size_t> peak_of;
  std::vector<double> row_number;
  std::vector<double> rank;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    double place = 0;
    for (const Explanation& candidate : assignments.peaks[i].candidates) {
      rows.push_back(&candidate);
      peak_of.push_back(i);
      row_number.push_back(i + 1);
      rank.push_back(++place);
    }
  }
  Table table{.name = "candidates"};
  table.add("peak", std::move(row_number), Kind::integer);
  table.add("mz", gather(peaks.mz, peak_of), Kind::mz).add("rank", std::move(rank), Kind::integer);
  Columns columns(table, std::move(rows));
  columns.identity(assignments);
  columns.number("error_ppm", Kind::number, [&](auto i, auto& e) {
    return error_ppm(assignments.mz_calibrated[peak_of[i]], e.mz_theoretical);
  });
  columns.number("probability", Kind::number, [](auto, auto& e) { return e.probability; });
  return table;
}

}  // namespace penning
