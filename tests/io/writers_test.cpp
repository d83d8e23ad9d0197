#include <fmt/core.h>
#include <sqlite3.h>
#include <zip.h>

#include <cmath>
#include <limits>

#include "base/random.h"
#include "io/cells.h"
#include "io/mztab_writer.h"
#include "io/store.h"
#include "io/write_table.h"
#include "reading.h"

namespace penning::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::NanSensitiveDoubleEq;
using testing::Pointwise;

const std::vector<std::string> odd_texts = {"=1+1",
                                            "'=2",
                                            "@x",
                                            "-2 °C",
                                            "+",
                                            "<b>&amp;",
                                            "a,b;c",
                                            "say \"hi\"",
                                            "two\n\nlines",
                                            "a\tb",
                                            "Café 日本",
                                            "_x0041_",
                                            "",
                                            "'); DROP TABLE peaks; --"};

Table odd_table() {
  std::vector<double> mz(odd_texts.size());
  std::vector<double> heights(odd_texts.size());
  for (std::size_t i = 0; i < mz.size(); ++i) {
    mz[i] = 100.125 + i;
    heights[i] = std::pow(7.3, 2.0 * i - 9);
  }
  Table table{.name = "peaks"};
  table.add("mz", mz, Kind::mz).add("=name", odd_texts).add("intensity", heights, Kind::exact);
  return table;
}

TEST(WriteTable, GivesOurReaderBackEveryTextAndNumber) {
  const Scratch folder;
  const Table table = odd_table();
  for (const std::string extension : {".csv", ".tsv", ".xlsx"}) {
    SCOPED_TRACE(extension);
    write_table(table, extension, folder / "a");
    write_table(table, extension, folder / "b");
    EXPECT_EQ(read_text(folder / "a"), read_text(folder / "b"));
    const Cells cells = read_cells(input_at(folder / "a"));
    EXPECT_THAT(cells.header, ElementsAre("mz", "=name", "intensity"));
    ASSERT_EQ(cells.rows.size(), odd_texts.size());
    for (std::size_t i = 0; i < odd_texts.size(); ++i) EXPECT_EQ(cells.rows[i][1], odd_texts[i]);
    EXPECT_EQ(scans_at(folder / "a")[0].points.intensity, table.numbers("intensity"));
  }
}

TEST(WriteMzTab, RefusesNeutralMasses) {
  Table peaks{.name = "peaks"};
  peaks.add("mz", std::vector{180.06339}).add("intensity", std::vector{1.0});
  peaks.add("formula", std::vector<std::string>{"C6H12O6"});
  peaks.add("ion", std::vector<std::string>{"[M]"});
  const Scratch folder;
  EXPECT_THAT([&] { write_mztab({.tables = {peaks}}, folder / "a.mztab"); },
              testing::ThrowsMessage<InputError>(HasSubstr("neutral masses")));
}

TEST(WriteTable, StartsNoCsvCellWithAFormula) {
  const Scratch folder;
  Table table;
  table.add("=a", {"=1+1", "-5", "@x,y"}).add("b", {-1.5, no_value, 2.0});
  write_table(table, ".csv", folder / "a");
  EXPECT_EQ(read_text(folder / "a"), "'=a,b\n'=1+1,-1.5\n-5,\n\"'@x,y\",2\n");
}

TEST(WriteTable, KeepsTheOrderOfManyRowsAndReportsAFullDisk) {
  const Scratch folder;
  std::vector<double> values(900'000);
  std::string expected = "n\n";
  for (std::size_t i = 0; i < values.size(); ++i)
    expected += std::to_string(static_cast<int>(values[i] = i)) + '\n';
  Table table;
  write_table(table.add("n", values, Kind::integer), ".csv", folder / "a");
  EXPECT_TRUE(read_text(folder / "a") == expected);
  EXPECT_THAT(error_of([&] { write_table(odd_table(), ".csv", "/dev/full"); }),
              HasSubstr("No space"));
}

/// A workbook as Excel lays it out, with shared strings. Each worksheet is its name and rows.
void write_excel(const std::filesystem::path& path,
                 const std::vector<std::pair<std::string, std::string>>& worksheets) {
  std::vector<std::pair<std::string, std::string>> parts = {
      {"xl/sharedStrings.xml",
       "<sst><si><r><t>m/</t></r><r><t>z</t></r><rPh><t>x</t></rPh></si><si><t>I</t></si>"
       "<si><t>Exp. m/z</t></si><si><t>Molecular Formula</t></si></sst>"}};
  std::string sheets;
  std::string links = R"(<Relationship Id="s" Type="a/sharedStrings" Target="sharedStrings.xml"/>)";
  for (const auto& [name, rows] : worksheets) {
    sheets += fmt::format(R"(<sheet name="{0}" r:id="{0}"/>)", name);
    links +=
        fmt::format(R"(<Relationship Id="{0}" Type="a/worksheet" Target="/xl/{0}.xml"/>)", name);
    parts.emplace_back("xl/" + name + ".xml", "<worksheet>" + rows + "</worksheet>");
  }
  parts.emplace_back("xl/workbook.xml", "<workbook>" + sheets + "</workbook>");
  parts.emplace_back("xl/_rels/workbook.xml.rels", "<Relationships>" + links + "</Relationships>");
  zip_t* zip = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, xml] : parts) {
    zip_file_add(zip, name.c_str(), zip_source_buffer(zip, xml.data(), xml.size(), 0), 0);
  }
  zip_close(zip);
}

std::string peak_rows(int mz_heading, std::string_view mz) {
  return fmt::format(
      R"(<row r="3"><c r="B3" t="s"><v>{}</v></c><c r="AA3" t="s"><v>1</v></c><c t="s"><v>3</v></c></row>)"
      R"(<row r="5"><c r="B5"><f>A1+1</f><v>{}</v></c><c r="AA5"><v>7</v></c></row>)",
      mz_heading, mz);
}

TEST(Workbook, OnlyNumbersTypedAsTextHaveThousandsMarks) {
  const Scratch folder;
  const auto intensity = [&](std::string_view cell) {
    write_excel(folder / "a.xlsx",
                {{"A", fmt::format(R"(<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>)"
                                   R"(<row><c t="str"><v>269,9268</v></c>{}</row>)",
                                   cell)}});
    return scans_at(folder / "a.xlsx")[0].points.intensity.at(0);
  };
  EXPECT_EQ(intensity(R"(<c t="str"><v>57.250</v></c>)"), 57250);
  EXPECT_EQ(intensity("<c><v>57.250</v></c>"), 57.25);
}

TEST(Workbook, ReadsTheFirstPeakListOrTheNamedOneOrAllOfPetroOrgs) {
  const Scratch folder;
  const auto path = folder / "a.xlsx";
  write_excel(path, {{"Cover", "<row><c><v>2024</v></c></row>"},
                     {"A", peak_rows(0, "100.125")},
                     {"B", peak_rows(0, "-1")}});
  Result notes;
  EXPECT_THAT(scans_at(path, {}, &notes)[0].points.mz, ElementsAre(100.125));
  EXPECT_THAT(notes.warnings, ElementsAre(HasSubstr("--worksheet")));
  EXPECT_THAT(error_of([&] { scans_at(path, {.worksheet = "b"}); }),
              HasSubstr(R"(a.xlsx, worksheet "B", row 5: the m/z "-1" is negative)"));
  EXPECT_THAT(error_in(read_text(path).substr(0, 400)), HasSubstr("cut short"));

  write_excel(path, {{"O1", peak_rows(2, "300.5")}, {"O2", peak_rows(2, "200.5")}});
  EXPECT_THAT(scans_at(path)[0].points.mz, ElementsAre(200.5, 300.5));
  write_excel(path, {{"A", repeated(std::string(1000, ' '), 40'000)}});
  EXPECT_THAT(error_of([&] { scans_at(path); }), HasSubstr("expands more than 200 times"));
}

Result small_result() {
  Result result{.command = "assign",
                .sample = "it's",
                .version = "0.1.0",
                .command_line = "penning assign a.csv",
                .inputs = {{"a.csv", "0123"}},
                .summary = {"One.", "Two."},
                .warnings = {"Careful."}};
  result.set("polarity", "negative", Origin::file);
  result.state("peaks", 2);
  result.state("preset", "nom");
  Table& peaks = result.tables.emplace_back(Table{.name = "peaks"});
  peaks.add("mz", {169.0142613, 171.0299081}, Kind::mz)
      .add("intensity", {6170183.5, 4}, Kind::exact);
  peaks.add("formula", std::vector<std::string>{"C7H6O5", ""})
      .add("dbe", {5, no_value}, Kind::integer);
  return result;
}

void expect_same(const Result& a, const Result& b) {
  EXPECT_EQ(std::tie(a.command, a.sample, a.version, a.command_line, a.summary, a.warnings),
            std::tie(b.command, b.sample, b.version, b.command_line, b.summary, b.warnings));
  EXPECT_EQ(a.inputs.at(0).hash, b.inputs.at(0).hash);
  EXPECT_EQ(a.settings.at(0).origin, b.settings.at(0).origin);
  EXPECT_EQ(a.setting("polarity"), b.setting("polarity"));
  for (const int i : {0, 1}) EXPECT_EQ(a.facts.at(i).value, b.facts.at(i).value);
  ASSERT_EQ(a.tables.size(), b.tables.size());
  for (std::size_t t = 0; t < a.tables.size(); ++t) {
    EXPECT_EQ(a.tables[t].name, b.tables[t].name);
    ASSERT_EQ(a.tables[t].columns.size(), b.tables[t].columns.size());
    for (std::size_t c = 0; c < a.tables[t].columns.size(); ++c) {
      const Column& x = a.tables[t].columns[c];
      const Column& y = b.tables[t].columns[c];
      EXPECT_EQ(std::tie(x.name, x.kind, x.texts), std::tie(y.name, y.kind, y.texts));
      EXPECT_THAT(x.numbers, Pointwise(NanSensitiveDoubleEq(), y.numbers));
    }
  }
}

/// The last value that the SQL gives.
std::string run_sql(const std::filesystem::path& path, const std::string& sql) {
  sqlite3* database = nullptr;
  sqlite3_open(path.c_str(), &database);
  std::string value;
  const auto keep = [](void* out, int /*count*/, char** values, char** /*names*/) {
    *static_cast<std::string*>(out) = values[0];
    return 0;
  };
  EXPECT_EQ(sqlite3_exec(database, sql.c_str(), keep, &value, nullptr), SQLITE_OK)
      << sqlite3_errmsg(database);
  sqlite3_close(database);
  return value;
}

TEST(Store, KeepsOddNamesAndWideTablesAndGivesTheSameBytes) {
  Result result = small_result();
  result.tables.push_back(odd_table());
  result.tables.push_back({.name = "sqlite_master"});
  Table& wide = result.tables.emplace_back(Table{.name = "penning_columns"});
  for (const std::string& name : odd_texts)
    wide.add(name, {1.0, std::numeric_limits<double>::infinity()});
  for (const char* name : {"a", "A", "a", "a_2", "rowid"}) wide.add(name, {2.0, 1.0});
  for (int i = 0; i < 2500; ++i) wide.add(std::to_string(i), {i + 0.1, no_value});
  Random random(4);
  std::vector<double> values(1234);
  for (double& value : values) value = random.normal();
  result.tables.emplace_back(Table{.name = "long"}).add("x", values);

  const Scratch folder;
  write_store(result, folder.write("a", "to be replaced"));
  write_store(result, folder / "b");
  EXPECT_TRUE(read_text(folder / "a") == read_text(folder / "b"));
  expect_same(read_store(input_at(folder / "a")), result);
  EXPECT_THAT(folder.names(), ElementsAre("a", "b"));
  EXPECT_EQ(run_sql(folder / "a", "SELECT formula FROM peaks WHERE dbe = 5"), "C7H6O5");
  EXPECT_EQ(run_sql(folder / "a", "SELECT count(*) FROM peaks WHERE formula IS NULL"), "1");
}

TEST(Store, ReadsTheKeptFileOfVersion1) {
  expect_same(read_store(input_at(source_path("tests/io/version-1.penning"))), small_result());
}

TEST(Store, RefusesNewerDamagedAndHostileFiles) {
  const std::string endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"PRAGMA user_version = 2", R"(a newer Penning ("0.1.0") wrote it in format 2)"},
      {"PRAGMA application_id = 0", "expected a .penning result file"},
      {"DROP TABLE penning_columns", "damaged"},
      {"ALTER TABLE peaks DROP COLUMN dbe", "damaged"},
      {"UPDATE penning_columns SET kind = 'x'", "damaged"},
      {"UPDATE penning_columns SET sql_table = 'penning_inputs', sql_column = 'hash' WHERE name = "
       "'dbe'",
       "differ in length"},
      {"DROP TABLE penning_messages; CREATE VIEW penning_messages AS " + endless +
           ") SELECT i AS kind, i AS text FROM n",
       "damaged"},
      {"DROP TABLE penning_messages; CREATE TABLE penning_messages (kind, text AS "
       "(hex(zeroblob(9999999))));"
       "INSERT INTO penning_messages VALUES (1)",
       "damaged"},
      {endless +
           "LIMIT 5000) INSERT INTO peaks (mz) SELECT i FROM n; ALTER TABLE peaks DROP COLUMN "
           "formula;"
           "ALTER TABLE peaks ADD formula DEFAULT '" +
           std::string(10'000, 'C') + "'",
       "more data than it holds"},
  };
  const Scratch folder;
  for (const auto& [sql, message] : cases) {
    write_store(small_result(), folder / "a");
    run_sql(folder / "a", "PRAGMA synchronous = OFF;" + sql);
    EXPECT_THAT(error_of([&] { read_store(input_at(folder / "a")); }), HasSubstr(message))
        << sql.substr(0, 90);
  }
  write_store(small_result(), folder / "a");
  EXPECT_THAT(error_in(read_text(folder / "a").substr(0, 9000)), HasSubstr("damaged or cut short"));
}

}  // namespace
}  // namespace penning::test
