#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/mechanics.hpp"

namespace kerf::devices {

/// Where scans come from as they are taken. One of the first three is given.
struct LiveSource {
  std::string folder;
  std::string command;
  std::string gocator;
  double timeout = 60;  ///< for each view
  double settle = 0.5;
  bool existing = false;
  std::optional<int> data_port;
  bool await_trigger = false;

  int given() const { return int{!folder.empty()} + int{!command.empty()} + int{!gocator.empty()}; }
};

struct LiveHooks {
  std::function<Cloud(std::string_view bytes)> read_scan;
  std::function<void(std::string_view text)> say;
};

/// `count` views, in the scanner's frame. `positions` has the joints at each, or is empty.
std::vector<Cloud> take_views(const LiveSource& source, std::size_t count,
                              std::span<const Joints> positions, const LiveHooks& hooks);

}  // namespace kerf::devices
