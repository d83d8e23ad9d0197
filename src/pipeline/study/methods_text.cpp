#include "pipeline/study/methods_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/text.h"
#include "pipeline/execute.h"
#include "pipeline/range_option.h"

namespace penning {
namespace {

constexpr std::string_view payne_thesis =
    "Payne, T. G. Profiling the metabolome using Fourier transform ion cyclotron resonance mass "
    "spectrometry, optimised signal processing, noise filtering and constraints methods. PhD "
    "thesis, University of Birmingham, 2011.";
constexpr std::string_view signal_filter =
    "Payne, T. G.; Southam, A. D.; Arvanitis, T. N.; Viant, M. R. A signal filtering method for "
    "improved quantification and noise discrimination in Fourier transform ion cyclotron resonance "
    "mass spectrometry-based metabolomics data. J. Am. Soc. Mass Spectrom. 2009, 20, 1087–1095.";
constexpr std::string_view sim_stitch =
    "Southam, A. D.; Payne, T. G.; Cooper, H. J.; Arvanitis, T. N.; Viant, M. R. Dynamic range and "
    "mass accuracy of wide-scan direct infusion nanoelectrospray Fourier transform ion cyclotron "
    "resonance mass spectrometry-based metabolomics increased by the spectral stitching method. "
    "Anal. Chem. 2007, 79, 4595–4602.";
constexpr std::string_view themis =
    "Gavard, R.; Rossell, D.; Spencer, S. E. F.; Barrow, M. P. Themis: batch preprocessing for "
    "ultrahigh-resolution mass spectra of complex mixtures. Anal. Chem. 2017, 89, 11383–11390.";
constexpr std::string_view rhapso =
    "Gavard, R. et al. Rhapso: automatic stitching of mass segments from Fourier transform ion "
    "cyclotron resonance mass spectra. Anal. Chem. 2019, 91, 15130–15137.";
constexpr std::string_view ocular =
    "Palacio Lozano, D. C. et al. Pushing the analytical limits: new insights into complex "
    "mixtures using mass spectra segments of constant ultrahigh resolving power. Chem. Sci. 2019, "
    "10, 6966–6978.";
constexpr std::string_view kairos =
    "Gavard, R. et al. KairosMS: a new solution for the processing of hyphenated ultrahigh "
    "resolution mass spectrometry data. Anal. Chem. 2020, 92, 3775–3786.";
constexpr std::string_view direct_posterior =
    "Newton, M. A.; Noueiry, A.; Sarkar, D.; Ahlquist, P. Detecting differential gene expression "
    "with a semiparametric hierarchical mixture method. Biostatistics 2004, 5, 155–176.";
constexpr std::string_view benjamini_hochberg =
    "Benjamini, Y.; Hochberg, Y. Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. J. R. Stat. Soc. B 1995, 57, 289–300.";

/// "a, b and c".
std::string listed(std::span<const std::string> words) {
  if (words.size() < 2) return join(words, "");
  return join(words.first(words.size() - 1), ", ") + " and " + words.back();
}

class MethodsWriter {
 public:
  explicit MethodsWriter(const Result& study) : study_(study) {
    say("The spectra were processed with Penning {}.", version());
    if (ran("pick")) picking();
    if (ran("trace")) tracing();
    if (ran("consensus")) replicates();
    if (ran("stitch")) stitching();
    assignment();
    lending_and_blanks();
    comparison();
  }

  std::vector<std::string> sentences;
  std::vector<std::string> references;

 private:
  template <class... Values>
  void say(fmt::format_string<Values...> format, Values&&... values) {
    sentences.push_back(fmt::format(format, std::forward<Values>(values)...));
  }

  /// "[2, 3]", numbered in the order of first citation.
  std::string cite(std::initializer_list<std::string_view> papers) {
    std::vector<std::string> numbers;
    for (const std::string_view paper : papers) {
      const auto number = std::ranges::find(references, paper) - references.begin() + 1;
      if (std::cmp_greater(number, references.size())) references.emplace_back(paper);
      numbers.push_back(std::to_string(number));
    }
    return '[' + join(numbers, ", ") + ']';
  }

  bool ran(std::string_view step) const {
    return std::ranges::any_of(
        study_.find("study_samples")->texts("steps"),
        [&](const std::string& chain) { return chain.find(step) != chain.npos; });
  }

  std::string used(std::string_view setting) const { return study_.setting(setting).value_or(""); }

  /// The clause with the setting's value in it, or nothing if there is no such setting.
  std::string clause(std::string_view setting, fmt::format_string<std::string> format) const {
    return used(setting).empty() ? "" : fmt::format(format, used(setting));
  }

  std::string percent(std::string_view setting) const {
    return fmt::format("{:g}%", 100 * parse_number(used(setting)).value_or(no_value));
  }

  void picking() {
    if (!used("pick.mode").empty()) {
      say("Transients were Fourier transformed in {} mode (window: {}; zero-fills: {}) {}.",
          used("pick.mode"), used("pick.window"), used("pick.zero-fills"), cite({payne_thesis}));
    }
    say("Peaks were picked{}.", clause("pick.min-snr", " above a signal-to-noise ratio of {}"));
  }

  void tracing() {
    say("Ions were traced through the scans of each run{}, building on KairosMS {}.",
        clause("trace.min-scans", " and kept if seen in at least {} scans"), cite({kairos}));
  }

  void replicates() {
    const std::string count = clause("consensus.min-present", ", keeping the peaks in at least {}");
    if (used("consensus.method") == "themis") {
      say("Replicates were combined with Themis {}{}.", cite({themis}), count);
      return;
    }
    say("Replicates were aligned and combined{}{}, building on earlier replicate filters {}.",
        count,
        used("consensus.fdr").empty()
            ? ""
            : fmt::format(", allowing {} of noise among the kept peaks", percent("consensus.fdr")),
        cite({signal_filter, themis}));
  }

  void stitching() {
    const std::string method = used("stitch.method");
    std::string how;
    if (method == "rhapso") {
      how = "with Rhapso " + cite({rhapso});
    } else if (method == "sim-stitch") {
      how = "with SIM-stitch " + cite({sim_stitch});
    } else {
      how =
          "by one fit of their mass shifts and edge losses, building on earlier stitching "
          "methods " +
          cite({sim_stitch, rhapso, ocular});
    }
    say("Segments{}{} were stitched {}.", clause("stitch.width", " {} m/z wide"),
        clause("stitch.overlap", " and overlapping by {}"), how);
  }

  bool was_learnt(std::string_view name) const {
    const auto setting = std::ranges::find(study_.settings, name, &Setting::name);
    return setting != study_.settings.end() && setting->origin == Origin::learnt;
  }

  /// " from m/z 200 to 800", or nothing for the whole spectrum.
  std::string mz_range() const {
    const figure::Range range = read_range(Request{.values = {{"mz", used("mz")}}}, "mz");
    if (range.low && range.high)
      return fmt::format(" from m/z {:g} to {:g}", *range.low, *range.high);
    if (range.low) return fmt::format(" above m/z {:g}", *range.low);
    return range.high ? fmt::format(" below m/z {:g}", *range.high) : "";
  }

  void search() {
    std::vector<std::string> learnt;
    if (was_learnt("ions")) learnt.emplace_back("ion types");
    if (was_learnt("elements")) learnt.emplace_back("elements");
    if (!learnt.empty()) say("The {} were found from each spectrum.", listed(learnt));
    say("{}{} were assigned as {} ions, with formulas{}{}.",
        learnt.empty() ? "Peaks" : "Over all samples, peaks", used("mz").empty() ? "" : mz_range(),
        listed(split(used("ions"), ",")), clause("elements", " within {}"),
        clause("tolerance", " and a mass tolerance of {} ppm"));
  }

  void assignment() {
    if (used("model") != "none" && !study_.setting("no-calibrate")) {
      say("Each spectrum was calibrated internally, on its own surest formulas{}{}.",
          used("calibrants").empty() ? "" : " and on those of a list of known ions that it showed",
          clause("max-shift", ", with a shift of at most {} ppm"));
    }
    search();
    if (used("method") == "constraints") {
      say("The formulas were chosen by constraint optimisation {}.", cite({payne_thesis}));
    } else {
      say("Each formula was given a posterior probability from its mass error, its isotopologues "
          "and the other formulas of the spectrum, and they were accepted at a false discovery "
          "rate of {} {}.",
          percent("fdr"), cite({direct_posterior}));
    }
    if (const double error = study_.number("median_rms_error_ppm").value_or(0); error > 0) {
      say("The median sample's RMS mass error was {:.2f} ppm.", error);
    }
    if (const auto checked = study_.number("decoy_samples")) {
      say("In {} checked with decoys, displaced peaks suggested {:.2f}% of false assignments and "
          "an impossible element {:.2f}%.",
          counted(*checked, "sample"), 100 * *study_.number("decoy_displaced_rate"),
          100 * *study_.number("decoy_element_rate"));
    }
  }

  void lending_and_blanks() {
    if (const double lent = *study_.number("lent"); lent > 0) {
      const double withdrawn = *study_.number("withdrawn");
      say("Ions that recurred across samples were pooled and assigned together, which gave a "
          "formula to {}{} at the same false discovery rate.",
          counted(lent, "more peak"),
          withdrawn > 0 ? ", and took it from " + with_commas(withdrawn) + "," : "");
    }
    if (study_.number("blanks") && used("blank-ratio") != "0") {
      say("Formulas whose mean intensity in every group was less than {} times that in the blanks "
          "were removed ({} in all).",
          used("blank-ratio"), with_commas(*study_.number("blank_formulas")));
    }
  }

  void comparison() {
    const std::map<std::string, std::string> scalings = {
        {"sum", "normalised to each sample's sum"},
        {"max", "normalised to each sample's highest"},
        {"quotient", "normalised by probabilistic quotients"},
        {"none", "not normalised"}};
    say("Monoisotopic intensities were summed by {} and {}.", used("by"),
        scalings.at(used("normalise")));
    if (study_.number("pc1_variance_percent")) {
      say("Samples were compared by principal component analysis (transform: {}) and by average "
          "linkage of Bray-Curtis dissimilarities.",
          used("transform"));
    }
    if (study_.number("tested")) {
      say("Differences between the {} were tested with moderated statistics, at a false discovery "
          "rate of {} {}.",
          counted(*study_.number("groups"), "group"), percent("difference-fdr"),
          cite({benjamini_hochberg}));
    }
  }

  const Result& study_;
};

}  // namespace

void add_methods(Result& study) {
  const MethodsWriter writer(study);
  study.tables.push_back(Table{.name = "methods"}.add("sentence", writer.sentences));
  study.tables.push_back(Table{.name = "references"}.add("reference", writer.references));
}

}  // namespace penning
