#include "io/plain_tag.h"

#include <algorithm>
#include <array>

namespace penning {
namespace {

constexpr std::size_t most_attributes = 24;  // each is compared with all before it

using CharacterSet = std::array<bool, 256>;

template <class Test>
constexpr CharacterSet characters(const Test& test) {
  CharacterSet set{};
  for (char c = ' '; c <= '~'; ++c) set[c] = test(c);
  return set;
}

constexpr CharacterSet spaces = characters([](char c) { return c == ' '; });
constexpr CharacterSet letters =
    characters([](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); });
constexpr CharacterSet in_names =
    characters([](char c) { return letters[c] || (c >= '0' && c <= '9'); });
constexpr CharacterSet in_values =
    characters([](char c) { return c != '"' && c != '<' && c != '&'; });

/// Removes the first characters of `text` that are in the set, and returns them.
std::string_view take(std::string_view& text, const CharacterSet& set) {
  const auto* end = std::ranges::find_if(text, [&](unsigned char c) { return !set[c]; });
  const std::string_view taken(text.begin(), end);
  text.remove_prefix(taken.size());
  return taken;
}

bool take(std::string_view& text, char wanted) {
  if (!text.starts_with(wanted)) return false;
  text.remove_prefix(1);
  return true;
}

bool starts_name(std::string_view text) {
  return !text.empty() && letters[static_cast<unsigned char>(text.front())];
}

/// Tells most tags apart.
std::size_t glance(std::string_view tag) {
  constexpr std::size_t accession_end = 40;  // of a cvParam
  const auto at = [&](std::size_t i) { return static_cast<unsigned char>(tag[i]); };
  const std::size_t last = std::min(accession_end, tag.size() - 1);
  return 17 * tag.size() + 5 * at(last - 1) + 3 * at(last) + at(tag.size() / 2);
}

}  // namespace

bool PlainTag::read(std::string_view text) {
  const std::size_t whole = text.size();
  if (!take(text, '<')) return false;
  opens = !take(text, '/');
  if (!starts_name(text)) return false;
  name = take(text, in_names);
  attributes.clear();
  while (!take(text, spaces).empty() && opens && starts_name(text)) {
    const std::string_view key = take(text, in_names);
    if (!take(text, '=') || !take(text, '"')) return false;
    const std::string_view value = take(text, in_values);
    if (!take(text, '"') || attributes.size() == most_attributes ||
        std::ranges::find(attributes, key, &XmlAttribute::name) != attributes.end()) {
      return false;
    }
    attributes.push_back({key, value});
  }
  closes = !opens || take(text, '/');
  if (!take(text, '>')) return false;
  size = whole - text.size();
  return true;
}

const PlainTag* PlainTags::read(std::string_view text) {
  constexpr std::size_t longest = 1000;
  if (!text.starts_with('<')) return nullptr;
  // Expat gets the rare tag that is longer, or has a > in a value.
  text = text.substr(0, text.substr(0, longest).find('>') + 1);
  if (text.empty()) return nullptr;
  Known& known = known_[glance(text) % places];
  if (known.text == text) return &known.tag;
  known.text = text;
  if (known.tag.read(known.text)) return &known.tag;
  known.text.clear();
  return nullptr;
}

}  // namespace penning
