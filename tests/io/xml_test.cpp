#include "io/xml.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/random.h"

namespace penning {
namespace {

struct Recorder : XmlHandler {
  void start(std::string_view element, const XmlAttributes& attributes) override {
    log.append("(").append(element);
    for (const char* name : {"a", "b"}) log.append("|").append(attributes[name]);
  }
  void end(std::string_view element) override { log.append(")").append(element); }
  void text(std::string_view text) override {
    std::ranges::remove_copy(text, std::back_inserter(log), '\r');
  }

  std::string log;
};

/// All that a handler is told, or the error.
std::string outcome(std::string_view xml, std::string_view bulk_element, std::size_t chunk) {
  Recorder recorder;
  const auto read = [&](char* buffer, std::size_t) {
    const std::size_t size = xml.copy(buffer, chunk);
    xml.remove_prefix(size);
    return size;
  };
  try {
    parse_xml("file", read, recorder, bulk_element);
  } catch (const InputError& error) {
    return error.what();
  }
  return recorder.log;
}

TEST(Xml, ReadsAlikeWhetherTagsGoThroughExpatOrRoundIt) {
  const std::string scan =
      "<s a=\"1\" b=\"x > y\">\n <p a=\"\"/><q  b=\"2\" ><bulk>QUJD</bulk></q >\r\n\t</s>\n";
  const std::string sound = "<r>\n" + scan + scan + "<t>" + scan + "</t></r>\n";
  constexpr std::array pieces = {
      "<", ">",     "/",          "\"",   "'",        "=",      " ",        "\n",
      "&", "&amp;", "<s>",        "</s>", "</r>",     "<r/>",   "<bulk/>",  "<bulk>",
      "é", "x:",    "<!--<s>-->", "1",    " a=\"2\"", " b='3'", "<?pi x?>", "<![CDATA[<s>]]>"};
  Random random(1);
  std::size_t refused = 0;
  constexpr std::size_t trials = 3000;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    std::string xml = sound;
    for (int edits = random.integer(0, 2); edits > 0; --edits) {
      xml.replace(random.integer(0, xml.size() - 1), random.integer(0, 1),
                  pieces[random.integer(0, pieces.size() - 1)]);
    }
    const std::size_t chunk = random.integer(1, 300);
    const std::string expected = outcome(xml, "", chunk);
    ASSERT_EQ(outcome(xml, "bulk", chunk), expected) << xml;
    refused += expected.starts_with("file") ? 1 : 0;
  }
  EXPECT_GT(refused, trials / 4);
  EXPECT_LT(refused, trials * 3 / 4);
}

}  // namespace
}  // namespace penning
