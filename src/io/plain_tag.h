// The XML tags that converters write by the million: ASCII on one line, with nothing escaped.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/xml.h"

namespace penning {

struct PlainTag {
  /// False unless `text` starts with the whole of such a tag, and that is well formed.
  bool read(std::string_view text);

  std::string_view name;
  std::vector<XmlAttribute> attributes;
  bool opens = false;
  bool closes = false;  // both, for an empty element
  std::size_t size = 0;
};

/// Remembers the tags that it has read, since each spectrum repeats most of the one before.
class PlainTags {
 public:
  /// The tag at the start of `text`, if it is plain. Good until the next call.
  const PlainTag* read(std::string_view text);

 private:
  struct Known {
    std::string text;
    PlainTag tag;  // which points into it
  };
  static constexpr std::size_t places = 251;
  std::vector<Known> known_ = std::vector<Known>(places);
};

}  // namespace penning
