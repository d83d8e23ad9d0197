#include "assign/survey/composition_prior.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "assign/chemical_prior.h"

namespace penning {
namespace {

// Bands of mass grow by a constant factor, and each borrows from its neighbours.
constexpr double lightest_band_da = 100;
constexpr double log_band_width = 0.17;
constexpr std::array<float, 5> band_kernel = {0.2F, 0.6F, 1, 0.6F, 0.2F};

// In series: how firmly the shares of classes, and the shapes, keep to what is usual.
constexpr double least_concentration = 6;
constexpr double concentration_per_series = 0.02;
constexpr double shape_strength = 8;
// A class that is not seen may be hidden in blends, however long the list. It keeps this much of
// its usual share.
constexpr double hidden_share = 0.15;
// So much of any sample is taken to lie apart from its bulk.
constexpr double outlier_share = 0.06;

// A count of N or O far from all others must have this many series before it counts as learnt.
constexpr double island_series = 0.6;

// A rare class that is a shifted copy of a common one would win by the slightest fault of the
// model, given series enough. So each of its series pays this part of its price again.
constexpr double price_per_series = 0.2;
constexpr double common_price = 3.5;

constexpr int tabulated = 256;  // counts of N, O or DBE that have a kernel

double band_mass(std::size_t band) {
  return lightest_band_da * std::exp(log_band_width * (band + 0.5));
}

/// A normal on whole numbers. Large counts vary more from series to series.
struct Kernel {
  static constexpr int reach = 12;
  int half = 0;
  std::array<float, reach + 1> weights{};

  explicit Kernel(double width)
      : half(std::min(reach, static_cast<int>(std::lround(2.5 * width)))) {
    float total = 0;
    for (int k = 0; k <= half; ++k) {
      weights[k] = static_cast<float>(std::exp(-k * k / (2 * width * width)));
      total += k == 0 ? weights[k] : 2 * weights[k];
    }
    for (float& weight : weights) weight /= total;
  }
};

std::vector<Kernel> kernels(double least, double per_count) {
  std::vector<Kernel> all;
  all.reserve(tabulated);
  for (int count = 0; count < tabulated; ++count) all.emplace_back(least + per_count * count);
  return all;
}

const std::vector<Kernel> nitrogen_kernels = kernels(0.33, 0.08);
const std::vector<Kernel> oxygen_kernels = kernels(0.42, 0.08);
const std::vector<Kernel> dbe_kernels = kernels(0.7, 0.07);

double geometric(std::size_t count, double mean) {
  return std::pow(mean / (1 + mean), count) / (1 + mean);
}

/// Even up to `most`, with a soft end.
double broad(std::size_t count, double most) {
  return 1 / (1 + std::exp((count - most) / (0.08 * most + 0.3))) / (most + 0.5);
}

std::vector<std::size_t> simpler_classes(std::span<const IonClass> classes) {
  std::map<std::string, std::size_t> by_name;
  for (const IonClass& ion_class : classes)
    by_name.try_emplace(class_name(ion_class), by_name.size());
  std::vector<std::size_t> simpler;
  for (IonClass other : classes) {
    Formula& atoms = other.heteroatoms;
    atoms = atoms.count(elements::sulfur()) > 0 ? atoms.add(elements::sulfur(), -1) : Formula();
    const auto found = by_name.find(class_name(other));
    simpler.push_back(found != by_name.end() ? found->second : simpler.size());
  }
  return simpler;
}

/// Each row of `smooth` becomes the weighted sum of the rows of `rows` near it.
void smooth_over_bands(const std::vector<float>& rows, const std::vector<double>& totals,
                       std::vector<float>& smooth) {
  const std::size_t bands = totals.size();
  const std::size_t size = rows.size() / bands;
  smooth.assign(rows.size(), 0);
  for (std::size_t from = 0; from < bands; ++from) {
    for (std::size_t k = 0; k < band_kernel.size() && totals[from] > 0; ++k) {
      const std::size_t to = from + k - band_kernel.size() / 2;
      if (to >= bands) continue;
      for (std::size_t i = 0; i < size; ++i) {
        smooth[to * size + i] += band_kernel[k] * rows[from * size + i];
      }
    }
  }
}

}  // namespace

CompositionPrior::CompositionPrior(const Catalogue& catalogue, Start start)
    : catalogue_(&catalogue),
      dbes_(catalogue.max_dbe() + 1),
      oxidised_share_(catalogue.polarity() == Polarity::positive ? 0.4F : 0.75F),
      counts_(catalogue.classes().size()),
      proofs_(counts_.size()),
      contaminant_counts_(catalogue.contaminant_families()),
      closed_(counts_.size()),
      nitrogen_counts_(bands * nitrogens),
      cell_counts_(bands * oxygens * dbes_) {
  // Hydrocarbons and bases seldom make anions, and polyacids seldom make cations.
  const bool positive = catalogue.polarity() == Polarity::positive;
  const double many_nitrogens = start == Start::usual ? 0.01 : 0.9;
  const double few_oxygens =
      start != Start::usual
          ? 0.97
          : (positive ? 0.45 : 0.15) + (catalogue.preset() == Preset::nom ? 0 : 0.2);
  const double most_oxygens_per_da = positive ? 1 / 40.0 : 1 / 27.0;
  for (std::size_t band = 0; band < bands; ++band) {
    const double mass = band_mass(band);
    for (std::size_t n = 0; n < nitrogens; ++n) {
      usual_nitrogen_.push_back(
          static_cast<float>((1 - many_nitrogens) * geometric(n, positive ? 0.6 : 0.4) +
                             many_nitrogens * broad(n, mass / 30)));
    }
    for (std::size_t o = 0; o < oxygens; ++o) {
      usual_oxygen_.push_back(
          static_cast<float>(few_oxygens * geometric(o, positive ? 1.5 : 2.5) +
                             (1 - few_oxygens) * (0.85 * broad(o, mass * most_oxygens_per_da) +
                                                  0.15 * broad(o, mass / 21))));
    }
  }
  std::map<std::string, std::size_t> names;
  for (const IonClass& ion_class : catalogue.classes()) {
    double price = ion_class.price;
    std::vector<std::size_t>& traits = traits_.emplace_back();
    for (const Trait& trait : ion_class.traits) {
      const auto [at, is_new] = names.try_emplace(trait.name, names.size());
      if (is_new) trait_shares_.push_back(std::exp(-trait.price));
      traits.push_back(at->second);
      price += trait.price;
    }
    parsimony_.push_back(std::exp(-price_per_series * std::max(price - common_price, 0.0)));
    usual_share_.push_back(ion_class.most_nitrogens < 0 ? 0 : std::exp(-price));
  }
  simpler_ = simpler_classes(catalogue.classes());
  const double total = std::reduce(usual_share_.begin(), usual_share_.end());
  for (double& share : usual_share_) share /= total;
  learn();
}

std::size_t CompositionPrior::dbe_of(const Composition& ion) const {
  return std::clamp<int>(ion.dbe - catalogue_->classes()[ion.ion_class].core_dbe, 0, dbes_ - 1);
}

double CompositionPrior::limits(const Composition& ion, bool fluorine_in_unit) const {
  static const PriorTable aromatic(aromatic_limit);
  static const PriorTable& crowding = crowding_table();
  const Catalogue::Row& row = catalogue_->row(ion.ion_class);
  const IonClass& ion_class = catalogue_->classes()[ion.ion_class];
  if (ion.carbons < ion_class.core_carbons ||
      (ion_class.core_dbe > 0 && ion.dbe < ion_class.core_dbe)) {
    return 0;
  }
  const int skeleton = ion.carbons + row.skeleton;
  double factor =
      aromatic(skeleton + ion.nitrogens / 2, ion.dbe) *
      crowding(skeleton, ion.nitrogens + ion.oxygens + row.pendant - 3 * row.phosphorus);
  // Even a sugar has hardly more O than C; nitrates, sulfates and phosphates bring their own.
  const int excess_oxygens = ion.oxygens - skeleton - 2 - 2 * ion.nitrogens - 3 * row.pendant;
  if (excess_oxygens > 0) factor *= excess_oxygens == 1 ? 0.1 : 0.02;
  // Phosphorus is nearly always a phosphate, and silicon a siloxane.
  if (ion.oxygens < 3 * row.phosphorus) factor *= 0.05;
  if (row.skeleton > 1) {
    const bool siloxane = ion.oxygens + 1 >= row.skeleton && ion.oxygens <= 2 * row.skeleton + 2 &&
                          ion.carbons + 2 >= 2 * row.skeleton && ion.dbe <= 4;
    factor *= siloxane ? 3 : 0.01;
  }
  // Many fluorines come as a perfluorinated chain, or in the repeat unit of a polymer.
  if (row.fluorines > 6 && !fluorine_in_unit) {
    const int others = catalogue_->hydrogens(ion);
    factor *= others <= 4 + row.fluorines && ion.dbe <= 5 ? 3 : 0.003;
  }
  // A DBE below zero is that of a saturated molecule with NH4+, a halide or a carboxylate.
  for (int adducts = 1; adducts <= -ion.dbe; ++adducts) {
    const bool possible = ion_class.ion.charge > 0 ? ion.nitrogens >= adducts
                                                   : row.halide || ion.oxygens >= 3 * adducts;
    const bool radical = ion_class.ion.change.empty();
    factor *= possible && !radical && adducts <= row.charge ? 0.4 : 0;
  }
  return factor;
}

CompositionPrior::Usual CompositionPrior::usual(const Composition& ion, double mz,
                                                const RepeatUnit& unit) const {
  static const PriorTable by_dbe([](int carbons, int dbe) {
    return 0.8 * geometric(dbe, std::min(1 + 0.45 * carbons, 28.0)) + 0.2 * geometric(dbe, 2);
  });
  // Oxidised organic matter has an H/C near 1.1, since its oxygen is in carboxyl groups and on
  // rings.
  static const PriorTable if_oxidised([](int carbons, int dbe) {
    const double width = 1 + 0.13 * carbons;
    return 0.4 / width * std::exp(-std::pow((dbe - 1 - 0.45 * carbons) / width, 2) / 2);
  });
  const Catalogue::Row& row = catalogue_->row(ion.ion_class);
  const double position = std::log(mz * row.charge / lightest_band_da) / log_band_width;
  const auto band = static_cast<std::size_t>(std::clamp(position, 0.0, bands - 1.0));
  if (catalogue_->classes()[ion.ion_class].core_dbe > 0) {
    // A porphyrin seldom has more N or O than its core, or many more rings.
    static const auto few = [](int count, double mean) {
      return static_cast<float>(geometric(count, mean));
    };
    return {few(ion.nitrogens, 0.05), few(ion.oxygens, 0.15) * few(dbe_of(ion), 3),
            static_cast<float>(limits(ion, unit.fluorines > 0)), static_cast<std::uint8_t>(band)};
  }
  const int free_oxygens = std::max(ion.oxygens - 3 * row.phosphorus - row.skeleton, 0);
  const float oxidised =
      row.fluorines > 0
          ? 0
          : oxidised_share_ * std::clamp(4.0F * free_oxygens / ion.carbons - 0.4F, 0.0F, 1.0F);
  const float of_dbe =
      std::lerp(by_dbe(ion.carbons, ion.dbe), if_oxidised(ion.carbons, ion.dbe), oxidised);
  return {usual_nitrogen_[band * nitrogens + ion.nitrogens],
          usual_oxygen_[band * oxygens + free_oxygens] * of_dbe,
          static_cast<float>(limits(ion, unit.fluorines > 0)), static_cast<std::uint8_t>(band)};
}

double CompositionPrior::parsimony(std::size_t ion_class, double more_series) const {
  constexpr double usual_excess = 4;
  constexpr double least_continuity = 0.3;
  const std::size_t simpler = simpler_[ion_class];
  const double continuity = simpler == ion_class ? 1
                                                 : usual_excess * (counts_[simpler] + 1) /
                                                       (counts_[ion_class] + more_series + 1);
  return (proofs_[ion_class] >= proofs_needed ? 1 : parsimony_[ion_class]) *
         std::clamp(continuity, least_continuity, 1.0);
}

double CompositionPrior::share_as_new(std::size_t ion_class) const {
  return new_counts_[ion_class] * per_total_ + hidden_share * usual_share_[ion_class];
}

double CompositionPrior::class_share(std::size_t ion_class, double own) const {
  if (counts_[ion_class] <= own) return share_as_new(ion_class);
  const double others = closed_[ion_class] ? 0 : std::max(counts_[ion_class] - own, 0.0);
  return parsimony(ion_class) * others * per_total_ + share_as_new(ion_class);
}

double CompositionPrior::usual_contaminant_share() {
  // One family in a hundred series, shared among the few ions that it has within 14 m/z.
  return 0.01 * 0.2;
}

double CompositionPrior::contaminant_share(std::size_t family, double own) const {
  return (0.2 * std::max(contaminant_counts_[family] - own, 0.0) +
          concentration_ * usual_contaminant_share()) *
         per_total_;
}

double CompositionPrior::within_class(const Composition& ion, const Usual& usual,
                                      double own) const {
  if (catalogue_->classes()[ion.ion_class].core_dbe > 0) return usual.product();
  const double total = std::max(band_totals_[usual.band] - own, 0.0);
  const double per_total = (1 - outlier_share) / (total + shape_strength);
  const double usual_weight = 1 - total * per_total;
  const double own_cell =
      own * oxygen_kernels[ion.oxygens].weights[0] * dbe_kernels[dbe_of(ion)].weights[0];
  const double nitrogen = nitrogen_smooth_[usual.band * nitrogens + ion.nitrogens] -
                          own * nitrogen_kernels[ion.nitrogens].weights[0] - island_series;
  const double established = std::max(
      1 - island_series / (oxygen_smooth_[usual.band * oxygens + ion.oxygens] + 1e-9), 0.0);
  return (usual_weight * usual.nitrogen + per_total * std::max(nitrogen, 0.0)) *
         (usual_weight * usual.oxygen_and_dbe +
          per_total * established * std::max(cell_smooth_[cell(ion, usual.band)] - own_cell, 0.0)) *
         usual.limits;
}

double CompositionPrior::price(std::size_t ion_class) const {
  return std::max(0.0,
                  -std::log(least_concentration * new_counts_[ion_class] / concentration_) + 1);
}

void CompositionPrior::reopen() {
  for (std::size_t c = 0; c < counts_.size(); ++c) {
    if (closed_[c]) counts_[c] = 0;
    closed_[c] = false;
  }
  learn_shares();
}

void CompositionPrior::forget() {
  std::ranges::fill(counts_, 0);
  std::ranges::fill(proofs_, 0);
  std::ranges::fill(contaminant_counts_, 0);
  std::ranges::fill(nitrogen_counts_, 0);
  std::ranges::fill(cell_counts_, 0);
}

void CompositionPrior::add(const Composition& ion, const Usual& usual, double probability) {
  counts_[ion.ion_class] += probability;
  if (catalogue_->classes()[ion.ion_class].core_dbe > 0) return;
  nitrogen_counts_[usual.band * nitrogens + ion.nitrogens] += static_cast<float>(probability);
  cell_counts_[cell(ion, usual.band)] += static_cast<float>(probability);
}

void CompositionPrior::add_contaminant(std::size_t family, double probability) {
  contaminant_counts_[family] += probability;
}

void CompositionPrior::learn() {
  learn_shares();
  learn_shapes();
}

void CompositionPrior::learn_shares() {
  total_ = std::reduce(counts_.begin(), counts_.end()) +
           std::reduce(contaminant_counts_.begin(), contaminant_counts_.end());
  concentration_ = least_concentration + concentration_per_series * total_;
  per_total_ = 1 / (std::max(total_ - 1, 0.0) + concentration_);
  std::vector<double> with_trait(trait_shares_.size());
  const auto open_count = [this](std::size_t c) { return closed_[c] ? 0 : counts_[c]; };
  for (std::size_t c = 0; c < counts_.size(); ++c) {
    for (const std::size_t trait : traits_[c]) with_trait[trait] += open_count(c);
  }
  new_counts_.resize(counts_.size());
  for (std::size_t c = 0; c < counts_.size(); ++c) {
    new_counts_[c] = concentration_ * usual_share_[c];
    for (const std::size_t trait : traits_[c]) {
      const double elsewhere = (with_trait[trait] - open_count(c)) / (total_ + concentration_);
      new_counts_[c] *= std::max(1.0, elsewhere / trait_shares_[trait]);
    }
  }
}

void CompositionPrior::learn_shapes() {
  constexpr float negligible = 0.01F;
  std::vector<double> totals(bands);
  std::vector<float> by_nitrogen(nitrogen_counts_.size());
  std::vector<float> by_cell(cell_counts_.size());
  // What a kernel would put below zero stays at zero.
  const auto spread = [](const Kernel& kernel, int centre, int size, const auto& put) {
    for (int k = -kernel.half; k <= kernel.half && centre + k < size; ++k) {
      put(std::max(centre + k, 0), kernel.weights[std::abs(k)]);
    }
  };
  for (std::size_t band = 0; band < bands; ++band) {
    for (std::size_t n = 0; n < nitrogens; ++n) {
      const float count = nitrogen_counts_[band * nitrogens + n];
      totals[band] += count;
      spread(nitrogen_kernels[n], n, nitrogens,
             [&](int to, float weight) { by_nitrogen[band * nitrogens + to] += count * weight; });
    }
    for (std::size_t at = 0; at < oxygens * dbes_ && totals[band] > 0; ++at) {
      const float count = cell_counts_[band * oxygens * dbes_ + at];
      if (count < negligible) continue;
      spread(oxygen_kernels[at / dbes_], at / dbes_, oxygens, [&](int o, float of_oxygen) {
        float* row = &by_cell[(band * oxygens + o) * dbes_];
        spread(dbe_kernels[at % dbes_], at % dbes_, dbes_,
               [&](int dbe, float weight) { row[dbe] += count * of_oxygen * weight; });
      });
    }
  }
  smooth_over_bands(by_nitrogen, totals, nitrogen_smooth_);
  smooth_over_bands(by_cell, totals, cell_smooth_);
  oxygen_smooth_.resize(bands * oxygens);
  for (std::size_t row = 0; row < oxygen_smooth_.size(); ++row) {
    oxygen_smooth_[row] =
        std::reduce(&cell_smooth_[row * dbes_], &cell_smooth_[row * dbes_] + dbes_);
  }
  std::vector<float> smooth_totals;
  smooth_over_bands({totals.begin(), totals.end()}, totals, smooth_totals);
  band_totals_.assign(smooth_totals.begin(), smooth_totals.end());
}

}  // namespace penning
