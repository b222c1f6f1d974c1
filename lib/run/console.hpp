#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "devices/descriptor.hpp"
#include "run/session.hpp"

/// A run's dealings with its operator and with scripts.
namespace kerf::run {

/// The decision given beforehand, or else the one typed at the terminal. Throws an InputError if
/// there is neither.
Decision ask_operator(const Plan& plan, const PlanPosition& place, std::optional<Decision> given);

/// Events as they happen, one JSON object to a line.
class EventStream {
 public:
  /// An empty path discards them.
  explicit EventStream(const std::filesystem::path& path);
  void write(const RunEvent& event);

 private:
  std::string name_;
  devices::Descriptor file_;
};

/// A move to each view, given as joint positions with commas between them.
Plan plan_of_views(const std::vector<std::string>& views);
/// Runs a shell command with KERF_VIEW and KERF_JOINTS set, and throws if it fails.
void run_at_view(const std::string& command, std::size_t view, const Joints& joints);

}  // namespace kerf::run
