#include <filesystem>

#include "base/table.hpp"
#include "calibration/bead_fit.hpp"
#include "calibration/calibrate.hpp"
#include "calibration/galvo_fit.hpp"
#include "calibration/removal_fit.hpp"
#include "cli/command.hpp"
#include "cli/encoding_option.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/view_list.hpp"
#include "scribing/laws.hpp"
#include "table_files/galvo_grid.hpp"

namespace kerf::cli {
namespace {

constexpr Bounds coordinate = between(-1e6, 1e6);
constexpr Bounds amount = between(1e-9, 1e9);

Table read_columns(Context& run, const Input& input, const TableEncoding& decoded,
                   const std::vector<Column>& columns) {
  return run.parse(input, [&](auto bytes) {
    return read_table(decoded(bytes), columns, {.by_position = true});
  });
}

/// Tells the user what was found, and keeps it in the file in place of an earlier finding.
template <class File>
void deliver(Context& run, File& file, std::string_view subject,
             const calibration::Finding& finding) {
  file.comment = calibration::with_finding(file.comment, subject, finding.text);
  run.write_document(file);
  if (!finding.warning.empty()) run.warn(finding.warning);
  run.note(finding.text);
}

void define_beam(Command& command) {
  auto& given = command.keep<calibration::BeamData>();
  const auto& base = command.process_file();
  command.description = R"(
    Works out the spot, the peak fluence, the focal depth and the largest tilt of a Gaussian beam.
    What is not given comes from the process file, or is the built-in beam's.)";
  command.option("--power", "W", given.power, "Average power.", amount);
  command.option("--frequency", "HZ", given.frequency, "Pulse rate.", amount);
  command.option("--wavelength", "MM", given.wavelength,
                 "In mm, like every length: 532 nm is 0.000532.", between(1e-6, 0.1));
  command.option("--focal-length", "MM", given.focal_length, "Of the lens.", amount);
  command.option("--diameter", "MM", given.diameter, "Of the beam at the lens.", amount);
  command.option("--m2", "FACTOR", given.quality, "The beam quality factor M².", between(1, 1e4));
  command.option("--loss", "PERCENT", given.loss, "The fluence that defocus, or tilt, may cost.",
                 between(0.01, 90));
  command.action = [&](Context& run) {
    auto process = run.read_or_default<Process>(base);
    deliver(run, process, "beam", calibration::calibrate_beam(process, given));
  };
}

void define_focus(Command& command) {
  command.description = R"(
    Fits a Gaussian beam to the widths of grooves cut with the head raised by several heights, and
    adds the height of the focus to the machine's kinematics.focus_offset.)";
  const auto& input = command.input(
      "GROOVES", "A table with the columns height and width, in mm unless headed otherwise.");
  const auto& base = command.machine_file();
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const Table grooves = read_columns(
        run, input, decoded,
        {{.name = "height", .unit = "mm", .bounds = coordinate, .aliases = {"z", "defocus"}},
         {.name = "width", .unit = "mm", .bounds = amount, .aliases = {"groove width"}}});
    auto machine = run.read_or_default<Machine>(base);
    deliver(
        run, machine, "focus",
        calibration::calibrate_focus(machine, grooves.numbers("height"), grooves.numbers("width")));
  };
}

void define_scanner(Command& command) {
  struct Given {
    double radius = 0;
    std::optional<Vec3> centre;
    LengthUnit unit = LengthUnit::mm;
    double tolerance = 0.1;
  };
  command.description = R"(
    Finds a reference sphere in scans taken at several axis positions, and the mounting that puts it
    in one place. The positions must move the sphere about the scanner's field and turn both rotary
    axes; if the machine cannot, give --centre.)";
  const auto& input = command.input(
      "POSITIONS", "A table with a column for each axis, and one of scan files, relative to it.");
  const auto& base = command.machine_file();
  auto& given = command.keep<Given>();
  command.option("--radius", "MM", given.radius, "Of the sphere.", between(0.1, 1e4)).required();
  command.option("--centre", "X,Y,Z", given.centre,
                 "Of the sphere in the workpiece frame, if it has been probed.", coordinate);
  command.option("--units", "UNIT", given.unit, "Of the scans.");
  command.option("--tolerance", "MM", given.tolerance, "The largest residual accepted.", positive);
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    auto machine = run.read_or_default<Machine>(base);
    const auto stations = run.parse(input, [&](auto bytes) {
      return scan_files::read_stations(decoded(bytes), machine.mechanics);
    });
    std::vector<calibration::SphereScan> scans;
    for (const auto& [file, joints] : stations) {
      if (file.empty())
        throw InputError("each row of positions needs a scan in a column headed 'file'");
      const auto sphere = run.parse(
          {file, std::filesystem::path(input.path).parent_path() / file}, [&](auto bytes) {
            return calibration::find_sphere(scan_files::read_mesh(bytes, given.unit).vertices,
                                            given.radius);
          });
      run.note(fmt::format("{}: {} points on a sphere of radius {:.4f} mm, {:.1f} µm RMS", file,
                           sphere.points, sphere.radius, 1e3 * sphere.residual));
      scans.push_back({file, joints, sphere.centre});
    }
    deliver(run, machine, "scanner",
            calibration::calibrate_scanner(machine, scans, given.centre, given.tolerance));
  };
}

void define_galvo(Command& command) {
  command.description = R"(
    Fits a polynomial correction of the field to a grid of marks. The marks must have been made
    with the given machine file: a correction that is in it is improved on.)";
  const auto& input =
      command.input("GRID", "A table with the columns x, y, measured_x and measured_y.");
  const auto& base = command.machine_file();
  auto& degree = command.keep<std::optional<int>>();
  auto& align = command.keep<bool>();
  command.option("--degree", "N", degree,
                 "Of the polynomial. Default: the one that predicts best, up to 5.", between(1, 7));
  command.flag("--align", align,
               "Remove the shift and turn of a plate that was measured off the machine.");
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const std::vector<calibration::GridMark> marks =
        run.parse(input, [&](auto bytes) { return table_files::read_grid(decoded(bytes)); });
    auto machine = run.read_or_default<Machine>(base);
    deliver(
        run, machine, "galvo",
        calibration::calibrate_galvo(machine, align ? calibration::aligned(marks) : marks, degree));
  };
}

void define_lag(Command& command) {
  command.description = R"(
    Fits the mirrors' lag to small circles, which shrink as they are marked faster. Mark them with a
    machine file that names no lag, and measure to the middle of the line, away from its ends.)";
  const auto& input =
      command.input("CIRCLES", "A table with the columns radius, speed and measured_radius.");
  const auto& base = command.machine_file();
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const Table table = read_columns(
        run, input, decoded,
        {{.name = "radius", .unit = "mm", .bounds = amount, .aliases = {"commanded radius"}},
         {.name = "speed", .unit = "mm/s", .bounds = amount, .aliases = {"feed"}},
         {.name = "measured_radius", .unit = "mm", .bounds = amount, .aliases = {"measured"}}});
    std::vector<calibration::MarkedCircle> circles(table.size());
    for (std::size_t i = 0; i < circles.size(); ++i) {
      circles[i] = {table.numbers("radius")[i], table.numbers("speed")[i],
                    table.numbers("measured_radius")[i]};
    }
    auto machine = run.read_or_default<Machine>(base);
    deliver(run, machine, "lag", calibration::calibrate_lag(machine, circles));
  };
}

void define_lens(Command& command) {
  command.description = R"(
    Finds where the rays of a lens that is not telecentric fan out, from one grid marked on plates at
    two heights or more. A height is that of the plate above the focus, toward the lens.)";
  const auto& input =
      command.input("GRIDS", "A table with the columns height, x, y, measured_x and measured_y.");
  const auto& base = command.machine_file();
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const Table table =
        read_columns(run, input, decoded,
                     {{.name = "height", .unit = "mm", .bounds = coordinate, .aliases = {"z"}},
                      {"x", "mm", coordinate},
                      {"y", "mm", coordinate},
                      {"measured_x", "mm", coordinate},
                      {"measured_y", "mm", coordinate}});
    std::vector<calibration::RaisedMark> marks(table.size());
    for (std::size_t i = 0; i < marks.size(); ++i) {
      const auto at = [&](std::string_view name) { return table.numbers(name)[i]; };
      marks[i] = {at("height"), {{at("x"), at("y")}, {at("measured_x"), at("measured_y")}}};
    }
    auto machine = run.read_or_default<Machine>(base);
    deliver(run, machine, "lens", calibration::calibrate_lens(machine, marks));
  };
}

void define_ablation(Command& command) {
  command.description = R"(
    Fits the removal law of layer --flash to straight grooves, cut in focus at several powers with
    the beam of the process file. Make them about as deep as the flash is thick.)";
  const auto& input = command.input(
      "GROOVES",
      "A table with the columns power, speed, passes and depth, and frequency if that varies.");
  const auto& base = command.process_file();
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const Table table =
        read_columns(run, input, decoded,
                     {{"power", "W", amount},
                      {.name = "speed", .unit = "mm/s", .bounds = amount, .aliases = {"feed"}},
                      {"passes", "", between(1, 1e6)},
                      {"depth", "mm", amount},
                      {.name = "frequency", .unit = "Hz", .bounds = amount, .required = false}});
    std::vector<calibration::Groove> grooves(table.size());
    for (std::size_t i = 0; i < grooves.size(); ++i) {
      const auto at = [&](std::string_view name) { return table.numbers(name)[i]; };
      grooves[i] = {at("power"), at("speed"), at("passes"), at("depth")};
      if (table.has("frequency") && at("frequency") > 0) grooves[i].frequency = at("frequency");
    }
    auto process = run.read_or_default<Process>(base);
    deliver(run, process, "ablation", calibration::calibrate_ablation(process, grooves));
  };
}

void define_bead(Command& command) {
  command.description = R"(
    Fits the width and height of a cladding bead to power, feed and powder, from single tracks, and
    checks that none holds more metal than was fed. clad-path then takes the bead's size from the
    law, and uses it to widen a bead or to slow one down.)";
  const auto& input = command.input(
      "TRACKS",
      "A table with the columns power (W), feed (mm/s), powder (mg/s), width and height (mm).");
  const auto& base = command.process_file();
  auto& density = command.keep<double>() = 8.19;
  command.option("--density", "G/CM3", density, "Of the metal.", between(0.5, 25));
  const auto& decoded = encoding_option(command);
  command.action = [&](Context& run) {
    const Table tracks = read_columns(
        run, input, decoded,
        {{"power", "W", amount},
         {.name = "feed", .unit = "mm/s", .bounds = amount, .aliases = {"speed"}},
         {.name = "powder", .unit = "mg/s", .bounds = amount, .aliases = {"powder flow"}},
         {"width", "mm", amount},
         {"height", "mm", amount}});
    auto process = run.read_or_default<Process>(base);
    deliver(run, process, "bead",
            calibration::calibrate_bead(
                process.cladding,
                {tracks.numbers("power"), tracks.numbers("feed"), tracks.numbers("powder"),
                 tracks.numbers("width"), tracks.numbers("height")},
                density));
  };
}

/// `fit(table, scribing)` stores a law and says what it is.
template <class Fit>
void define_law(Command& command, const std::vector<Column>& columns, Fit fit) {
  std::vector<std::string> headings;
  headings.reserve(columns.size());
  for (const Column& column : columns)
    headings.push_back(fmt::format("{} ({})", column.name, column.unit));
  const auto& input =
      command.input("CUTS", fmt::format("A table with the columns {}.", fmt::join(headings, ", ")));
  const auto& base = command.process_file();
  const auto& decoded = encoding_option(command);
  command.action = [&, columns, fit](Context& run) {
    auto process = run.read_or_default<Process>(base);
    if (!process.scribing) process.scribing.emplace();
    deliver(run, process, command.name,
            {fit(read_columns(run, input, decoded, columns), *process.scribing)});
  };
}

void define_laws(Command& tool) {
  const Column power{"power", "W", amount};
  const Column feed{.name = "feed", .unit = "mm/s", .bounds = amount, .aliases = {"speed"}};
  const auto residuals = [](const auto& fit, std::string_view unit) {
    return fmt::format("residuals {0:.3g} {2} RMS and {1:.3g} {2} at most", fit.rms_error,
                       fit.max_error, unit);
  };
  define_law(tool.subcommand("depth", "the depth of a scribed line, from test cuts"),
             {power, feed, {"depth", "mm", amount}},
             [=](const Table& cuts, ScribeProcess& process) {
               const auto fit = scribing::fit_depth_law(cuts.numbers("power"), cuts.numbers("feed"),
                                                        cuts.numbers("depth"));
               process.depth_law = fit.law;
               return fmt::format("depth = {:.4g} (P/v)^{:.4g}; {}", fit.law.coefficient,
                                  fit.law.exponent, residuals(fit, "mm"));
             });
  define_law(
      tool.subcommand("heat", "the heat-affected zone, from test cuts"),
      {power, feed, {"width", "mm", amount}}, [=](const Table& cuts, ScribeProcess& process) {
        const auto fit = scribing::fit_heat_law(cuts.numbers("power"), cuts.numbers("feed"),
                                                cuts.numbers("width"));
        process.heat_law = fit.law;
        return fmt::format("width = {:.4g} v^{:.4g} P^{:.4g}; {}", fit.law.coefficient,
                           fit.law.speed_exponent, fit.law.power_exponent, residuals(fit, "mm"));
      });
  define_law(tool.subcommand("power", "the laser's power against its duty, from meter readings"),
             {{"duty", "%", between(0, 100)}, {"power", "W", between(0, 1e9)}},
             [=](const Table& readings, ScribeProcess& process) {
               const auto fit =
                   scribing::fit_power_law(readings.numbers("duty"), readings.numbers("power"));
               process.power_law = fit.law;
               return fmt::format("power = {:.4g} duty {:+.4g}; {}", fit.law.slope, fit.law.offset,
                                  residuals(fit, "W"));
             });
}

}  // namespace

void define(Command& tool) {
  tool.name = "calibrate";
  tool.summary = "fit machine and process values to measurements";
  tool.description = R"(
    Each subcommand writes a whole machine or process file: the one it is given, or the built-in
    one, with the fitted values in place. The result and its residuals go to standard error and
    into the file's comment.)";
  tool.examples = {
      {"The spot and focal depth of a laser",
       "calibrate beam --power 20 --frequency 100000 -o process.json"},
      {"Correct a galvo's field", "calibrate galvo grid.csv --machine cell.json -o cell.json"}};
  tool.documents<Machine, Process>();
  define_beam(tool.subcommand("beam", "the spot, fluence, focal depth and largest tilt of a beam"));
  define_focus(tool.subcommand("focus", "the height of the focus, from groove widths"));
  define_scanner(tool.subcommand("scanner", "the scanner's mounting, from scans of a sphere"));
  define_galvo(
      tool.subcommand("galvo", "the correction of the galvo's field, from a measured grid"));
  define_lag(tool.subcommand("lag", "the lag of the galvo's mirrors, from marked circles"));
  define_lens(tool.subcommand("lens", "the lean of the galvo's rays, from grids at two heights"));
  define_ablation(tool.subcommand("ablation", "what a pulse removes, from test grooves"));
  define_laws(tool);
  define_bead(tool.subcommand("bead", "the size of a cladding bead, from single tracks"));
}

}  // namespace kerf::cli
