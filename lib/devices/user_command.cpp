#include "devices/user_command.hpp"

#include <fcntl.h>

#include <array>
#include <csignal>
#include <vector>

#include "base/command_line.hpp"
#include "base/error.hpp"
#include "devices/descriptor.hpp"
#include "devices/link.hpp"

namespace kerf::devices {

std::string run_user_command(const std::string& command,
                             const std::map<std::string, std::string>& variables, double timeout) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw DeviceFault("cannot make a pipe for '{}'", command);
  const Descriptor reading(ends[0]);
  const pid_t child = start_command(
      command, {.variables = variables, .output = Descriptor(ends[1]).get(), .apart = true});

  const double deadline = seconds_now() + timeout;
  std::string output;
  std::vector<char> buffer(1 << 16);
  std::optional<int> status;
  for (bool open = true; !status;) {
    if (seconds_now() > deadline) {
      kill(-child, SIGKILL);
      exit_status(child, true);
      throw DeviceFault("'{}' was not done in {} s; raise --timeout", command, timeout);
    }
    if (!open) {
      sleep_for(0.002);
      status = exit_status(child, false);
    } else if (await_input(std::array{reading.get()}, 0.05)) {
      const ssize_t count = read(reading.get(), buffer.data(), buffer.size());
      output.append(buffer.data(), std::max<ssize_t>(count, 0));
      open = count != 0;
    }
  }
  if (*status != 0) throw DeviceFault("'{}' failed with status {}", command, *status);
  return output;
}

}  // namespace kerf::devices
