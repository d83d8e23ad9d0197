// Streams XML through Expat. Entities are refused, and a DTD is never fetched.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/progress.h"
#include "io/input.h"

namespace penning {

struct XmlAttribute {
  std::string_view name;
  std::string_view value;
};

class XmlAttributes {
 public:
  explicit XmlAttributes(std::span<const XmlAttribute> all) : all_(all) {}

  /// Empty if absent. As with elements, a namespace prefix does not count.
  std::string_view operator[](std::string_view name) const;
  /// Empty unless it is a finite number.
  std::optional<double> number(std::string_view name) const;

 private:
  std::span<const XmlAttribute> all_;
};

class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void start(std::string_view element, const XmlAttributes& attributes) = 0;
  virtual void end(std::string_view /*element*/) {}
  /// May come in pieces.
  virtual void text(std::string_view /*text*/) {}
  /// True to stop reading.
  virtual bool is_done() const { return false; }
};

/// Fills a buffer and returns the number of bytes: 0 at the end.
using ReadBytes = std::function<std::size_t(char* buffer, std::size_t size)>;

/// The text of elements named `bulk_element`, which hold base64, goes to the handler unparsed.
/// So does the white space between the tags that follow.
/// Throws InputError, with the line, if the XML is malformed or past the limits.
void parse_xml(const std::string& name, const ReadBytes& read, XmlHandler& handler,
               std::string_view bulk_element = {});
void parse_xml(const Input& input, const Progress& progress, XmlHandler& handler,
               std::string_view bulk_element = {});

}  // namespace penning
