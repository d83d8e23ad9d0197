#include "io/xml.h"

#include <expat.h>
#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <exception>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/text.h"
#include "io/byte_stream.h"
#include "io/limits.h"
#include "io/plain_tag.h"

namespace penning {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::size_t chunk_bytes = std::size_t{1} << 18U;

std::string_view local_name(std::string_view name) {
  return name.substr(name.find(':') + 1);
}

/// The length of the white space at the start. A lone carriage return is left for Expat to count.
std::size_t white_space(std::string_view text) {
  std::size_t size = 0;
  while (size < text.size() && (text[size] == ' ' || text[size] == '\t' || text[size] == '\n' ||
                                text.substr(size).starts_with("\r\n"))) {
    ++size;
  }
  return size;
}

// Expat's codes for a byte that is no character, and for the first of two.
constexpr int malformed = -1;
constexpr int first_of_two = -2;

int character_of(iconv_t converter, std::string bytes) {
  char32_t character = 0;
  char* in = bytes.data();
  char* out = reinterpret_cast<char*>(&character);
  std::size_t in_left = bytes.size();
  std::size_t out_left = sizeof character;
  iconv(converter, &in, &in_left, &out, &out_left);
  if (in_left > 0) return errno == EINVAL && bytes.size() == 1 ? first_of_two : malformed;
  // Some code pages hold a letter back, in case an accent follows.
  iconv(converter, nullptr, nullptr, &out, &out_left);
  return out_left == 0 ? static_cast<int>(character) : malformed;
}

/// Windows programs declare the code page of their computer, and Expat knows none of those.
int XMLCALL describe_encoding(void* /*data*/, const XML_Char* name, XML_Encoding* encoding) {
  iconv_t converter = iconv_open("UTF-32LE", name);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return XML_STATUS_ERROR;
  for (int byte = 0; byte < 256; ++byte) {
    encoding->map[byte] = character_of(converter, {static_cast<char>(byte)});
  }
  encoding->data = converter;
  encoding->convert = [](void* data, const char* bytes) {
    return character_of(static_cast<iconv_t>(data), {bytes, 2});
  };
  encoding->release = [](void* data) { iconv_close(static_cast<iconv_t>(data)); };
  return XML_STATUS_OK;
}

}  // namespace

class XmlReader::Parser {
 public:
  Parser(std::string name, XmlHandler& handler, std::string_view bulk_element)
      : name_(std::move(name)),
        handler_(handler),
        bulk_element_(bulk_element),
        bulk_tag_("<" + std::string(bulk_element)),
        expat_(XML_ParserCreate(nullptr), XML_ParserFree) {
    if (!expat_) throw std::bad_alloc();
    XML_SetUserData(expat_.get(), this);
    XML_SetElementHandler(expat_.get(), on_start, on_end);
    XML_SetCharacterDataHandler(expat_.get(), on_text);
    XML_SetEntityDeclHandler(expat_.get(), on_entity);
    XML_SetAttlistDeclHandler(expat_.get(), on_default_attribute);
    XML_SetUnknownEncodingHandler(expat_.get(), describe_encoding, nullptr);
  }

  /// Nine tenths of a run is base64, and the rest plain tags. Expat would take most of the time
  /// over them, so from each bulk element on they go round it, until anything else comes.
  void add(std::string_view chunk) {
    while (!chunk.empty()) {
      if (is_bypassed()) {
        chunk.remove_prefix(pass_text(chunk));
        if (const std::size_t size = pass_tag(chunk)) {
          chunk.remove_prefix(size);
          continue;
        }
        if (chunk.empty()) return;
        catch_up();
      }
      const std::string_view markup = chunk.substr(0, past_bulk_tag(chunk));
      feed(markup, false);
      chunk.remove_prefix(markup.size());
    }
  }

  void feed(std::string_view bytes, bool is_last) {
    fed_ += bytes.size();
    silent_bytes_ += bytes.size();
    const XML_Status status = XML_Parse(expat_.get(), bytes.data(), bytes.size(), is_last ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK) {
      if (is_last) throw InputError(place(), "the file is cut short.", "Copy or convert it again.");
      throw InputError(
          place(), fmt::format("broken XML: {}.", XML_ErrorString(XML_GetErrorCode(expat_.get()))),
          "Copy or convert the file again.");
    }
    if (silent_bytes_ > limits::xml_tag_bytes) {
      throw InputError(place(), fmt::format("a tag is longer than {} MB, which is the limit.",
                                            limits::xml_tag_bytes / limits::megabyte));
    }
  }

 private:
  bool is_bypassed() const { return bypass_start_ == fed_; }

  /// Both return the number of bytes that they have passed on.
  std::size_t pass_text(std::string_view chunk) {
    std::string_view text = chunk.substr(0, is_in_bulk_ ? chunk.find('<') : white_space(chunk));
    text = text.substr(0, text.find('&'));
    for (std::size_t at = text.find('\n'); at != npos; at = text.find('\n', at + 1)) {
      ++bypassed_lines_;
    }
    if (!text.empty()) handler_.text(text);
    return text.size();
  }

  std::size_t pass_tag(std::string_view chunk) {
    const PlainTag* tag = tags_.read(chunk);
    if (tag == nullptr) return 0;
    if (tag->opens) {
      start(tag->name, tag->attributes);
      unseen_.emplace_back(tag->name);
    }
    if (!tag->closes) return tag->size;
    if (unseen_.empty()) {
      // Expat opened this element, so it must close it. After the root's end, no tag is right.
      const std::size_t depth = depth_;
      feed(chunk.substr(0, tag->size), false);
      if (depth_ > 0 && depth_ < depth) bypass_start_ = fed_;
      return tag->size;
    }
    if (unseen_.back() != tag->name) return 0;
    unseen_.pop_back();
    end(tag->name);
    return tag->size;
  }

  /// Tells Expat of the elements that were opened without it.
  void catch_up() {
    std::string tags;
    for (const std::string& name : unseen_) tags += '<' + name + '>';
    repeated_starts_ = unseen_.size();
    unseen_.clear();
    if (!tags.empty()) feed(tags, false);
  }

  void start(std::string_view element, std::span<const XmlAttribute> attributes) {
    if (++depth_ > limits::xml_depth) {
      throw InputError(place(), fmt::format("elements nest more than {} deep, which is the limit.",
                                            limits::xml_depth));
    }
    handler_.start(element, XmlAttributes(attributes));
    is_in_bulk_ = element == bulk_element_;
  }

  void end(std::string_view element) {
    --depth_;
    is_in_bulk_ = false;
    handler_.end(element);
  }

  std::size_t past_bulk_tag(std::string_view chunk) {
    if (bulk_element_.empty()) return npos;
    for (std::size_t at = chunk.find(bulk_tag_); at != npos; at = chunk.find(bulk_tag_, at + 1)) {
      const std::string_view after = chunk.substr(at + bulk_tag_.size());
      if (after.empty() || after[0] > '>') continue;  // a longer name
      saw_bulk_tag_ = true;
      const std::size_t end = chunk.find('>', at);
      return end == npos ? npos : end + 1;
    }
    return npos;
  }

  std::string place() const {
    return fmt::format("{}, line {}", name_,
                       XML_GetCurrentLineNumber(expat_.get()) + bypassed_lines_);
  }

  /// Exceptions must not pass through Expat, which is C.
  template <class Work>
  static void guarded(void* data, const Work& work) {
    Parser& parser = *static_cast<Parser*>(data);
    if (parser.failure_) return;
    parser.silent_bytes_ = 0;
    parser.bypass_start_ = npos;
    try {
      work(parser);
    } catch (...) {
      parser.failure_ = std::current_exception();
      XML_StopParser(parser.expat_.get(), XML_FALSE);
    }
  }

  static void XMLCALL on_start(void* data, const XML_Char* name, const XML_Char** attributes) {
    guarded(data, [&](Parser& parser) {
      if (parser.repeated_starts_ > 0) {
        --parser.repeated_starts_;
        return;
      }
      parser.attributes_.clear();
      for (const XML_Char** pair = attributes; *pair != nullptr; pair += 2) {
        parser.attributes_.push_back({local_name(pair[0]), pair[1]});
      }
      parser.start(local_name(name), parser.attributes_);
      if (parser.is_in_bulk_ && parser.saw_bulk_tag_) {
        XML_Parser expat = parser.expat_.get();
        parser.bypass_start_ = XML_GetCurrentByteIndex(expat) + XML_GetCurrentByteCount(expat);
      }
    });
  }

  static void XMLCALL on_end(void* data, const XML_Char* name) {
    guarded(data, [&](Parser& parser) { parser.end(local_name(name)); });
  }

  static void XMLCALL on_text(void* data, const XML_Char* text, int length) {
    guarded(data, [&](Parser& parser) { parser.handler_.text(std::string_view(text, length)); });
  }

  static void refuse_declaration(void* data) {
    guarded(data, [](const Parser& parser) {
      throw InputError(parser.place(),
                       "it declares XML entities or attributes, which Penning does not expand.",
                       "No converter writes those: take out the DOCTYPE.");
    });
  }

  static void XMLCALL on_entity(void* data, const XML_Char*, int, const XML_Char*, int,
                                const XML_Char*, const XML_Char*, const XML_Char*,
                                const XML_Char*) {
    refuse_declaration(data);
  }

  static void XMLCALL on_default_attribute(void* data, const XML_Char*, const XML_Char*,
                                           const XML_Char*, const XML_Char*, int) {
    refuse_declaration(data);
  }

  std::string name_;
  XmlHandler& handler_;
  std::string_view bulk_element_;
  std::string bulk_tag_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> expat_;
  std::exception_ptr failure_;
  std::size_t depth_ = 0;
  std::size_t fed_ = 0;
  std::size_t silent_bytes_ = 0;  // fed since Expat last reported anything
  std::vector<XmlAttribute> attributes_;

  std::size_t bypass_start_ = npos;  // in bytes fed; Expat holds back nothing before it
  std::size_t bypassed_lines_ = 0;
  bool saw_bulk_tag_ = false;  // as ASCII, so the file is not UTF-16
  bool is_in_bulk_ = false;
  PlainTags tags_;
  std::vector<std::string> unseen_;  // the open elements of which Expat knows nothing
  std::size_t repeated_starts_ = 0;  // which Expat is yet to report, and the handler has had
};

std::optional<double> XmlAttributes::number(std::string_view name) const {
  const auto value = parse_number((*this)[name]);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

XmlReader::XmlReader(std::string name, ReadBytes read, XmlHandler& handler,
                     std::string_view bulk_element)
    : read_(std::move(read)),
      handler_(handler),
      parser_(std::make_unique<Parser>(std::move(name), handler, bulk_element)) {}

XmlReader::~XmlReader() = default;

bool XmlReader::read_chunk() {
  // The last call's buffer may lie in another core's cache, which makes it slow to write.
  const auto buffer = std::make_unique_for_overwrite<char[]>(chunk_bytes);
  const std::size_t size = read_(buffer.get(), chunk_bytes);
  if (size == 0) {
    parser_->feed("", true);
    return false;
  }
  parser_->add({buffer.get(), size});
  return !handler_.is_done();
}

void parse_xml(const std::string& name, const ReadBytes& read, XmlHandler& handler,
               std::string_view bulk_element) {
  XmlReader reader(name, read, handler, bulk_element);
  while (reader.read_chunk()) {
  }
}

void parse_xml(const Input& input, const Progress& progress, XmlHandler& handler) {
  ByteStream bytes(input);
  const auto read = [&](char* buffer, std::size_t size) {
    progress("Reading", bytes.fraction_read());
    return bytes.read(buffer, size);
  };
  parse_xml(input.name, read, handler);
}

}  // namespace penning
