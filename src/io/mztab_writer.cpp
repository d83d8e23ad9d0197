#include "io/mztab_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "chem/ion.h"
#include "io/output_stream.h"

namespace penning {
namespace {

constexpr std::string_view q_value_measure = "[,, q-value, ]";
constexpr std::string_view intensity_unit = "[MS, MS:1000042, peak intensity, ]";

/// Cells hold no tab or line end, and none is empty.
void write_line(OutputStream& out, std::initializer_list<std::string_view> cells) {
  std::string line;
  for (const std::string_view cell : cells) {
    if (!line.empty()) line += '\t';
    if (trim(cell).empty()) line += "null";
    for (const char c : trim(cell)) line += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  out.write(line + '\n');
}

/// The format allows no exponents. Empty unless `text` is a finite number.
std::string decimal(std::string_view text) {
  const auto value = parse_number(text);
  if (!value || !std::isfinite(*value)) return "";
  std::array<char, 400> digits{};  // enough for any double
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), *value, std::chars_format::fixed).ptr};
}

/// Empty for standard input, or a file that is gone.
std::string uri_of(const std::filesystem::path& path) {
  std::error_code missing;
  const std::string file = std::filesystem::canonical(path, missing).generic_string();
  if (missing) return "";
  constexpr std::string_view safe =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~/";
  std::string uri = "file://";
  for (const char c : file) {
    uri += safe.find(c) != std::string_view::npos
               ? std::string(1, c)
               : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return uri;
}

std::string without_bars(std::string text) {
  std::ranges::replace(text, '|', '/');
  return text;
}

struct Molecule {
  std::vector<std::string> features;
  std::vector<std::string> adducts;
  double intensity = 0;
  std::size_t surest = 0;
};

class Writer {
 public:
  Writer(const Result& result, const Table& peaks, const std::filesystem::path& path)
      : result_(result), peaks_(peaks), out_(path), is_both_(result.setting("polarity") == "both") {
    const auto& ions = peaks.texts("ion");
    for (std::size_t row = 0; row < peaks.rows(); ++row) {
      if (is_assigned(row) && !ions[row].empty()) ions_.try_emplace(ions[row], ions[row]);
    }
    if (std::ranges::any_of(ions_, [](const auto& one) { return one.second.is_neutral(); })) {
      throw InputError("", "mzTab holds ions, and this result has neutral masses.",
                       "Write it as .csv or .xlsx.");
    }
  }

  void write() {
    write_metadata();
    write_molecules();
    write_features();
    write_evidence();
    out_.close();
  }

 private:
  std::string cell(std::string_view column, std::size_t row) const {
    const Column* found = peaks_.find(column);
    return found != nullptr ? found->cell(row) : "";
  }
  bool is_assigned(std::size_t row) const { return !cell("formula", row).empty(); }
  const IonType* ion(std::size_t row) const {
    const auto found = ions_.find(cell("ion", row));
    return found == ions_.end() ? nullptr : &found->second;
  }
  std::string charge(std::size_t row) const {
    return std::to_string(ion(row) != nullptr ? std::abs(ion(row)->charge) : 1);
  }
  /// "[M+H]1+".
  std::string adduct(std::size_t row) const {
    if (ion(row) == nullptr) return "";
    const std::string& name = ion(row)->name;
    return name.substr(0, name.find(']') + 1) + charge(row) + name.back();
  }
  std::string mz(std::size_t row) const {
    const std::string calibrated = cell("mz_calibrated", row);
    return calibrated.empty() ? cell("mz", row) : calibrated;
  }

  std::string seconds(std::string_view column, std::size_t row) const {
    const auto minutes = parse_number(cell(column, row));
    const bool is_time = result_.setting("axis").value_or("time") == "time";
    return minutes && is_time ? decimal(fmt::format("{:.6g}", *minutes * 60)) : "";
  }

  void meta(std::string_view key, std::string_view value) { write_line(out_, {"MTD", key, value}); }

  void write_run(int number, std::string_view file, bool is_negative) {
    meta(fmt::format("ms_run[{}]-location", number), uri_of(file));
    meta(fmt::format("ms_run[{}]-scan_polarity[1]", number),
         is_negative ? "[MS, MS:1000129, negative scan, ]" : "[MS, MS:1000130, positive scan, ]");
  }

  void write_metadata() {
    const std::string sample = result_.sample.empty() ? "sample" : result_.sample;
    meta("mzTab-version", "2.0.0-M");
    meta("mzTab-ID", sample);
    meta("description", "Molecular formulas from accurate mass. No structure is implied.");
    meta("software[1]", fmt::format("[MS, MS:1000799, custom unreleased software tool, Penning {}]",
                                    result_.version));
    int number = 0;
    for (const Setting& setting : result_.settings) {
      meta(fmt::format("software[1]-setting[{}]", ++number), setting.name + " = " + setting.value);
    }
    meta("quantification_method", "[MS, MS:1001834, LC-MS label-free quantitation analysis, ]");
    const bool is_negative = !ions_.empty() ? ions_.begin()->second.charge < 0
                                            : result_.setting("polarity") == "negative";
    const std::string first = result_.inputs.empty() ? "" : result_.inputs.front().name;
    write_run(1, result_.setting("positive").value_or(first), is_negative && !is_both_);
    if (is_both_) write_run(2, result_.setting("negative").value_or(""), true);
    meta("assay[1]", sample);
    meta("assay[1]-ms_run_ref", is_both_ ? "ms_run[1]|ms_run[2]" : "ms_run[1]");
    meta("study_variable[1]", "undefined");
    meta("study_variable[1]-assay_refs", "assay[1]");
    meta("study_variable[1]-description", "One sample");
    meta("cv[1]-label", "MS");
    meta("cv[1]-full_name", "PSI-MS controlled vocabulary");
    meta("cv[1]-version", "4.1.11");
    meta("cv[1]-uri", "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo");
    meta("database[1]", "[,, \"no database\", null]");
    meta("database[1]-prefix", "null");
    meta("database[1]-version", "Unknown");
    meta("database[1]-uri", "null");
    meta("small_molecule-quantification_unit", intensity_unit);
    meta("small_molecule_feature-quantification_unit", intensity_unit);
    meta("small_molecule-identification_reliability",
         "[MS, MS:1002955, hr-ms compound identification confidence level, ]");
    meta("id_confidence_measure[1]", q_value_measure);
  }

  void write_molecules() {
    const Column* q_values = peaks_.find("q_value");
    std::map<std::pair<double, std::string>, Molecule> molecules;  // by mass and formula
    for (std::size_t row = 0; row < peaks_.rows(); ++row) {
      if (!is_assigned(row)) continue;
      const std::string formula = cell("formula", row);
      Molecule& one = molecules[{Formula(formula).mass(), formula}];
      if (one.features.empty() || (q_values != nullptr && q_values->kind != Kind::text &&
                                   q_values->numbers[row] < q_values->numbers[one.surest])) {
        one.surest = row;
      }
      one.features.push_back(std::to_string(row + 1));
      one.intensity += peaks_.numbers("intensity")[row];
      if (ion(row) != nullptr && std::ranges::count(one.adducts, adduct(row)) == 0) {
        one.adducts.push_back(adduct(row));
      }
    }
    out_.write(
        "\nSMH\tSML_ID\tSMF_ID_REFS\tdatabase_identifier\tchemical_formula\tsmiles\tinchi\t"
        "chemical_name\turi\ttheoretical_neutral_mass\tadduct_ions\treliability\t"
        "best_id_confidence_measure\tbest_id_confidence_value\tabundance_assay[1]\t"
        "abundance_study_variable[1]\tabundance_variation_study_variable[1]\t"
        "opt_global_possible_names\topt_global_contaminant\n");
    int number = 0;
    for (const auto& [key, one] : molecules) {
      const std::string q_value = decimal(cell("q_value", one.surest));
      const std::string intensity = decimal(fmt::format("{:.9g}", one.intensity));
      write_line(out_,
                 {"SML", std::to_string(++number), join(one.features, "|"), "", key.second, "", "",
                  "", "", fmt::format("{:.8f}", key.first), join(one.adducts, "|"), "4",
                  q_value.empty() ? "" : q_value_measure, q_value, intensity, intensity, "",
                  without_bars(cell("name", one.surest)), cell("contaminant", one.surest)});
    }
  }

  void write_features() {
    out_.write(
        "\nSFH\tSMF_ID\tSME_ID_REFS\tSME_ID_REF_ambiguity_code\tadduct_ion\tisotopomer\t"
        "exp_mass_to_charge\tcharge\tretention_time_in_seconds\t"
        "retention_time_in_seconds_start\tretention_time_in_seconds_end\t"
        "abundance_assay[1]\n");
    int evidence = 0;
    for (std::size_t row = 0; row < peaks_.rows(); ++row) {
      const std::string label = cell("isotopologue", row);
      write_line(out_, {"SMF", std::to_string(row + 1),
                        is_assigned(row) ? std::to_string(++evidence) : "", "", adduct(row),
                        label.empty() ? "" : "[MS, MS:1002957, isotopomer MS peak, " + label + "]",
                        mz(row), charge(row), seconds("rt", row), seconds("rt_start", row),
                        seconds("rt_end", row), decimal(cell("intensity", row))});
    }
  }

  void write_evidence() {
    out_.write(
        "\nSEH\tSME_ID\tevidence_input_id\tdatabase_identifier\tchemical_formula\tsmiles\t"
        "inchi\tchemical_name\turi\tderivatized_form\tadduct_ion\texp_mass_to_charge\t"
        "charge\ttheoretical_mass_to_charge\tspectra_ref\tidentification_method\tms_level\t"
        "id_confidence_measure[1]\trank\n");
    int number = 0;
    for (std::size_t row = 0; row < peaks_.rows(); ++row) {
      if (!is_assigned(row)) continue;
      const bool is_second_run = is_both_ && ion(row) != nullptr && ion(row)->charge < 0;
      write_line(out_, {"SME", std::to_string(++number), std::to_string(row + 1), "",
                        cell("formula", row), "", "", "", "", "", adduct(row), mz(row), charge(row),
                        cell("mz_theoretical", row), is_second_run ? "ms_run[2]" : "ms_run[1]",
                        "[,, accurate mass and isotope pattern, ]", "[MS, MS:1000511, ms level, 1]",
                        decimal(cell("q_value", row)), "1"});
    }
  }

  const Result& result_;
  const Table& peaks_;
  OutputStream out_;
  bool is_both_;
  std::map<std::string, IonType> ions_;
};

}  // namespace

void write_mztab(const Result& result, const std::filesystem::path& path) {
  const Table* peaks = result.find("peaks");
  if (peaks == nullptr || peaks->find("formula") == nullptr || peaks->find("ion") == nullptr) {
    throw InputError("", "mzTab holds assigned peaks, and this result has none.",
                     "Write it from penning assign.");
  }
  Writer(result, *peaks, path).write();
}

}  // namespace penning
