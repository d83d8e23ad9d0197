#include "server/routes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/text.h"
#include "pipeline/sheet.h"
#include "pipeline/summary_json.h"
#include "server/assets.h"
#include "server/bodies.h"
#include "server/describe.h"
#include "server/downloads.h"

namespace penning::server {
namespace {

constexpr std::size_t default_page_rows = 100;
constexpr std::size_t most_page_rows = 1000;

[[noreturn]] void no_route(const Call& call) {
  throw Refusal(404, "",
                fmt::format("there is no route {} {}.", call.method, in_quotes(call.path)));
}

bool is_get(const Call& call) {
  return call.method == "GET" || call.method == "HEAD";
}

std::size_t whole_number(const std::string& text, std::string_view name, std::size_t otherwise) {
  if (text.empty()) return otherwise;
  constexpr double largest = 2e9;
  const double number = parse_number(text).value_or(-1);
  if (number >= 0 && number <= largest && number == std::floor(number)) return number;
  throw UsageError(name, in_quotes(text) + " is not a whole number.");
}

const Table& chosen_table(const Result& result, const Call& call) {
  const std::string name = field(call.query, "table");
  const Table* table =
      name.empty() && !result.tables.empty() ? result.tables.data() : result.find(name);
  if (table == nullptr) throw Refusal(404, "", "there is no table " + in_quotes(name) + ".");
  return *table;
}

const Column& chosen_column(const Table& table, const std::string& name) {
  const Column* column = table.find(name);
  if (column == nullptr) throw Refusal(404, "", "there is no column " + in_quotes(name) + ".");
  return *column;
}

/// Empty cells come last in either direction.
void sort_rows(std::vector<std::size_t>& rows, const Column& column, bool descending) {
  const bool text = column.kind == Kind::text;
  const auto filled = [&](std::size_t i) {
    return text ? !column.texts[i].empty() : !std::isnan(column.numbers[i]);
  };
  std::stable_sort(rows.begin(), std::stable_partition(rows.begin(), rows.end(), filled),
                   [&](std::size_t a, std::size_t b) {
                     if (descending) std::swap(a, b);
                     return text ? column.texts[a] < column.texts[b]
                                 : column.numbers[a] < column.numbers[b];
                   });
}

std::vector<std::size_t> page_rows(const Table& table, const Call& call) {
  std::vector<std::size_t> rows(table.rows());
  std::iota(rows.begin(), rows.end(), 0);
  if (const std::string where = field(call.query, "where"); !where.empty()) {
    const Column& column = chosen_column(table, where);
    const std::string wanted = field(call.query, "is");
    std::erase_if(rows, [&](std::size_t i) { return column.cell(i) != wanted; });
  }
  if (const std::string sort = field(call.query, "sort"); !sort.empty()) {
    sort_rows(rows, chosen_column(table, sort), field(call.query, "order") == "descending");
  }
  const std::size_t offset = whole_number(field(call.query, "offset"), "offset", 0);
  const std::size_t limit = whole_number(field(call.query, "limit"), "limit", default_page_rows);
  rows.erase(rows.begin(), rows.begin() + std::min(offset, rows.size()));
  rows.resize(std::min({rows.size(), limit, most_page_rows}));
  return rows;
}

Reply packed(std::string bytes) {
  return {.type = "application/octet-stream", .body = std::move(bytes)};
}

}  // namespace

Reply Routes::answer(const Call& call) {
  constexpr std::string_view prefix = "/api/";
  if (!call.path.starts_with(prefix)) return page(call);
  const std::string rest = call.path.substr(prefix.size());
  const std::string route = rest.substr(0, rest.find('/'));
  const std::string name = rest.substr(std::min(rest.size(), route.size() + 1));
  if (rest == "app" && is_get(call)) return {.body = describe_app(policy_.upload_bytes, opened_)};
  if (rest == "plot" && call.method == "POST") {
    return export_figure(read_plot(call), field(call.query, "format"));
  }
  if (route == "files") return files(call, name);
  if (route == "jobs") return jobs(call, name);
  if (route == "export" && (is_get(call) || call.method == "POST")) return exported(call, name);
  if (!is_get(call)) no_route(call);
  return contents(call, route, name);
}

Reply Routes::page(const Call& call) const {
  const std::string name = call.path == "/" ? "index.html" : call.path.substr(1);
  const std::string_view bytes = asset(name);
  if (bytes.empty() || !is_get(call)) no_route(call);
  const Fields types = {{".html", "text/html; charset=utf-8"},
                        {".js", "text/javascript; charset=utf-8"},
                        {".css", "text/css; charset=utf-8"},
                        {".svg", "image/svg+xml"}};
  Reply reply{.type = field(types, name.substr(name.rfind('.'))), .body = std::string(bytes)};
  reply.headers["Content-Security-Policy"] =
      "default-src 'self'; img-src 'self' blob:; object-src 'none'; base-uri 'none'; "
      "form-action 'none'; frame-ancestors 'none'";
  if (!policy_.token.empty()) {
    reply.headers["Set-Cookie"] = fmt::format("{}={}; Path=/; HttpOnly; SameSite=Strict",
                                              cookie_name(policy_), policy_.token);
  }
  return reply;
}

Reply Routes::files(const Call& call, const std::string& name) {
  if (is_get(call)) {
    return name.empty() ? Reply{.body = describe_entries(list_entries())} : download_entry(name);
  }
  if (call.method == "PUT") {
    store_upload(name, call);
    return {.status = 201, .body = "{}"};
  }
  if (call.method != "DELETE") no_route(call);
  remove_entry(name);
  return {.body = "{}"};
}

Reply Routes::jobs(const Call& call, const std::string& id) {
  if (id.empty() && is_get(call)) return {.body = describe_jobs(jobs_.list())};
  if (id.empty() && call.method == "POST") {
    Chain chain = read_chain(call);
    check_chain(chain);
    return {.status = 202, .body = fmt::format(R"({{"id":{}}})", jobs_.submit(std::move(chain)))};
  }
  if (call.method != "DELETE") no_route(call);
  jobs_.cancel(whole_number(id, "job", 0));
  return {.body = "{}"};
}

Reply Routes::contents(const Call& call, const std::string& route, const std::string& name) {
  // The first view needs only the main table, which is much quicker to read than all of them.
  const StoredTables needed =
      call.query.contains("table") ? StoredTables::all : StoredTables::first;
  if (route == "sheet") {
    return {.body = fmt::format(R"({{"is_sheet":{}}})", is_sample_sheet(open_entry(name)))};
  }
  if (route == "summary") return {.body = summary_json(*results_.get(name, needed), {})};
  if (route == "tables") return {.body = describe_tables(*results_.get(name))};
  if (route == "chromatograms") return packed(pack_chromatograms(*results_.get(name)));
  if (route != "rows" && route != "columns") no_route(call);
  const auto result = results_.get(name, needed);
  const Table& table = chosen_table(*result, call);
  if (route == "rows") return {.body = describe_rows(table, page_rows(table, call))};
  return packed(pack_columns(table, split(field(call.query, "names"), ",")));
}

Reply Routes::exported(const Call& call, const std::string& name) {
  const auto result = results_.get(name);
  const std::string format = field(call.query, "format");
  const std::string stem = input_at(name).stem;
  if (call.method == "POST" || call.query.contains("table")) {
    const Table& table = chosen_table(*result, call);
    Result part{.sample = result->sample, .settings = result->settings};
    part.tables = {call.method == "POST" ? table.select(read_rows(call, table.rows())) : table};
    return export_result(part, fmt::format("{}.{}.{}", stem, table.name, format));
  }
  Reply reply = export_result(*result, stem + '.' + format);
  if (format == "html" && call.query.contains("inline")) {
    reply.type = "text/html; charset=utf-8";
    reply.headers = {{"Content-Security-Policy",
                      "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
                      "frame-ancestors 'self'"}};
  }
  return reply;
}

Reply error_reply() {
  const auto reply = [](int status, std::string_view message) {
    return Reply{.status = status, .body = describe_error(message)};
  };
  try {
    throw;
  } catch (const Refusal& error) {
    return reply(error.status, error.what());
  } catch (const UsageError& error) {
    return reply(400, error.what());
  } catch (const Error& error) {
    return reply(422, error.what());
  } catch (const std::exception& error) {
    return reply(500, error.what());
  }
}

}  // namespace penning::server
