#include "chem/ion.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace penning {
namespace {

[[noreturn]] void reject(std::string_view text, std::string_view why) {
  throw InputError("", in_quotes(text) + " is not an ion: " + std::string(why) + ".",
                   "Write it like [M-H]-, [M]+, [M+Na]+ or [M-2H]2-.");
}

/// Takes up to two digits off the front of `rest`; no digits mean 1.
int take_multiplier(std::string_view& rest, std::string_view whole) {
  const std::size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
  if (digits == 0) return 1;
  const int value = digits <= 2 ? std::stoi(std::string(rest.substr(0, digits))) : 0;
  if (value == 0) reject(whole, "its counts must be from 1 to 99");
  rest.remove_prefix(digits);
  return value;
}

/// Without spaces and radical dots, and with typeset signs and charges as plain ones.
std::string plain(std::string_view text) {
  std::string result(text);
  const auto replace = [&result](std::string_view from, std::string_view to) {
    for (std::size_t at = 0; (at = result.find(from, at)) != std::string::npos;) {
      result.replace(at, from.size(), to);
    }
  };
  for (const char* dropped : {" ", "\t", ".", "*", "•", "·"}) replace(dropped, "");
  for (const char* minus : {"−", "–", "⁻"}) replace(minus, "-");
  replace("⁺", "+");
  replace("²", "2");
  replace("³", "3");
  return result;
}

/// "[M+2H]2+" is "M+2H" and "2+".
struct Parts {
  std::string_view body;
  std::string_view charge;
  bool has_brackets;
};

Parts take_apart(std::string_view written, std::string_view whole) {
  if (!written.starts_with('[') && !written.starts_with('(')) {
    const std::size_t signs = written.find_last_not_of("+-") + 1;
    return {written.substr(0, signs), written.substr(signs), false};
  }
  const std::size_t close = written.starts_with('[') ? written.find(']') : written.rfind(')');
  if (close == std::string_view::npos) reject(whole, "its bracket is not closed");
  return {written.substr(1, close - 1), written.substr(close + 1), true};
}

/// Reads "2-", "-2" or "--".
int read_charge(std::string_view text, std::string_view whole) {
  const bool is_sign_first = text.starts_with('+') || text.starts_with('-');
  const char sign = is_sign_first ? text.front() : text.back();
  if (sign != '+' && sign != '-') reject(whole, "it must end in its charge");
  const int unit = sign == '+' ? 1 : -1;
  if (text.find_first_not_of(sign) == std::string_view::npos) {
    return unit * static_cast<int>(text.size());
  }
  text = text.substr(is_sign_first ? 1 : 0, text.size() - 1);
  const int charges = take_multiplier(text, whole);
  if (!text.empty()) reject(whole, "it must end in its charge");
  return unit * charges;
}

/// What is gained, or with a negative count lost.
struct Term {
  int count;
  std::string_view formula;
};

std::vector<Term> read_terms(std::string_view text, std::string_view whole) {
  std::vector<Term> terms;
  while (!text.empty()) {
    if (text.front() != '+' && text.front() != '-') reject(whole, "+ or - must follow M");
    const int sign = text.front() == '+' ? 1 : -1;
    text.remove_prefix(1);
    const int times = take_multiplier(text, whole);
    const std::size_t end = std::min(text.find_first_of("+-"), text.size());
    terms.push_back({sign * times, text.substr(0, end)});
    text.remove_prefix(end);
  }
  return terms;
}

/// The charge of a group as it comes in a spray, if it has only one.
std::optional<int> usual_charge(const Formula& group) {
  const auto is_among = [&](std::string_view groups) {
    return std::ranges::any_of(split(groups, " "),
                               [&](const std::string& one) { return Formula(one) == group; });
  };
  if (is_among("H Li Na K Rb Cs Ag NH4")) return 1;
  if (is_among("F Cl Br I HCOO CH3COO CF3COO NO3 HSO4")) return -1;
  if (is_among("H2O NH3 CO2 HCOOH CH3COOH CF3COOH CH3CN CH3OH C2H6OS C3H7OH")) return 0;
  return std::nullopt;
}

std::optional<int> implied_charge(const std::vector<Term>& terms) {
  int sum = 0;
  for (const Term& term : terms) {
    const auto charge = usual_charge(Formula(term.formula));
    // A lost anion may as well be a lost radical: [M-Cl]+ and [M-Cl]- are both seen.
    if (!charge || (term.count < 0 && *charge < 0)) return std::nullopt;
    sum += term.count * *charge;
  }
  return sum != 0 ? std::optional(sum) : std::nullopt;
}

struct Abbreviation {
  std::string_view word;  // in lower case; none is a formula, whatever its case
  std::string_view formula;
  std::string_view anion = {};  // of an acid
  bool may_mean_anion = false;
};

constexpr std::array<Abbreviation, 13> abbreviations = {{
    {"fa", "HCOOH", "HCOO", true},
    {"ac", "CH3COOH", "CH3COO", true},
    {"tfa", "CF3COOH", "CF3COO", true},
    {"hac", "CH3COOH", "CH3COO"},
    {"hoac", "CH3COOH", "CH3COO"},
    {"acoh", "CH3COOH", "CH3COO"},
    {"oac", "CH3COO"},
    {"acn", "CH3CN"},
    {"mecn", "CH3CN"},
    {"meoh", "CH3OH"},
    {"dmso", "C2H6OS"},
    {"ipa", "C3H7OH"},
    {"isoprop", "C3H7OH"},
}};

/// Puts formulas for abbreviations, and says whether there were any. An acid less a proton becomes
/// its anion, so that [M+FA-H]- gets the name that the tables use.
bool spell_out(std::vector<Term>& terms, std::optional<int> charge, std::string_view whole) {
  bool found = false;
  std::vector<std::pair<Term*, std::string_view>> doubtful;
  for (Term& term : terms) {
    const auto* known = std::ranges::find(abbreviations, lower(term.formula), &Abbreviation::word);
    if (known == abbreviations.end()) continue;
    found = true;
    term.formula = known->formula;
    if (known->anion.empty() || term.count < 0) continue;
    const auto protons = std::ranges::find_if(terms, [&](const Term& other) {
      return other.formula == "H" && other.count <= -term.count;
    });
    if (protons != terms.end()) {
      protons->count += term.count;
      term.formula = known->anion;
    } else if (known->may_mean_anion) {
      doubtful.emplace_back(&term, known->anion);
    }
  }
  // In [M+Ac]- it is the anion, and in [M+Ac+H]+ the acid.
  if (!doubtful.empty() && (!charge || implied_charge(terms) != charge)) {
    for (const auto& [term, anion] : doubtful) term->formula = anion;
    if (!charge || implied_charge(terms) != charge) {
      reject(whole, "its abbreviation may mean an acid or its anion");
    }
  }
  std::erase_if(terms, [](const Term& term) { return term.count == 0; });
  return found;
}

std::string standard_name(int molecules, const std::vector<Term>& terms, int charge) {
  const auto times = [](int count) {
    return std::abs(count) > 1 ? std::to_string(std::abs(count)) : "";
  };
  std::string name = "[" + times(molecules) + "M";
  for (const Term& term : terms) {
    name.append(term.count > 0 ? "+" : "-").append(times(term.count)).append(term.formula);
  }
  return name + "]" + times(charge) + (charge > 0 ? "+" : "-");
}

}  // namespace

std::string_view polarity_name(Polarity polarity) {
  return polarity == Polarity::positive ? "positive" : "negative";
}

std::optional<Polarity> parse_polarity(std::string_view name) {
  if (name == "positive") return Polarity::positive;
  if (name == "negative") return Polarity::negative;
  return std::nullopt;
}

IonType::IonType(std::string_view text) {
  constexpr std::size_t longest = 100;
  if (text.size() > longest) reject(text, "it is too long");
  if (trim(text) == "[M]" || trim(text) == "M") {
    name = "[M]";
    return;
  }
  const std::string written = plain(text);
  Parts parts = take_apart(written, text);
  const auto stated =
      parts.charge.empty() ? std::nullopt : std::optional(read_charge(parts.charge, text));
  molecules = take_multiplier(parts.body, text);
  if (!parts.body.starts_with('M')) reject(text, "it has no M");
  std::vector<Term> terms = read_terms(parts.body.substr(1), text);
  const bool is_abbreviated = spell_out(terms, stated, text);
  for (const Term& term : terms) change.add(Formula(term.formula), term.count);

  charge = stated ? *stated : implied_charge(terms).value_or(0);
  if (charge == 0) reject(text, "its charge is not given, and cannot be told");
  if (std::abs(charge) > 99) reject(text, "its counts must be from 1 to 99");
  // M+NH4+ is clear, and M+2H2+ is not.
  const bool ends_in_digit = parts.body.back() >= '0' && parts.body.back() <= '9';
  if (!parts.has_brackets && ends_in_digit && implied_charge(terms) != charge) {
    reject(text, "without brackets its last number may be a count or the charge");
  }

  const bool is_standard = written.starts_with('[') && !is_abbreviated && stated &&
                           parts.charge.find_first_of("+-") + 1 == parts.charge.size();
  name = is_standard ? written : standard_name(molecules, terms, charge);
  if (name.size() > longest) reject(text, "it is too long");
  constexpr int most_atoms = 1000;
  for (const AtomCount& atom : change.atoms()) {
    if (std::abs(atom.count) > most_atoms) reject(text, "it gains or loses too many atoms");
  }
}

double IonType::mz(double neutral) const {
  return (molecules * neutral + change.mass() - charge * electron_mass) / mass_divisor();
}

double IonType::neutral_mass(double ion_mz) const {
  return (ion_mz * mass_divisor() + charge * electron_mass - change.mass()) / molecules;
}

std::vector<IonType> parse_ions(std::string_view list) {
  std::vector<IonType> ions;
  for (const std::string& text : split(list, ",;")) {
    const IonType ion(text);
    if (std::ranges::find(ions, ion) == ions.end()) ions.push_back(ion);
  }
  if (ions.empty()) reject(list, "it is empty");
  return ions;
}

std::string ions_text(const std::vector<IonType>& ions) {
  std::string text;
  for (const IonType& ion : ions) text.append(text.empty() ? "" : ",").append(ion.name);
  return text;
}

}  // namespace penning
