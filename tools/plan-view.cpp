#include "base/text.hpp"
#include "cli/command.hpp"
#include "report/contents.hpp"
#include "report/render.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "plan-view";
  tool.summary = "show documents and scans as a summary, a page or a figure";
  tool.description = R"(
    Takes any Kerf documents and clouds, and shows them together, with the verdict and warnings
    first. The format follows the ending of -o; the default is a short summary.

    An HTML report is one page that works offline: a 3D view to orbit, a slider through the galvo's
    layers, and plots. Large scans are thinned to 250,000 points. With --model, and a document that
    has a registration, the scan is coloured by its distance from the model.

    SVG gives one figure, and CSV one row for a table of parts.)";
  tool.examples = {{"A summary", "zone real.json | layer | plan-view"},
                   {"Everything about one core",
                    "plan-view scan.ply zones.json plan.json --model core.stl -o report.html"},
                   {"The moves of an NC program", "path-import part.ngc | plan-view -o moves.html"},
                   {"One plot", "plan-view plan.json --figure feed -o feed.svg"}};

  struct Settings {
    std::optional<report::Format> format;
    std::string title, figure;
    std::optional<std::string> rejection;
    LengthUnit units = LengthUnit::mm;
  };
  const auto& inputs = tool.inputs("FILE", "Documents, journals, clouds and meshes.");
  const auto& model = tool.file("--model", "The nominal part, for a map of the scan's deviation.");
  auto& set = tool.keep<Settings>();
  tool.option("--format", "NAME", set.format, "Instead of the one that -o implies.");
  tool.option(
      "--figure", "NAME", set.figure,
      "For SVG: scene, layer-N, or a plot such as feed. A wrong name lists those that there are.");
  tool.option("--title", "TEXT", set.title, "The heading, and in CSV the part's name.");
  tool.option("--units", "UNIT", set.units, "Of the clouds and of a mesh model.");
  tool.option(
      "--rejected", "REASON", set.rejection,
      "Give this verdict, for a part that an earlier tool refused. No file is then needed.");

  tool.action = [&](Context& run) {
    using report::Format;
    report::Report shown{.title = set.title, .rejection = set.rejection};
    for (const Input& input : inputs) {
      if (set.rejection && !input.given()) continue;
      run.parse(input, [&](std::string_view bytes) {
        if (report::is_document(bytes)) {
          report::add_document(shown, bytes);
        } else {
          const std::string name =
              input.given() ? std::filesystem::path(input.path).filename().string() : "Scan";
          report::add_cloud(shown, name, scan_files::read_mesh(bytes, set.units).vertices);
        }
      });
    }
    if (model.given())
      report::add_deviation(shown, run.parse(model, [&](auto bytes) {
        return scan_files::read_model(bytes, set.units);
      }));

    switch (set.format.value_or(set.figure.empty() ? report::format_for(run.output_path())
                                                   : Format::svg)) {
      case Format::text:
        run.write(report::to_summary(shown));
        if (!set.format && report::names_a_picture(run.output_path())) {
          run.warn("that file holds only the summary; for a picture give -o FILE.svg or FILE.html");
        }
        break;
      case Format::html:
        run.write(report::to_html(shown));
        break;
      case Format::svg:
        run.write(report::to_svg(report::figure_named(shown, set.figure)));
        break;
      case Format::csv:
        run.write(report::to_csv(shown));
        break;
    }
  };
}
