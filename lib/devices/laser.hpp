#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "devices/channel.hpp"
#include "documents/machine/laser_profile.hpp"

namespace kerf::devices {

/// The profile that the machine's laser driver names: a shipped one, or a file found from `folder`.
/// It carries the machine file's power and parameters.
LaserProfile laser_profile(const Machine& machine, const std::filesystem::path& folder);

/// A machine file's limits, narrowed to what the profile can command.
LaserLimits narrowed(LaserLimits limits, const LaserProfile& profile);

std::unique_ptr<LaserDriver> profile_laser(Connection connection, LaserProfile profile);

}  // namespace kerf::devices
