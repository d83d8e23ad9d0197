#include "io/format.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

#include "base/error.h"
#include "base/text.h"
#include "io/byte_stream.h"
#include "io/cell_text.h"
#include "io/encoding.h"
#include "io/store_schema.h"
#include "io/workbook.h"

namespace penning {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

constexpr std::size_t sniffed_bytes = std::size_t{1} << 16U;

struct Description {
  std::string_view name;
  std::string_view phrase;  // follows "it is"
  std::string_view remedy;
};

constexpr std::string_view usual_remedy =
    "Penning reads peak lists (text, .xlsx, Bruker XML), mzML, mzXML, Bruker .d folders, MIDAS "
    "transients and .penning files.";

// In the order of Format.
constexpr std::array<Description, 16> descriptions = {{
    {"delimited text", "plain text"},
    {"Excel workbook", "an Excel workbook"},
    {"mzML", "an mzML file"},
    {"mzXML", "an mzXML file"},
    {"Bruker DataAnalysis XML", "a Bruker DataAnalysis export"},
    {"Penning result", "a Penning result"},
    {"Bruker transient", "a Bruker transient"},
    {"MIDAS transient", "a MIDAS transient"},
    {"folder", "a folder", "Name the files in it."},
    {"empty file", "empty"},
    {"Thermo raw file", "a Thermo .raw file, which only Thermo's library reads",
     "Convert it to mzML with ThermoRawFileParser or ProteoWizard's msconvert."},
    {"vendor data", "vendor data (such as Bruker's .baf), which only the vendor's library reads",
     "Convert it to mzML with ProteoWizard's msconvert, or export a peak list."},
    {"old Excel workbook", "an old (.xls) or password-protected Office file",
     "Save it as .xlsx without a password, or as CSV."},
    {"archive", "an archive, or a workbook that is cut short or not .xlsx",
     "Unpack it (only gzip is read directly), or save the table as .xlsx or CSV."},
    {"XML", "XML or HTML of another kind", usual_remedy},
    {"unknown", "binary data of an unknown kind", usual_remedy},
}};

bool has(const fs::path& folder, std::initializer_list<std::string_view> names) {
  std::error_code ignored;
  return std::ranges::any_of(names, [&](auto name) { return fs::exists(folder / name, ignored); });
}

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

Format folder_format(const fs::path& folder) {
  std::error_code ignored;
  for (const char* name : {"fid", "ser"}) {
    if (fs::is_regular_file(folder / name, ignored)) return Format::bruker_transient;
  }
  const bool is_vendors = has(folder, {"analysis.baf", "analysis.tdf", "analysis.tsf",
                                       "analysis.yep", "AcqData", "_FUNC001.DAT"});
  if (is_vendors) return Format::vendor_folder;
  // An acquisition that has lost its transient: the reader says so.
  if (folder.extension() == ".d") {
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
      if (has(entry.path(), {"apexAcquisition.method"})) return Format::bruker_transient;
    }
  }
  return Format::folder;
}

/// By whichever root element comes first.
Format xml_format(std::string_view text) {
  for (std::size_t at = text.find('<'); at != text.npos; at = text.find('<', at + 1)) {
    if (text.substr(at).starts_with("<!--")) at = std::min(text.find("-->", at), text.size() - 1);
    std::string_view name = text.substr(at + 1, 40);
    name = name.substr(0, name.find_first_of(" \t\r\n>"));
    name = name.substr(name.find(':') + 1);
    if (name == "mzML" || name == "indexedmzML") return Format::mzml;
    if (name == "mzXML" || name == "msRun") return Format::mzxml;
    if (name == "DataAnalysis" || name == "ms_spectrum" || name == "ms_peaks") {
      return Format::bruker_xml;
    }
    if (name == "html" || name == "svg") break;
  }
  return Format::other_xml;
}

bool is_markup(std::string_view text) {
  text = trim_cell(text);
  // A table may start with a heading like <m/z> or a sample named <b>.
  return text.starts_with("<?") || text.starts_with("<!") ||
         (text.starts_with('<') && (contains(text, "</") || xml_format(text) != Format::other_xml));
}

bool is_midas(std::string_view start) {
  if (start.starts_with("<?xml")) return false;
  const std::string text = lower(start);
  return contains(text, "storage type") && (contains(text, "\ndata:") || contains(text, "\rdata:"));
}

bool is_binary(std::string_view text) {
  // Damage further on is reported with its line.
  text = text.substr(0, 1024);
  const std::size_t controls = std::ranges::count_if(
      text, [](unsigned char c) { return c < ' ' && (c < '\t' || c > '\r') && c != '\x1a'; });
  return contains(text, "\0"sv) || 50 * controls > text.size();
}

std::optional<Format> format_by_signature(const Input& input, std::string_view start) {
  if (start.starts_with("PK\x03\x04")) {
    return is_workbook(input) ? Format::workbook : Format::archive;
  }
  if (start.starts_with("SQLite format 3\0"sv)) {
    constexpr std::size_t id_offset = 68;
    const bool is_ours = start.size() > id_offset && start.substr(id_offset, 4) == store_signature;
    return is_ours ? Format::store : Format::unknown;
  }
  if (start.starts_with("\x01\xA1"
                        "F\0i\0n\0n\0"sv)) {
    return Format::thermo_raw;
  }
  if (start.starts_with("\xD0\xCF\x11\xE0")) return Format::old_excel;
  if (start.starts_with("%PDF")) return Format::unknown;
  for (const std::string_view mark :
       {"BZh9"sv, "\xFD\x37zXZ"sv, "\x28\xB5\x2F\xFD"sv, "7z\xBC"sv}) {
    if (start.starts_with(mark)) return Format::archive;
  }
  return std::nullopt;
}

/// These have no signature, so their names must do.
Format binary_format(const fs::path& path) {
  const std::string extension = lower(path.extension().string());
  if (extension == ".baf" || extension == ".yep") return Format::vendor_folder;
  if (path.filename() == "fid" || path.filename() == "ser") return Format::bruker_transient;
  return Format::unknown;
}

}  // namespace

Format sniff(const Input& input) {
  std::error_code ignored;
  if (fs::is_directory(input.path, ignored)) return folder_format(input.path);

  ByteStream bytes(input);
  std::string start(sniffed_bytes, '\0');
  start.resize(bytes.read(start.data(), start.size()));
  if (const auto format = format_by_signature(input, start)) {
    return bytes.is_gzipped() ? Format::archive : *format;
  }
  if (is_midas(start)) return Format::midas;

  const Encoding encoding = detect_encoding(start);
  std::string text = start.substr(encoding.mark);
  if (encoding.unit > 1) {
    text.clear();
    append_wide(std::string_view(start).substr(encoding.mark), encoding, text);
  }
  if (is_binary(text)) return binary_format(input.path);
  if (start.size() < sniffed_bytes && trim_cell(text).empty()) return Format::empty;
  return is_markup(text) ? xml_format(text) : Format::text;
}

std::string_view format_name(Format format) {
  return descriptions.at(static_cast<std::size_t>(format)).name;
}

bool is_readable(Format format) {
  return format < Format::folder;
}

void refuse(const Input& input, Format format, std::string_view wanted) {
  const Description& description = descriptions.at(static_cast<std::size_t>(format));
  if (format == Format::empty) throw InputError(input.name, "it is empty.");
  const bool is_closed = format == Format::thermo_raw || format == Format::vendor_folder;
  throw InputError(input.name,
                   is_closed
                       ? fmt::format("it is {}.", description.phrase)
                       : fmt::format("expected {}, but it is {}.", wanted, description.phrase),
                   description.remedy);
}

}  // namespace penning
