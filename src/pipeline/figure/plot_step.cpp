// `penning plot`: one figure, as images or as its data.
#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "base/error.h"
#include "base/text.h"
#include "compare/compare.h"
#include "figure/image.h"
#include "figure/layout.h"
#include "pipeline/figure/comparison.h"
#include "pipeline/figure/plot_options.h"
#include "pipeline/outputs.h"

namespace penning {
namespace {

using namespace figure;

const FigureKind& find_kind(const std::string& name) {
  std::vector<std::string> names;
  for (const FigureKind& kind : figure_kinds()) {
    if (kind.name == name) return kind;
    names.emplace_back(kind.name);
  }
  throw UsageError("plot", "there is no kind " + in_quotes(name) + ".",
                   "Choose one of " + join(names, ", ") + ".");
}

/// Beyond the filters and the page's size, which all kinds heed.
std::vector<std::string> heeded_options(const FigureKind& kind) {
  std::vector<std::string> names = split(kind.options, " ");
  if (!kind.compares) return names;
  for (const Option& option : comparison_options()) names.push_back(option.name);
  return names;
}

bool has_any(const Request& request, const std::vector<Option>& options) {
  return std::ranges::any_of(options,
                             [&](const Option& o) { return request.text(o.name).has_value(); });
}

SampleSet chosen_samples(SampleSet all, const Request& request) {
  const auto wanted = split(request.text("sample").value_or(""), ",");
  if (wanted.empty()) return all;
  auto& samples = all.sheet.samples;
  if (std::ranges::all_of(samples, &std::string::empty, &SheetSample::group)) {
    std::vector<std::string> names(samples.size());
    std::ranges::transform(samples, names.begin(), &SheetSample::name);
    const std::vector<std::string> groups = groups_from_names(names);
    for (std::size_t i = 0; i < groups.size(); ++i) samples[i].group = groups[i];
  }
  const auto is_named = [](const SheetSample& s, const std::string& name) {
    return s.name == name || s.group == name;
  };
  for (const std::string& name : wanted) {
    if (std::ranges::any_of(samples, [&](const SheetSample& s) { return is_named(s, name); }))
      continue;
    throw InputError("--sample", "there is no sample or group " + in_quotes(name) + ".",
                     "The first sample is named " + in_quotes(samples.front().name) + ".");
  }
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (std::ranges::any_of(wanted, [&](auto& name) { return is_named(samples[i], name); }))
      kept.push_back(i);
  }
  all.sheet.samples = gather(samples, kept);
  all.read = [read = all.read, kept](std::size_t sample, std::size_t file) {
    return read(kept[sample], file);
  };
  return all;
}

Figure comparison_figure(const FigureKind& kind, SampleSet samples, const Request& request,
                         const PlotOptions& options, const Progress& progress) {
  if (options.by == "dbe" || options.by == "peak")
    throw UsageError("--by", "samples are compared by formula, class or series.");
  const bool is_filtered = has_any(request, filter_options());
  if (samples.comparison && samples.comparison->find("compare_samples") != nullptr &&
      !is_filtered && !has_any(request, comparison_options())) {
    return plot_comparison(kind.name, *samples.comparison, options);
  }
  if (is_filtered) {
    samples.read = [&, read = samples.read](std::size_t sample, std::size_t file) {
      const Result whole = read(sample, file);
      return Result{
          .tables = {filtered_peaks({samples.sheet.samples[sample].name, &whole}, options.filter)}};
    };
  }
  return plot_comparison(kind.name, compare_samples(samples, request, progress), options);
}

Figure sample_figure(const FigureKind& kind, const SampleSet& samples, const PlotOptions& options,
                     const Progress& progress) {
  std::deque<Result> results;
  std::vector<Sample> shown;
  for (std::size_t s = 0; s < samples.sheet.samples.size(); ++s) {
    const SheetSample& sample = samples.sheet.samples[s];
    progress("reading samples", static_cast<double>(s) / samples.sheet.samples.size());
    for (std::size_t f = 0; f < sample.files.size(); ++f) {
      const std::string name =
          sample.files.size() == 1 ? sample.name : fmt::format("{} ({})", sample.name, f + 1);
      shown.push_back({name, &results.emplace_back(samples.read(s, f))});
    }
  }
  return plot_samples(kind.name, shown, options);
}

bool is_blank(const Figure& figure) {
  return std::ranges::all_of(figure.panels, [](const Panel& panel) {
    return std::ranges::all_of(panel.layers, [](const Layer& layer) { return layer.x.empty(); });
  });
}

std::vector<OutputFile> output_files(const Figure& figure, const Request& request,
                                     std::string usual_name) {
  std::ranges::replace_if(
      usual_name, [](unsigned char c) { return c == '/' || c == '\\' || c < ' '; }, '_');
  const auto drawing = std::make_shared<Drawing>(lay_out(figure, read_page(request)));
  const double dpi = request.number("dpi").value_or(usual_dpi);
  std::vector<OutputFile> files;
  for (const std::string& path :
       request.outputs.empty() ? std::vector{usual_name} : request.outputs) {
    const std::string format = output_format(path);
    if (std::ranges::count(image_extensions, format) == 0) {
      files.push_back(result_file(path));
      continue;
    }
    files.push_back({path, [=](const Result&, const std::filesystem::path& temporary) {
                       write_image(*drawing, format, temporary, dpi);
                     }});
  }
  return files;
}

Product run(const Request& request, const Progress& progress) {
  const FigureKind& kind = find_kind(request.words.front());
  const PlotOptions options = read_plot_options(request);
  Result result;
  for (const Option& option : kind_options()) {
    if (request.text(option.name) && std::ranges::count(heeded_options(kind), option.name) == 0) {
      result.warnings.push_back(
          fmt::format("--{} does nothing for the kind {}.", option.name, kind.name));
    }
  }
  const SampleSet samples =
      chosen_samples(open_samples(request, StoredTables::all, kind.compares), request);
  Figure figure = kind.compares ? comparison_figure(kind, samples, request, options, progress)
                                : sample_figure(kind, samples, options, progress);
  if (is_blank(figure)) {
    const bool is_filtered = has_any(request, filter_options());
    throw InputError(
        "plot", is_filtered ? "no peak passes the filters." : "there is no assigned peak to show.",
        is_filtered ? "Widen them; the kind classes shows what a sample has."
                    : "The sample's report gives the likely cause.");
  }
  progress("drawing");
  const auto& all = samples.sheet.samples;
  result.sample = all.size() == 1              ? all.front().name
                  : request.inputs.size() == 1 ? request.inputs.front().stem
                                               : shared_name(request.inputs);
  auto files = output_files(figure, request, fmt::format("{}.{}.png", result.sample, kind.name));
  result.summary.push_back(plain(figure.caption));
  result.tables.push_back(std::move(figure.data));
  record_samples(result, request, samples.sheet);
  return {std::move(result), std::move(files)};
}

}  // namespace

Step plot_step() {
  Step step{.name = "plot",
            .summary = "Draw a figure, or save its data",
            .arguments = "KIND RESULT...",
            .details = "Kinds:",
            .words = 1,
            .most_inputs = any_number,
            .options = filter_options(),
            .formats = {image_extensions.begin(), image_extensions.end()},
            .default_outputs = {".png"},
            .run = run};
  step.formats.insert(step.formats.end(), {".csv", ".tsv", ".xlsx"});
  std::ranges::move(kind_options(), std::back_inserter(step.options));
  std::ranges::move(page_options(), std::back_inserter(step.options));
  for (const FigureKind& kind : figure_kinds()) {
    step.details += fmt::format("\n  {:<17}{}", kind.name, kind.summary);
    std::vector<std::string> names = heeded_options(kind);
    for (const auto& options : {filter_options(), page_options()}) {
      for (const Option& option : options) names.push_back(option.name);
    }
    step.kinds.push_back({std::string(kind.name), std::string(kind.summary), std::move(names)});
  }
  return step;
}

}  // namespace penning
