// The XML tags that converters write by the million: ASCII on one line, with nothing escaped.
#pragma once

#include <cstddef>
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

}  // namespace penning
