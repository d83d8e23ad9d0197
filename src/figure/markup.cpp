#include "figure/markup.h"

#include <algorithm>

#include "base/text.h"
#include "base/utf8.h"

namespace penning::figure {
namespace {

// A mark is the number of its Style, plus one.
constexpr char first_mark = 1;
constexpr char last_mark = 4;

std::string styled(std::string_view text, Style style) {
  return static_cast<char>(first_mark + static_cast<int>(style)) + std::string(text) + first_mark;
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_letter(char c) {
  return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

/// Lowers digits that follow a symbol, and gives the other digits the style `leading`.
std::string with_counts(std::string_view text, Style leading) {
  std::string result;
  for (std::size_t i = 0; i < text.size();) {
    std::size_t end = i;
    while (end < text.size() && is_digit(text[end])) ++end;
    if (end == i) {
      result += text[i] == '-' ? "−" : text.substr(i, 1);
      ++i;
      continue;
    }
    const bool is_count = i > 0 && (is_letter(text[i - 1]) || text[i - 1] == ')');
    result += styled(text.substr(i, end - i), is_count ? Style::subscript : leading);
    i = end;
  }
  return result;
}

}  // namespace

std::string italic(std::string_view text) {
  return styled(text, Style::italic);
}

std::string subscript(std::string_view text) {
  return styled(text, Style::subscript);
}

std::string superscript(std::string_view text) {
  return styled(text, Style::superscript);
}

std::string formula_label(std::string_view formula) {
  return with_counts(formula, Style::upright);
}

std::string ion_label(std::string_view ion) {
  const std::size_t bracket = ion.rfind(']');
  if (bracket == std::string_view::npos) return std::string(ion);
  std::string charge;
  for (const char c : ion.substr(bracket + 1)) charge += c == '-' ? "−" : std::string(1, c);
  return formula_label(ion.substr(0, bracket + 1)) + superscript(charge);
}

std::string isotopologue_label(std::string_view isotopologue) {
  return with_counts(isotopologue, Style::superscript);
}

std::string group_label(std::string_view group) {
  std::vector<std::string> words = split(group, " ");
  for (std::string& word : words) {
    if (word.starts_with('[')) {
      word = ion_label(word);
    } else if (std::ranges::any_of(word, is_letter)) {
      word = isotopologue_label(word);
    }
  }
  return join(words, " ");
}

std::vector<TextRun> text_runs(std::string_view marked) {
  std::vector<TextRun> runs;
  const auto append = [&](std::string_view text, Style style) {
    if (runs.empty() || runs.back().style != style) runs.push_back({.style = style});
    runs.back().text += text;
  };
  Style style = Style::upright;
  for (std::size_t i = 0; i < marked.size();) {
    const std::string_view rest = marked.substr(i);
    std::size_t length = character_length(rest);
    // XML forbids these two.
    if (length == 0 || rest.starts_with("\uFFFE") || rest.starts_with("\uFFFF")) {
      append("\uFFFD", style);
    } else if (rest[0] >= first_mark && rest[0] <= last_mark) {
      style = static_cast<Style>(rest[0] - first_mark);
    } else if (static_cast<unsigned char>(rest[0]) < ' ') {
      append(" ", style);
    } else if (rest.starts_with("m/z") && (i == 0 || !is_letter(marked[i - 1])) &&
               (rest.size() == 3 || !is_letter(rest[3]))) {
      length = 3;
      append("m/z", style == Style::upright ? Style::italic : style);
    } else {
      append(rest.substr(0, length), style);
    }
    i += std::max<std::size_t>(length, 1);
  }
  return runs;
}

std::string plain(std::string_view marked) {
  std::string result;
  for (const TextRun& run : text_runs(marked)) result += run.text;
  return result;
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : plain(text)) {
    if (std::string_view("&<>\"'").find(c) == std::string_view::npos) {
      result += c;
    } else {
      result += "&#" + std::to_string(c) + ';';
    }
  }
  return result;
}

}  // namespace penning::figure
