#include "base/text.hpp"
#include "cli/command.hpp"
#include "fitting/fit.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "fitpath";
  tool.summary = "fit smooth curves to the tip and attitude of each path";
  tool.description = R"(
    Fits two B-splines over one parameter to each path: one to the tip, one to a point 10 mm up
    the beam. They stay within the tolerances of the polyline, between its points as well as at
    them, on as few knots as can be found.

    A path is split at its corners, where the head will stop. An open segment passes through its
    ends. A closed path starts at its first corner or, if it has none, is smooth across its seam.

    Points far apart make a polygon, and the head slows at every vertex. If they are samples of a
    smooth curve, give their chord tolerance as --bulge, and the fit follows that curve instead.)";
  tool.examples = {{"Fit and plan a scribe", "fitpath scribe.json | optimise -o plan.json"},
                   {"Keep moving through corners",
                    "fitpath scribe.json --corner-tolerance 0.05 -o splines.json"}};
  tool.documents<Paths, Splines>();

  const auto& input = tool.input("PATHS", "The paths; see kerf-paths(5).");
  auto& options = tool.keep<fitting::FitOptions>();
  tool.option("--tolerance", "MM", options.tolerance, "The largest error of the tip.",
              between(1e-5, 10));
  tool.option("--angle-tolerance", "DEG", options.angle_tolerance, "The largest error of the axis.",
              between(0.005, 10));
  tool.option("--degree", "N", options.degree,
              "Of the splines. Below 3, the head must slow at every knot.",
              between(1, highest_spline_degree));
  tool.option("--knots", "NAME", options.knots,
              "Moved to equalise the error, or evenly spaced as in Liu et al.");
  tool.flag("--end-tangents", options.end_tangents,
            "Leave and reach the ends of each segment along its first and last edges.");
  tool.option("--corner-angle", "DEG", options.corner_angle,
              "A turn this sharp is a corner; so is a fifth of it between straight runs.",
              between(1, 179));
  tool.option("--corner-tolerance", "MM", options.corner_tolerance,
              "Round corners by up to this much, the fit's error included; 0 keeps them sharp.",
              between(0, 100));
  tool.option("--bulge", "MM", options.bulge,
              "How far the curve that the points were taken from may leave their chords.",
              between(0, 10));

  tool.action = [&](Context& run) {
    auto paths = run.read_document<Paths>(input);
    paths.paths = by_setting(std::move(paths.paths));
    const Splines splines = fitting::fit_paths(paths, options);
    run.write_document(splines);
    const FitReport& fit = *splines.fit;
    run.note(fmt::format("{} with {}; errors up to {:.5f} mm and {:.4f} degrees",
                         counted(splines.splines.size(), "segment"),
                         counted(fit.control_points, "control point"), fit.position_error,
                         fit.angle_error));
    if (fit.rounded_corners > 0) {
      run.note(fmt::format("{} rounded by up to {:.4f} mm", counted(fit.rounded_corners, "corner"),
                           fit.corner_error));
    }
  };
}
