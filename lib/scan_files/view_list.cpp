#include "scan_files/view_list.hpp"

#include <filesystem>

#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/table.hpp"
#include "base/text.hpp"
#include "geometry/rigidity.hpp"

namespace kerf::scan_files {

std::vector<Station> read_stations(std::string_view bytes, const Mechanics& mechanics) {
  const std::vector<JointLimits> axes = joint_limits(mechanics);
  std::vector<Column> columns;
  columns.reserve(axes.size() + 1);
  for (const JointLimits& axis : axes) {
    columns.push_back(
        {axis.name, axis.rotary ? "deg" : "mm", between(-limits::coordinate, limits::coordinate)});
  }
  columns.push_back({.name = "file", .required = false, .text = true, .aliases = {"scan", "view"}});
  const Table table = read_table(bytes, columns);
  std::vector<Station> stations(table.size(), {"", Joints(axes.size())});
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (table.has("file")) stations[row].file = table.texts("file")[row];
    for (int k = 0; k < std::ssize(axes); ++k)
      stations[row].joints[k] = table.numbers(axes[k].name)[row];
  }
  return stations;
}

std::vector<NamedPose> read_poses(std::string_view bytes, LengthUnit unit) {
  constexpr std::size_t entries = 16;
  const std::string text = decode_text(bytes);
  std::vector<NamedPose> poses;
  for (Lines lines(text); lines.next_filled();) {
    const std::string_view line = lines.line();
    if (line.starts_with('#')) continue;
    const std::size_t count = words(line).size();
    if (count < entries)
      lines.fail("a pose is a file's name and {} numbers, but there are {}", entries,
                 counted(count, "word"));
    for (std::size_t i = entries; i < count; ++i) lines.word();
    const std::string file(line.substr(0, line.size() - lines.line().size()));
    Eigen::Matrix4d matrix;
    for (int i = 0; i < 16; ++i) matrix(i / 4, i % 4) = lines.real();
    matrix.topRightCorner<3, 1>() *= millimetres_per(unit);
    if (!is_nearly_rigid(matrix)) {
      lines.fail("the matrix is not a rotation and a translation, row by row, to within {:g} %",
                 100 * most_stretch);
    }
    poses.push_back({file, nearest_rigid(matrix), stretch_of(matrix)});
  }
  if (poses.empty()) throw InputError("it lists no poses");
  return poses;
}

std::optional<std::string> stretch_warning(const std::vector<NamedPose>& poses) {
  constexpr double rounding = 1e-3;  // of three decimals
  const double most = std::ranges::max(poses, {}, &NamedPose::stretch).stretch;
  if (most <= rounding) return std::nullopt;
  return fmt::format("the poses are up to {:.2f} % from rigid; the nearest rotations are used",
                     100 * most);
}

std::string write_poses(const std::vector<NamedPose>& poses, LengthUnit unit) {
  std::string text;
  for (auto [file, pose, stretch] : poses) {
    pose.translation() /= millimetres_per(unit);
    std::ranges::replace(file, '\n', ' ');
    text += file;
    for (int i = 0; i < 16; ++i) text += fmt::format(" {:.10g}", pose.matrix()(i / 4, i % 4) + 0.0);
    text += '\n';
  }
  return text;
}

std::vector<std::size_t> rows_for(const std::vector<std::string>& files,
                                  const std::vector<std::string>& listed) {
  const bool unnamed = std::ranges::all_of(listed, &std::string::empty);
  if (unnamed && files.size() != listed.size()) {
    throw InputError("there are {}, but the list has {}", counted(files.size(), "view"),
                     counted(listed.size(), "position"));
  }
  const auto leaf = [](const std::string& file) { return std::filesystem::path(file).filename(); };
  std::vector<std::size_t> rows;
  for (const std::string& file : files) {
    auto found = std::ranges::find(listed, file);
    if (found == listed.end() && std::ranges::count(listed, leaf(file), leaf) == 1)
      found = std::ranges::find(listed, leaf(file), leaf);
    if (!unnamed && found == listed.end())
      throw InputError("the list of positions has no single row for {}", file);
    rows.push_back(unnamed ? rows.size() : found - listed.begin());
  }
  return rows;
}

}  // namespace kerf::scan_files
