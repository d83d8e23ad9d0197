#include "pipeline/metabolome/compound_list.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "chem/indices.h"
#include "io/cells.h"

namespace penning::metabolome {
namespace {

using Place = std::optional<std::size_t>;

/// Typeset subscripts as plain digits.
std::string with_plain_digits(std::string_view cell) {
  std::string text(cell);
  for (std::size_t at = 0; (at = text.find("\xE2\x82", at)) != std::string::npos; ++at) {
    const int digit = at + 2 < text.size() ? static_cast<unsigned char>(text[at + 2]) - 0x80 : -1;
    if (digit >= 0 && digit <= 9) text.replace(at, 3, std::to_string(digit));
  }
  return text;
}

/// Reads "C6H12O6", "C5H14NO+", "[C5H14NO]+" and "C6H5O7-3".
std::optional<Formula> neutral_formula(std::string_view cell) {
  std::string text = with_plain_digits(cell);
  int charge = 0;
  if (const std::size_t sign = text.find_first_of("+-"); sign != std::string::npos) {
    const std::string digits = text.substr(sign + 1);
    if (digits.size() > 1 || digits.find_first_not_of("123456789") != std::string::npos) return {};
    charge = (text[sign] == '+' ? 1 : -1) * (digits.empty() ? 1 : digits.front() - '0');
    text.resize(sign);
    if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  }
  try {
    Formula formula(text);
    // Databases list choline and other permanent cations without their sign.
    if (charge == 0 && dbe(formula) != std::floor(dbe(formula))) charge = 1;
    formula.add(elements::hydrogen(), -charge);
    if (!formula.empty() && !formula.has_negative_count()) return formula;
  } catch (const InputError&) {
    return {};  // polymers, R groups, salts and text
  }
  return {};
}

/// Without a heading, a column that reads as molecules of more than one element.
Place column_of_formulas(const Cells& table) {
  constexpr std::size_t rows_to_try = 50;
  std::vector<std::size_t> hits;
  const auto rows = std::span(table.rows).first(std::min(table.rows.size(), rows_to_try));
  for (const Row& row : rows) {
    hits.resize(std::max(hits.size(), row.cells.size()));
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const auto formula = neutral_formula(row[i]);
      if (formula && formula->count(elements::hydrogen()) > 1) ++hits[i];
    }
  }
  const auto best = std::ranges::max_element(hits);
  if (best == hits.end() || *best * 2 <= rows.size()) return {};
  return best - hits.begin();
}

void add_once(std::vector<std::string>& texts, std::string_view text) {
  // Some formulas have thousands of isomers in a lipid database, and few are ever shown.
  constexpr std::size_t most_checked = 100;
  if (is_missing(text)) return;
  if (texts.size() > most_checked || std::ranges::count(texts, text) == 0) texts.emplace_back(text);
}

}  // namespace

CompoundList read_compound_list(const Input& input, Result& notes) {
  Cells table = read_cells(input);
  Place formula = table.column({"formula", "chemical formula", "molecular formula", "sum formula",
                                "neutral formula", "elemental composition", "formulae", "mf"});
  Place name = table.column({"name", "compound name", "common name", "metabolite name", "compound",
                             "metabolite", "chebi name", "names", "title"});
  const Place identifier = table.column({"identifier", "id", "accession", "hmdb id", "kegg id",
                                         "lm id", "chebi id", "compound id", "entry", "cid"});
  if (!formula) {
    formula = column_of_formulas(table);
    if (!formula) {
      throw InputError(input.name, "it has no column of formulas.",
                       "Head one \"formula\", and that of the names \"name\".");
    }
    // A first row of text alone is taken for a header, though it may be a compound.
    if (*formula < table.header.size() && neutral_formula(table.header[*formula])) {
      table.rows.insert(table.rows.begin(), {table.header_line, table.header});
    }
    if (!name && table.rows.front().cells.size() == 2) name = 1 - *formula;
  }

  CompoundList list;
  std::vector<const Row*> skipped;
  for (const Row& row : table.rows) {
    const auto neutral = neutral_formula(row[*formula]);
    if (!neutral) {
      skipped.push_back(&row);
      continue;
    }
    ListedFormula& entry = list.try_emplace(neutral->text(), *neutral).first->second;
    if (name) add_once(entry.names, row[*name]);
    if (identifier) add_once(entry.identifiers, row[*identifier]);
  }
  if (list.empty()) {
    throw InputError(input.name, "none of its rows has a formula.", "Write them like C6H12O6.");
  }
  if (table.is_in_code_page()) notes.warnings.push_back(table.code_page_warning());
  if (!skipped.empty()) {
    notes.warnings.push_back(fmt::format(
        "{}: {} is no definite formula; {} skipped for that.", table.place(skipped.front()->line),
        in_quotes((*skipped.front())[*formula]), counted(skipped.size(), "row")));
  }
  return list;
}

}  // namespace penning::metabolome
