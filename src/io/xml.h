// Streams XML through Expat. Entities are refused, and a DTD is never fetched.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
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
  std::string_view operator[](std::string_view name) const {
    for (const XmlAttribute& attribute : all_) {
      if (attribute.name == name) return attribute.value;
    }
    return {};
  }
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

/// Tells a handler of a document, a chunk at a time.
class XmlReader {
 public:
  /// The text of elements named `bulk_element`, which hold base64, goes to the handler unparsed.
  /// So does the white space between the tags that follow.
  XmlReader(std::string name, ReadBytes read, XmlHandler& handler,
            std::string_view bulk_element = {});
  ~XmlReader();

  /// False once all is read, or the handler is done. Throws InputError, with the line, if the XML
  /// is malformed or past the limits.
  bool read_chunk();

 private:
  class Parser;
  ReadBytes read_;
  XmlHandler& handler_;
  std::unique_ptr<Parser> parser_;
};

/// Both read the whole document.
void parse_xml(const std::string& name, const ReadBytes& read, XmlHandler& handler,
               std::string_view bulk_element = {});
void parse_xml(const Input& input, const Progress& progress, XmlHandler& handler);

}  // namespace penning
