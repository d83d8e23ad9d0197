#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <thread>

#include "base/random.h"
#include "io/base64.h"
#include "io/mzml_writer.h"
#include "reading.h"

namespace penning::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

std::string cv(int term, std::string_view rest = "") {
  return fmt::format(R"(<cvParam accession="MS:{}" {}/>)", term, rest);
}

std::string array(const std::string& terms, std::string_view base64) {
  return fmt::format("<binaryDataArray>{}<binary>{}</binary></binaryDataArray>", terms, base64);
}

std::string spectrum(const std::string& content, int length = 2) {
  return fmt::format(R"(<spectrum id="s" defaultArrayLength="{}">{}</spectrum>)", length, content);
}

std::string mzml(const std::string& spectra, const std::string& head = "") {
  return "<?xml version='1.0'?>\n<mzML>" + head + "<run>" + spectra + "</run></mzML>";
}

// The base64 in this file was made with Python's struct, zlib and base64.
const std::string mz_array =
    array(cv(1000514) + cv(1000523), "AAAAAAAgWUAAAAAAAAhpQA==");  // 100.5, 200.25
const std::string intensity_array = array(cv(1000515) + cv(1000521), "AADgQAAAEEE=");  // 7, 9

TEST(Base64, TakesEachCharacterAlikeAtEveryPlaceInALongText) {
  const std::string digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const auto bit_by_bit = [&](const std::string& text) {
    std::vector<unsigned char> bytes(text.size());
    std::size_t count = 0;
    for (const char character : text) {
      const std::size_t value = digits.find(character);
      for (unsigned bit = 6; value != digits.npos && bit-- > 0; ++count) {
        bytes[count / 8] |= (value >> bit & 1U) << (7 - count % 8);
      }
    }
    bytes.resize(count / 8);
    return bytes;
  };
  for (int code = 0; code < 256; ++code) {
    const auto character = static_cast<char>(code);
    const bool is_allowed = code <= ' ' || code == '=' || digits.find(character) != digits.npos;
    for (std::size_t place = 0; place < 70; ++place) {
      const std::string text = (digits + digits).insert(place, 1, character);
      std::vector<unsigned char> bytes(base64_room(text));
      const auto size = from_base64(text, bytes.data());
      ASSERT_EQ(size.has_value(), is_allowed) << code << " at " << place;
      if (!size) continue;
      bytes.resize(*size);
      ASSERT_EQ(bytes, bit_by_bit(text)) << code << " at " << place;
    }
  }
}

TEST(Mzml, ReadsEveryPlainEncodingOfAnArray) {
  const std::string group = R"(<referenceableParamGroup id="g">)" + cv(1000514) + cv(1000523) +
                            cv(1000574) + "</referenceableParamGroup>";
  for (const std::string& mz : {
           mz_array,
           array(cv(1000514) + cv(1000521), "AADJQgBASEM="),
           array(cv(1000514) + cv(1000523), "\n AAAAAAA\r\ngWUAAAAAAAAhpQA==\n"),
           array(cv(1000514) + cv(1000523), "AAAAAA&#10;AgWUAAAAAAAAhpQA=="),
           array(R"(<referenceableParamGroupRef ref="g"/>)", "eJxjYAAChUgHEMXAkekAAAhUAWs="),
       }) {
    const std::string intensity = array(cv(1000515) + cv(1000519), "BwAAAAkAAAA=");
    const std::vector<Scan> scans = scans_in(mzml(spectrum(intensity + mz), group));
    ASSERT_EQ(scans.size(), 1);
    EXPECT_THAT(scans[0].points.mz, ElementsAre(100.5, 200.25)) << mz;
    EXPECT_THAT(scans[0].points.intensity, ElementsAre(7, 9));
  }
}

TEST(Mzml, ReadsNumpressAsItsSpecificationLaysItOut) {
  // Linear: the scale 4, then 402 and 801. Pic: the half bytes 7 7 and 7 9.
  for (const std::string& arrays : {
           array(cv(1000514) + cv(1002312), "QBAAAAAAAACSAQAAIQMAAA==") +
               array(cv(1000515) + cv(1002313), "d3k="),
           array(cv(1000514) + cv(1002746), "eJxzEGAAg0mMDAyKzAwMAAokAQg=") + intensity_array,
           array(cv(1000514) + cv(1002312) + cv(1000574), "eJxzEGAAg0mMDAyKzAwMAAokAQg=") +
               array(cv(1000515) + cv(1002314), "QNOIAAAAAAB1ouSz"),
       }) {
    const PeakList peaks = scans_in(mzml(spectrum(arrays)))[0].points;
    EXPECT_THAT(peaks.mz, ElementsAre(100.5, 200.25));
    EXPECT_THAT(peaks.intensity, ElementsAre(DoubleNear(7, 1e-3), DoubleNear(9, 1e-3)));
  }
}

TEST(Mzml, KeepsEachScansOwnDescriptionAndSkipsLight) {
  const std::string arrays = mz_array + intensity_array;
  const std::vector<Scan> scans = scans_in(mzml(
      spectrum(cv(1000129) + cv(1000016, R"(value="90" unitAccession="UO:0000010")") + arrays) +
      spectrum(array(cv(1000617) + cv(1000521), "AADgQAAAEEE=") + intensity_array) +
      spectrum(cv(1000130) + cv(1000511, R"(value="2")") + "<precursorList>" +
               cv(1000511, R"(value="1")") + "</precursorList>" + arrays) +
      spectrum(cv(1000512, R"(value="FTMS + p ESI SIM ms [70.00-170.00]")"), 0)));
  ASSERT_EQ(scans.size(), 3);
  EXPECT_EQ(scans[0].rt, 1.5);
  EXPECT_EQ(scans[0].points.polarity, Polarity::negative);
  EXPECT_EQ(scans[1].ms_level, 2);
  EXPECT_FALSE(scans[1].rt);
  EXPECT_TRUE(scans[2].points.empty() && scans[2].is_sim);
  EXPECT_EQ(scans[2].window->high, 170);
}

TEST(Mzml, RefusesDamageAndTricksByName) {
  const std::string good = mzml(spectrum(mz_array + intensity_array));
  const auto with_mz = [](const std::string& terms, std::string_view base64) {
    return mzml(spectrum(array(cv(1000514) + cv(1000523) + terms, base64) + intensity_array));
  };
  const std::vector<std::pair<std::string, std::string>> cases = {
      {good.substr(0, good.find("<binary>") + 12), "line 2: the file is cut short"},
      {"<mzML><a></b></mzML>", "line 1: broken XML"},
      {with_mz("", "AAAA!AAA"), R"(spectrum "s": damaged data: it is not base64)"},
      {with_mz("", "AAAAAAAA"), "ends inside a number"},
      {with_mz("", "AAAAAAAgWUA="), "1 m/z values and 2 intensities"},
      {with_mz("", "AAAAAAAgWUAAAAAAAAD4fw=="), "the m/z of point 2 is not a number"},
      {with_mz(cv(1000574), "AAAAAAAA"), "zlib cannot unpack it"},
      {with_mz(cv(1002312), "AAAA"), "Numpress cannot unpack it"},
      {with_mz(cv(1003780, R"(name="zstd compression")"), "AAAA"),
       "cannot read \"zstd compression\""},
      {mzml(spectrum("", 2'000'000'000)), "50,000,000 points"},
      {"<!DOCTYPE mzML [<!ENTITY a 'aaa'>]><mzML>&a;</mzML>", "does not expand"},
      {"<mzML>" + repeated("<a>", 200), "nest more than 100 deep"},
      {"<mzML><a b='" + std::string(9'000'000, 'c'), "a tag is longer"},
  };
  for (const auto& [content, message] : cases) EXPECT_THAT(error_in(content), HasSubstr(message));
}

TEST(Mzml, NamesTheFirstDamagedSpectrumAmongMany) {
  const std::string good = repeated(spectrum(mz_array + intensity_array), 300);
  const std::string bad = spectrum(array(cv(1000514) + cv(1000523), "AAAA!AAA") + intensity_array);
  EXPECT_THAT(error_in(mzml(good + bad + spectrum("") + good)), HasSubstr("it is not base64"));
  const std::string later = bad + repeated(good, 8) + "<broken";
  EXPECT_THAT(error_in(mzml(repeated(good, 8) + later)), HasSubstr("it is not base64"));
}

TEST(Mzml, PassesOnHugeAndTinySpectraInOrderAndReportsFromTheCallingThread) {
  const Scratch folder;
  // The largest is more than may wait to be decoded, and the small ones fill several chunks.
  std::vector<std::size_t> sizes(400, 100);
  sizes[150] = 800'000;
  sizes[151] = 30'000;
  MzmlWriter writer(folder / "a.mzML");
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    Scan scan;
    scan.points.mz.resize(sizes[i]);
    std::iota(scan.points.mz.begin(), scan.points.mz.end(), 100);
    scan.points.intensity.assign(sizes[i], i + 1.0);
    writer.add(scan);
  }
  writer.finish();

  std::size_t reports = 0;
  const Progress progress([&, caller = std::this_thread::get_id()](std::string_view, double) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    ++reports;
  });
  Result notes;
  std::vector<std::size_t> read;
  read_scans({.path = folder / "a.mzML"}, {}, notes, progress, [&](Scan&& scan) {
    read.push_back(scan.points.size());
    EXPECT_EQ(scan.points.intensity.back(), read.size());
  });
  EXPECT_EQ(read, sizes);
  EXPECT_GT(reports, 0U);
}

TEST(Xml, IsReadInTheCodePageThatItDeclares) {
  const auto error_about = [](const std::string& code_page, const std::string& id) {
    return error_in("<?xml version='1.0' encoding='" + code_page + "'?><mzML><spectrum id='" + id +
                    "' defaultArrayLength='2'/></mzML>");
  };
  EXPECT_THAT(error_about("windows-1252", "\x80"), HasSubstr("spectrum \"€\""));
  EXPECT_THAT(error_about("windows-1251", "\xC6"), HasSubstr("spectrum \"Ж\""));
  EXPECT_THAT(error_about("GBK", "\xBA\xD3"), HasSubstr("spectrum \"河\""));
  EXPECT_THAT(error_about("Shift_JIS", "\x95\x5C"), HasSubstr("spectrum \"表\""));
  EXPECT_THAT(error_about("nonsense", "a"), HasSubstr("unknown encoding"));
}

TEST(Mzxml, ReadsNestedScansOfBigEndianPairs) {
  const std::vector<Scan> scans = scans_in(R"(<mzXML><msRun>
      <scan num="1" msLevel="1" polarity="-" retentionTime="PT1M30S" peaksCount="2">
        <peaks precision="32">QskAAEDgAABDSEAAQRAAAA==</peaks>
        <scan num="2" msLevel="2" retentionTime="PT93S" peaksCount="2">
          <peaks precision="64" compressionType="zlib">eJxzyORgAAEHJQYIHakAoWUgfAAskAIp</peaks></scan></scan>
      <scan num="3" peaksCount="0"><peaks precision="32">AAAAAAAAAAA=</peaks></scan>
    </msRun></mzXML>)");
  ASSERT_EQ(scans.size(), 3);
  for (const Scan& scan : {scans[0], scans[1]}) {
    EXPECT_THAT(scan.points.mz, ElementsAre(100.5, 200.25));
    EXPECT_THAT(scan.points.intensity, ElementsAre(7, 9));
  }
  EXPECT_EQ(scans[0].rt, 1.5);
  EXPECT_EQ(scans[1].ms_level, 2);
  EXPECT_TRUE(scans[2].points.empty());
}

std::vector<Scan> write_random_run(const std::filesystem::path& path) {
  Random random(3);
  std::vector<Scan> scans(150);
  MzmlWriter writer(path);
  for (Scan& scan : scans) {
    scan = {.is_sim = random.chance(0.5), .rt = random.uniform(), .window = MzRange{90, 1100}};
    scan.points.polarity = random.chance(0.5) ? Polarity::positive : Polarity::negative;
    scan.points.analyzer = Analyzer::orbitrap;
    for (int i = random.integer(0, 600); i > 0; --i) {
      scan.points.mz.push_back(random.uniform(100, 1000));
      scan.points.intensity.push_back(random.exponential());
      scan.points.snr.push_back(random.exponential());
      scan.points.p_real.push_back(random.uniform());
    }
    sort_by_mz(scan.points);
    writer.add(scan);
  }
  writer.finish();
  return scans;
}

TEST(MzmlWriter, WritesWhatReadsBackBitForBit) {
  const Scratch folder;
  const std::vector<Scan> written = write_random_run(folder / "a.mzML");
  const std::vector<Scan> read = scans_at(folder / "a.mzML");
  ASSERT_EQ(read.size(), written.size());
  for (std::size_t i = 0; i < read.size(); ++i) {
    for (const PeakColumn& column : peak_columns) {
      EXPECT_EQ(read[i].points.*column.values, written[i].points.*column.values);
    }
    EXPECT_EQ(read[i].rt, written[i].rt);
    EXPECT_EQ(read[i].is_sim, written[i].is_sim);
    EXPECT_EQ(read[i].points.polarity, written[i].points.polarity);
    EXPECT_EQ(read[i].points.analyzer, Analyzer::orbitrap);
    EXPECT_EQ(read[i].window->high, 1100);
  }
  EXPECT_THAT(read_text(folder / "a.mzML"), HasSubstr(R"(count="150")"));
}

TEST(MzmlWriter, ValidatesAgainstTheSchema) {
  SKIP_WITHOUT_DATA();
  const Scratch folder;
  write_random_run(folder / "run.mzML");
  write_mzml({.tables = {to_table(PeakList{.mz = {100.5}, .intensity = {1}})}},
             folder / "list.mzML");
  const Outcome outcome = folder.run({"xmllint", "--nonet", "--noout", "--schema",
                                      data_path("mzml/mzML1.1.0.xsd"), "run.mzML", "list.mzML"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST(RealRuns, AreTheSameInMzmlAndMzxml) {
  SKIP_WITHOUT_DATA();
  const std::vector<Scan> a = scans_at(data_path("lc-ms/LB12HL_AB.mzML.gz"));
  const std::vector<Scan> b = scans_at(data_path("lc-ms/LB12HL_AB.mzXML.gz"));
  ASSERT_EQ(a.size(), 705);
  ASSERT_EQ(b.size(), 705);
  for (std::size_t i = 0; i < a.size(); ++i) {
    EXPECT_EQ(a[i].points.mz, b[i].points.mz);
    EXPECT_EQ(a[i].points.intensity, b[i].points.intensity);
    EXPECT_NEAR(*a[i].rt, *b[i].rt, 1e-9);
    EXPECT_FALSE(a[i].window);
  }
}

TEST(RealRuns, AgreeWithWhatTheirConvertersWroteAboutThem) {
  SKIP_WITHOUT_DATA();
  const Scan sim = scans_at(data_path("sim-stitch/qc17-1.mzML")).front();
  EXPECT_EQ(sim.points.size(), 3151);
  EXPECT_NEAR(sim.points.mz.back(), 169.943845507753, 1e-9);
  EXPECT_EQ(std::ranges::max(sim.points.intensity), 1.4589152e07);
  EXPECT_TRUE(sim.is_sim && sim.window->low == 70 && sim.points.analyzer == Analyzer::ft_icr);

  const Scan solarix = scans_at(data_path("nom/srfa-solarix.mzXML")).front();
  const auto& heights = solarix.points.intensity;
  EXPECT_NEAR(std::reduce(heights.begin(), heights.end()), 16883493882.4142, 0.01);

  // Its scans say "profile", and hold centroids.
  const std::vector<Scan> mixed = scans_at(data_path("lc-ms/S30657.mzML.gz"));
  EXPECT_EQ(std::ranges::count(mixed, 2, &Scan::ms_level), 112);
  EXPECT_EQ(std::ranges::count(mixed, true, &Scan::is_profile), 0);
  EXPECT_EQ(scans_at(data_path("mzml/tiny.pwiz.1.1.mzML")).size(), 4);
  EXPECT_TRUE(scans_at(data_path("mzml/mini_numpress.chrom.mzML")).empty());
}

}  // namespace
}  // namespace penning::test
