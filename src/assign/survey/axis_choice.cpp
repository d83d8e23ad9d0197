#include "assign/survey/axis_choice.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/column_of.h"
#include "base/parallel.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::size_t most_series = 240;
constexpr std::size_t scanned_series = 80;
// A small fault of the model adds up over many series, so they count as no more than this many.
constexpr double independent_series = 50;
// So many series pay the usual prior before the sample's own composition is learnt.
constexpr double first_series = 4;
// The mean log likelihoods of two equally good explanations differ by less than this.
constexpr double model_fault = 0.15;
// The prior probability that no curve fits: the list is noise, or scatters widely.
constexpr double unexplained_share = 0.3;
// The same once long series, or the user, say that it is neither.
constexpr double unexplained_share_with_series = 0.03;
// Formulas repeat at CH4 less O, 36 mDa, so curves that are further off cannot be told apart.
constexpr double widest_offset = 0.03;
constexpr std::size_t most_ridges = 7;
constexpr double hopeless = 45;  // a log likelihood this far behind the best ridge's
constexpr double clearly_better = 10;
constexpr double likely = 0.85;

using Start = CompositionPrior::Start;
constexpr std::array<std::pair<Start, double>, 2> starts = {
    {{Start::usual, 0}, {Start::nitrogen_rich, -7}}};  // with log priors

double tempering(std::size_t series) {
  return independent_series * -std::expm1(-(series / independent_series));
}

/// The series that tell most: long and intense ones, from all over the spectrum.
std::vector<Series> strongest_series(const AxisDrift& drift, const Observed& peaks) {
  std::vector<Series> series = drift.series;
  std::ranges::stable_sort(series, std::greater(), [&](const Series& one) {
    double height = 0;
    for (const Series::Member& member : one.members)
      height = std::max(height, peaks.height(member.peak));
    return height + 1.5 * std::log(one.members.size()) - std::log(peaks.mz(one.reference));
  });
  series.erase(series.begin() + std::min(series.size(), most_series), series.end());
  return series;
}

/// How much more narrowly than usual the series near this one keep to its mass defect. That much
/// any formulas explain, right or wrong.
double defect_crowding(const AxisDrift& drift, const Series& own) {
  constexpr double reach = 0.03;
  constexpr double period = ch2_mass / 7;
  constexpr double prior_peaks = 10;
  const double mz = drift.straight_mz[own.reference];
  double all = prior_peaks;
  double alike = prior_peaks * 2 * reach * 7 / occupied_mz;
  for (const Series& other : drift.series) {
    for (const auto& [peak, step] : other.members) {
      const double distance = drift.straight_mz[peak] - mz;
      if (other.reference == own.reference || std::abs(distance) > 2 * ch2_mass) continue;
      all += 1;
      alike += std::abs(std::remainder(distance, period)) < reach ? 1 : 0;
    }
  }
  return std::max(1.0, alike / all / (2 * reach * 7) * occupied_mz);
}

/// A curve to try: that of one state of the axis, made to pass through `error` at the middle m/z.
struct Ridge {
  std::size_t mode;
  std::size_t start;
  double error;
  double score;
  std::size_t curve;
};

struct Trial {
  AxisReading reading;
  double score = 0;
  double mean_fit = 0;  // the log likelihood of a series, on average; not yet in the score
  std::vector<double> ion_masses;  // of each series' atoms, or NaN where its formula is unsure
};

/// The share of the series that are sure in `own` and have the same atoms in `other`.
double agreement(const Trial& own, const Trial& other) {
  double sure = 0;
  double same = 0;
  for (std::size_t s = 0; s < own.ion_masses.size(); ++s) {
    sure += std::isnan(own.ion_masses[s]) ? 0 : 1;
    same += std::abs(own.ion_masses[s] - other.ion_masses[s]) < 1e-6 ? 1 : 0;
  }
  return sure > 0 ? same / sure : 0;
}

class Chooser {
 public:
  Chooser(const PeakList& peaks, const AxisDrift& drift, const AxisOptions& options)
      : peaks_(peaks),
        drift_(drift),
        options_(options),
        observed_(peaks, drift.straight_mz),
        series_(strongest_series(drift, observed_)),
        middle_mz_(series_.empty() ? peaks.mz.front()
                                   : median(column_of(series_,
                                                      [&](const Series& one) {
                                                        return peaks.mz[one.middle_peak()];
                                                      }))),
        from_steps_(evidence_of(nullptr).fit()),
        if_unknown_(series_.size()) {
    for (const AxisOptions::Mode& mode : options.modes) {
      evidence_.push_back(series_evidence(series_, observed_, drift.scatter, *mode.catalogue));
      for (const auto& [start, log_prior] : starts) priors_.emplace_back(*mode.catalogue, start);
      const CompositionPrior& prior = prior_of(evidence_.size() - 1, 0);
      for (std::size_t s = 0; s < series_.size(); ++s) {
        if_unknown_[s] = std::max(
            if_unknown_[s],
            likelihood_if_unknown(*mode.catalogue, prior, series_[s], evidence_.back()[s]));
      }
    }
    for (const Series& one : series_)
      fit_by_chance_ += std::log(defect_crowding(drift, one)) / series_.size();
  }

  /// The first is the curve that moves the m/z least, in the first mode.
  std::vector<Trial> trials() const {
    std::vector<std::vector<Ridge>> by_mode(options_.modes.size());
    parallel_for(by_mode.size(), [&](std::size_t mode) { by_mode[mode] = scan(mode); });
    const std::vector<Ridge> ridges = ridges_to_try(by_mode);
    std::vector<std::optional<Trial>> tried(ridges.size());
    parallel_for(ridges.size(), [&](std::size_t r) { tried[r] = refine(ridges[r]); });
    std::vector<Trial> all;
    all.reserve(tried.size());
    for (std::optional<Trial>& trial : tried) all.push_back(std::move(*trial));
    return all;
  }

  double score_if_unexplained() const {
    const bool long_series =
        std::ranges::any_of(series_, [](const Series& one) { return one.members.size() >= 6; });
    const bool vouched_for = options_.max_shift_ppm || !options_.anchors.empty();
    return std::log(long_series || vouched_for ? unexplained_share_with_series
                                               : unexplained_share) +
           from_steps_.log_prior + (tempering(series_.size()) - later_series()) * fit_by_chance_;
  }

  double fit_by_chance() const { return fit_by_chance_; }

  /// How many series the learnt composition is judged on.
  double later_series() const {
    const double count = tempering(series_.size());
    return count - std::min(first_series, count / 2);
  }

 private:
  const CompositionPrior& prior_of(std::size_t mode, std::size_t start) const {
    return priors_[mode * starts.size() + start];
  }

  /// The steps of all the series, and the masses of those that have a formula in `survey`.
  CurveEvidence evidence_of(const Survey* survey) const {
    CurveEvidence evidence(drift_.curve.basis);
    const double weight = weight_in_curve(series_.size());
    for (std::size_t s = 0; s < series_.size(); ++s) {
      const Series& series = series_[s];
      const auto formula = survey != nullptr ? survey->best(s) : std::nullopt;
      if (formula && formula->probability > 0.5) {
        const double mz = survey->catalogue().mz(formula->composition);
        const double scatter = survey->mass(s).scatter;
        const double outlying = std::max(0.0, std::abs(formula->error) - 2 * survey->spread(s));
        evidence.add(series_errors(series, peaks_, drift_.scatter, mz),
                     scatter * scatter / 4 + outlying * outlying, weight);
      } else if (series.members.size() > 2) {
        evidence.add(series_errors(series, peaks_, drift_.scatter, peaks_.mz[series.reference]),
                     HUGE_VAL, weight);
      }
    }
    for (const auto& [peak, mz] : options_.anchors) {
      const CurveEvidence::Point point{peaks_.mz[peak], peaks_.mz[peak] - mz,
                                       std::pow(drift_.scatter[peak], 2)};
      evidence.add({&point, 1}, point.variance, weight_in_curve(options_.anchors.size()));
    }
    return evidence;
  }

  std::vector<SeriesMass> masses_on(const ErrorCurve& curve, std::size_t count) const {
    std::vector<double> mz(peaks_.size());
    std::vector<SeriesMass> masses;
    for (const Series& series : std::span(series_).first(count)) {
      for (const auto& [peak, step] : series.members)
        mz[peak] = peaks_.mz[peak] - curve.error(peaks_.mz[peak]);
      masses.push_back(series_mass(series, observed_, mz, drift_.scatter));
      masses.back().variance += curve.covariance_of(centre_of(series), centre_of(series));
    }
    return masses;
  }

  double centre_of(const Series& series) const { return peaks_.mz[series.middle_peak()]; }

  /// A formula's m/z, and its weight from each start.
  struct Weighted {
    double mz;
    std::array<double, starts.size()> weights;
  };

  /// In m/z order.
  std::vector<Weighted> wide_search(std::size_t mode, std::size_t s) const {
    const double mz = drift_.straight_mz[series_[s].reference];
    std::vector<Weighted> found;
    const auto keep = [&](const SeriesFormula& formula) {
      // The 13C peak gives the number of carbons to a tenth or so.
      const double carbons = 1 + std::pow(formula.carbon_error / 0.25, 2);
      const double likelihood =
          formula.isotopes * occupied_mz / (if_unknown_[s] * carbons * carbons);
      Weighted one{mz - formula.error};
      for (std::size_t start = 0; start < starts.size(); ++start) {
        const CompositionPrior& prior = prior_of(mode, start);
        const Composition& ion = formula.composition;
        const bool known = formula.contaminant >= 0;
        one.weights[start] =
            likelihood * prior.as_usual(ion,
                                        start == 0 || known ? formula.usual
                                                            : prior.usual(ion, mz, series_[s].unit),
                                        known);
      }
      if (std::ranges::max(one.weights) > 1e-7) found.push_back(one);
    };
    propose_formulas(*options_.modes[mode].catalogue, prior_of(mode, 0), series_[s],
                     evidence_[mode][s], mz, widest_offset + 10e-6 * mz, keep);
    std::ranges::stable_sort(found, {}, &Weighted::mz);
    return found;
  }

  /// The log likelihood from each start, for each of `2 * steps + 1` errors about the curve's.
  std::vector<std::array<double, starts.size()>> scan_along(
      const ErrorCurve& curve, int steps, std::span<const std::vector<Weighted>> formulas) const {
    const double variance = curve.covariance_of(middle_mz_, middle_mz_);
    const double step = least_width();
    const double worth = tempering(formulas.size()) / formulas.size();
    std::vector<std::array<double, starts.size()>> scores(2 * steps + 1);
    const std::vector<SeriesMass> masses = masses_on(curve, formulas.size());
    for (std::size_t s = 0; s < formulas.size(); ++s) {
      const double slope = curve.covariance_of(centre_of(series_[s]), middle_mz_) / variance;
      const double width = std::sqrt(std::max(masses[s].variance - slope * slope * variance, 0.0) +
                                     std::pow(masses[s].scatter / 2, 2) + step * step);
      for (int k = -steps; k <= steps; ++k) {
        const double mz = masses[s].mz - slope * k * step;
        std::array<double, starts.size()> sums{};
        for (auto at = std::ranges::lower_bound(formulas[s], mz - 3 * width, {}, &Weighted::mz);
             at != formulas[s].end() && at->mz < mz + 3 * width; ++at) {
          const double density = 0.4 / width * std::exp(-std::pow((at->mz - mz) / width, 2) / 2);
          for (std::size_t start = 0; start < sums.size(); ++start)
            sums[start] += density * at->weights[start];
        }
        for (std::size_t start = 0; start < sums.size(); ++start) {
          scores[k + steps][start] += worth * std::log(0.05 + 0.95 * sums[start]);
        }
      }
    }
    return scores;
  }

  /// Differences fix the curve up to one number, so that is scanned, with nothing learnt.
  std::vector<Ridge> scan(std::size_t mode) const {
    std::vector<std::vector<Weighted>> formulas(std::min(series_.size(), scanned_series));
    parallel_for(formulas.size(), [&](std::size_t s) { formulas[s] = wide_search(mode, s); }, 4);
    std::vector<Ridge> ridges;
    for (std::size_t c = 0; c < from_steps_.curves.size(); ++c) {
      const ErrorCurve& curve = from_steps_.curves[c];
      if (curve.log_probability < -hopeless) continue;
      const double variance = curve.covariance_of(middle_mz_, middle_mz_);
      const double step = least_width();
      const int steps = static_cast<int>(std::min(4 * std::sqrt(variance), widest_offset) / step);
      const auto scores = scan_along(curve, steps, formulas);
      for (std::size_t start = 0; start < starts.size(); ++start) {
        const auto score = [&](int k) {
          if (std::abs(k) > steps) return -HUGE_VAL;
          return scores[k + steps][start] + options_.modes[mode].log_prior + starts[start].second +
                 curve.log_probability -
                 (k * step * k * step / variance + std::log(1 + variance / step / step)) / 2;
        };
        for (int k = -steps; k <= steps; ++k) {
          if (score(k - 1) >= score(k) || score(k + 1) > score(k)) continue;
          ridges.push_back({mode, start, curve.error(middle_mz_) + k * step, score(k), c});
        }
      }
    }
    std::ranges::stable_sort(ridges, std::greater(), &Ridge::score);
    return ridges;
  }

  double least_width() const {
    const double scatter =
        series_.empty() ? 0 : drift_.scatter[series_[series_.size() / 8].reference];
    return std::max(0.15e-6 * middle_mz_, scatter / 2);
  }

  /// The scan knows nothing of the sample, so the curves that need no evidence are always tried.
  std::vector<Ridge> ridges_to_try(const std::vector<std::vector<Ridge>>& by_mode) const {
    const auto& curves = from_steps_.curves;
    const std::size_t exact =
        std::ranges::find(curves, AxisState::exact, &ErrorCurve::state) - curves.begin();
    std::vector<Ridge> ridges;
    const auto add = [&](const Ridge& ridge) {
      const auto repeats = [&](const Ridge& other) {
        return other.mode == ridge.mode && other.start == ridge.start &&
               std::abs(other.error - ridge.error) < 2.5 * least_width();
      };
      if (std::ranges::none_of(ridges, repeats)) ridges.push_back(ridge);
    };
    std::vector<Ridge> scanned;
    for (std::size_t mode = 0; mode < by_mode.size(); ++mode) {
      const bool neutral = !options_.modes[mode].catalogue->polarity();
      if (mode == 0 || (!neutral && curves[exact].log_probability > -clearly_better)) {
        add({mode, 0, curves[exact].error(middle_mz_), 0, exact});
      }
      scanned.insert(scanned.end(), by_mode[mode].begin(), by_mode[mode].end());
    }
    std::ranges::stable_sort(scanned, std::greater(), &Ridge::score);
    const std::size_t most = ridges.size() + most_ridges;
    for (const Ridge& ridge : scanned) {
      if (ridges.size() < most && ridge.score > scanned.front().score - 2 * hopeless) add(ridge);
    }
    for (std::size_t mode = 0; mode < by_mode.size(); ++mode) {
      if (!options_.modes[mode].catalogue->polarity()) continue;
      const auto lawful = std::ranges::find_if(by_mode[mode], [&](const Ridge& ridge) {
        return curves[ridge.curve].state != AxisState::with_offset &&
               (!options_.max_shift_ppm ||
                std::abs(ridge.error) < 1e-6 * *options_.max_shift_ppm * middle_mz_);
      });
      if (lawful != by_mode[mode].end()) add(*lawful);
    }
    return ridges;
  }

  /// Learns the sample's composition and the curve in turn.
  Trial refine(const Ridge& ridge) const {
    const AxisOptions::Mode& mode = options_.modes[ridge.mode];
    const CurveEvidence::Point start{middle_mz_, ridge.error, std::pow(least_width(), 2)};
    const auto fit_with = [&](const Survey* survey) {
      CurveEvidence evidence = evidence_of(survey);
      // It holds the curve on its ridge until formulas do, and then hardly counts.
      evidence.add({&start, 1}, survey != nullptr ? 8 * start.variance : start.variance);
      return evidence.fit();
    };
    CurveEvidence::Fit fit = fit_with(nullptr);
    Survey survey(*mode.catalogue, series_, evidence_[ridge.mode],
                  prior_of(ridge.mode, ridge.start));
    const AxisState state = from_steps_.curves[ridge.curve].state;
    survey.search(
        masses_on(*std::ranges::find(fit.curves, state, &ErrorCurve::state), series_.size()));
    survey.learn(6);
    // The steps of many series have all but fixed the curve already.
    for (int round = 0; round < (series_.size() < most_series ? 2 : 1); ++round) {
      fit = fit_with(&survey);
      survey.search(masses_on(fit.curves.front(), series_.size()));
      survey.learn(3);
    }

    const auto [learnt, usual] = survey.mean_log_likelihood(if_unknown_);
    const double count = tempering(series_.size());
    const double first = count - later_series();
    const ErrorCurve& curve = fit.curves.front();
    Trial trial{{mode.catalogue, curve, survey.prior(), curve.ppm(middle_mz_)},
                mode.log_prior + starts[ridge.start].second + fit.log_prior + first * usual +
                    survey.known_ion_evidence() -
                    survey.price_paid((count - first) / series_.size()),
                learnt};
    for (std::size_t s = 0; s < series_.size(); ++s) {
      const auto formula = survey.best(s);
      if (!formula || formula->probability < 0.5) {
        trial.ion_masses.push_back(no_value);
        continue;
      }
      const Composition& ion = formula->composition;
      const IonType& type = mode.catalogue->classes()[ion.ion_class].ion;
      trial.ion_masses.push_back(type.atoms(mode.catalogue->molecule(ion)).mass());
    }
    return trial;
  }

  const PeakList& peaks_;
  const AxisDrift& drift_;
  const AxisOptions& options_;
  Observed observed_;
  std::vector<Series> series_;
  double middle_mz_;
  CurveEvidence::Fit from_steps_;
  std::vector<double> if_unknown_;
  double fit_by_chance_ = 0;
  std::vector<std::vector<SeriesEvidence>> evidence_;  // by mode
  std::vector<CompositionPrior> priors_;               // by mode, then start
};

/// The trials by falling score, without those that ended where a better one did.
std::vector<Trial> distinct(std::vector<Trial> trials) {
  std::ranges::stable_sort(trials, std::greater(), &Trial::score);
  std::vector<Trial> kept;
  for (Trial& trial : trials) {
    const auto repeats = [&](const Trial& better) {
      return better.reading.catalogue == trial.reading.catalogue && agreement(trial, better) > 0.6;
    };
    if (std::ranges::none_of(kept, repeats)) kept.push_back(std::move(trial));
  }
  return kept;
}

}  // namespace

AxisChoice choose_axis(const PeakList& peaks, const AxisDrift& drift, const AxisOptions& options) {
  const Chooser chooser(peaks, drift, options);
  std::vector<Trial> trials = chooser.trials();
  // A shifted copy of the truth fits as well as the truth but for faults of the model, so small
  // differences in the fit must not add up.
  const double count = chooser.later_series();
  const double usual_fit = std::ranges::max(trials, {}, [&](const Trial& trial) {
                             return trial.score + count * trial.mean_fit / 2;
                           }).mean_fit;
  const auto gain = [&](double fit) {
    return std::copysign(count * (std::hypot(fit - usual_fit, model_fault) - model_fault),
                         fit - usual_fit);
  };
  for (Trial& trial : trials) trial.score += gain(trial.mean_fit);
  const double unexplained = chooser.score_if_unexplained() + gain(chooser.fit_by_chance());
  const Trial unshifted = trials.front();
  AxisChoice choice{unshifted.reading};
  trials = distinct(std::move(trials));
  const double top_of_any_mode = trials.front().score;
  std::erase_if(trials, [&](const Trial& trial) {
    return !std::ranges::find(options.modes, trial.reading.catalogue, &AxisOptions::Mode::catalogue)
                ->allowed;
  });
  choice.forbidden_mode_fits_better =
      top_of_any_mode > std::max(trials.front().score, unexplained) + clearly_better / 2;

  const Trial best_of_all = trials.front();
  std::erase_if(trials, [&](const Trial& trial) {
    return options.max_shift_ppm && std::abs(trial.reading.shift_ppm) > *options.max_shift_ppm;
  });
  const double top = trials.empty() ? unexplained : std::max(trials.front().score, unexplained);
  if (best_of_all.score > top + clearly_better) {
    choice.shift_out_of_bounds = best_of_all.reading.shift_ppm;
    return choice;
  }
  double total = std::exp(unexplained - top);
  for (const Trial& trial : trials) total += std::exp(trial.score - top);
  for (Trial& trial : trials) trial.reading.probability = std::exp(trial.score - top) / total;

  const auto support = [&](const Trial& own, bool same_mode) {
    double sum = 0;
    for (const Trial& other : trials) {
      if (same_mode && other.reading.catalogue != own.reading.catalogue) continue;
      if (other.score == own.score || agreement(own, other) > 0.5) sum += other.reading.probability;
    }
    return sum;
  };
  const bool beyond_repair = drift.fault && !drift.fault->mendable();
  choice.found = !trials.empty() && !beyond_repair && support(trials.front(), false) > likely;
  const Trial& chosen = choice.found ? trials.front() : unshifted;
  choice.chosen = chosen.reading;
  choice.probability = support(chosen, false);
  if (choice.probability > 0)
    choice.polarity_probability = support(chosen, true) / choice.probability;
  for (const Trial& other : trials) {
    const Trial& best = trials.front();
    if (&other == &best || agreement(best, other) > 0.5) continue;
    if (other.score > unexplained)
      choice.rival_shifts = {best.reading.shift_ppm, other.reading.shift_ppm};
    break;
  }
  return choice;
}

}  // namespace penning
