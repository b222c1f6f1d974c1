#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/mechanics.hpp"

/// Lists that say from where each view of a scan was taken.
namespace kerf::scan_files {

struct Station {
  std::string file;  ///< may be empty
  Joints joints;
};

/// A table with a column for each of the machine's axes, by its letter, and perhaps "file".
std::vector<Station> read_stations(std::string_view bytes, const Mechanics& mechanics);

struct NamedPose {
  std::string file;  ///< may be empty
  Pose pose;
  double stretch = 0;  ///< the fraction by which the matrix in the file was not rigid
};

/// A line for each view: its file, then the 16 numbers of its pose row by row, lengths in `unit`.
std::vector<NamedPose> read_poses(std::string_view bytes, LengthUnit unit);
/// What to tell the user if a matrix was further from rigid than rounding explains.
std::optional<std::string> stretch_warning(const std::vector<NamedPose>& poses);
std::string write_poses(const std::vector<NamedPose>& poses, LengthUnit unit);

/// For each of `files`, its row of a list: by name, without folders, or in order if the list
/// names no files.
std::vector<std::size_t> rows_for(const std::vector<std::string>& files,
                                  const std::vector<std::string>& listed);

}  // namespace kerf::scan_files
