#include "chem/formula.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstdlib>

#include "base/error.h"
#include "base/text.h"

namespace penning {
namespace {

// Above any molecule in a spectrum, and small enough that products of two stay in 64 bits.
constexpr std::int64_t most_atoms = 1'000'000;
constexpr int deepest_brackets = 8;

class Parser {
 public:
  explicit Parser(std::string_view text) : whole_(text), rest_(text) {}

  Formula parse() {
    Formula formula = group(0);
    if (!rest_.empty()) fail("a bracket closes that was not opened");
    if (formula.empty()) fail("it has no atoms");
    return formula;
  }

 private:
  [[noreturn]] void fail(const std::string& why) const {
    throw InputError("", in_quotes(whole_) + " is not a formula: " + why + ".",
                     "Write it like C17H20O9.");
  }

  bool next_in(char low, char high) const {
    return !rest_.empty() && rest_.front() >= low && rest_.front() <= high;
  }

  int count() {
    if (!next_in('0', '9')) return 1;
    std::int64_t value = 0;
    for (; next_in('0', '9'); rest_.remove_prefix(1)) {
      value = value * 10 + (rest_.front() - '0');
      if (value > most_atoms) fail("it has too many atoms");
    }
    return static_cast<int>(value);
  }

  Formula unit(int depth) {
    if (rest_.front() == '(') {
      if (depth == deepest_brackets) fail("its brackets nest too deeply");
      rest_.remove_prefix(1);
      Formula inner = group(depth + 1);
      if (rest_.empty()) fail("a bracket is not closed");
      rest_.remove_prefix(1);
      return inner;
    }
    if (!next_in('A', 'Z')) fail("an element should start at " + in_quotes(rest_));
    const std::size_t length = rest_.size() > 1 && rest_[1] >= 'a' && rest_[1] <= 'z' ? 2 : 1;
    const auto element = Element::find(rest_.substr(0, length));
    if (!element) fail(in_quotes(rest_.substr(0, length)) + " is not a stable element");
    rest_.remove_prefix(length);
    return Formula().add(*element, 1);
  }

  Formula group(int depth) {
    Formula formula;
    while (!(rest_ = trim(rest_)).empty() && rest_.front() != ')') {
      const Formula part = unit(depth);
      const std::int64_t times = count();
      for (const auto& [element, atoms] : part.atoms()) {
        if (formula.count(element) + times * atoms > most_atoms) fail("it has too many atoms");
        formula.add(element, static_cast<int>(times * atoms));
      }
    }
    return formula;
  }

  std::string_view whole_;
  std::string_view rest_;
};

}  // namespace

Formula::Formula(std::string_view text) : Formula(Parser(text).parse()) {}

int Formula::count(Element element) const {
  const auto found = std::ranges::find(atoms_, element, &AtomCount::element);
  return found == atoms_.end() ? 0 : found->count;
}

Formula& Formula::add(Element element, int count) {
  if (count == 0) return *this;
  const auto place = std::ranges::lower_bound(atoms_, element, {}, &AtomCount::element);
  if (place == atoms_.end() || place->element != element) {
    atoms_.insert(place, {element, count});
  } else {
    place->count += count;
    if (place->count == 0) atoms_.erase(place);
  }
  return *this;
}

Formula& Formula::add(const Formula& other, int times) {
  if (&other == this) return add(Formula(other), times);
  for (const auto& [element, atoms] : other.atoms_) add(element, atoms * times);
  return *this;
}

bool Formula::has_negative_count() const {
  return std::ranges::any_of(atoms_, [](const AtomCount& atom) { return atom.count < 0; });
}

double Formula::mass() const {
  double sum = 0;
  for (const auto& [element, atoms] : atoms_) sum += atoms * element.mass();
  return sum;
}

std::string Formula::text() const {
  std::string result;
  const auto append = [&result](Element element, int atoms) {
    if (atoms == 0) return;
    std::array<char, 16> part{};
    char* end = std::ranges::copy(element.symbol(), part.data()).out;
    if (atoms != 1) end = std::to_chars(end, part.data() + part.size(), atoms).ptr;
    result.append(part.data(), end - part.data());
  };
  const Element carbon = elements::carbon();
  const Element hydrogen = elements::hydrogen();
  const bool organic = count(carbon) != 0;
  if (organic) {
    append(carbon, count(carbon));
    append(hydrogen, count(hydrogen));
  }
  for (const auto& [element, atoms] : atoms_) {
    if (!organic || (element != carbon && element != hydrogen)) append(element, atoms);
  }
  return result;
}

}  // namespace penning
