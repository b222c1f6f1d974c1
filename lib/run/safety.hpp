#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "devices/driver.hpp"

namespace kerf::run {

/// Turns the beam off and stops the axes by every link there is. All devices are told before any is
/// waited for, so a dead one delays no other. Returns why each that did not confirm failed to.
std::vector<std::string> make_safe(devices::Rig& rig);

/// A process of its own that makes the rig safe if this one dies, or stops beating. It shares the
/// open links, since many devices take only one client, and keeps the rig's claims until it is
/// done.
class Watchdog {
 public:
  /// How long the next beat may take: a quarter of the timeout, the timeout, long enough for a slow
  /// disk, or for ever.
  enum class Timeout : char { lit = 'l', usual = 'u', disk = 'd', indefinite = 'i' };

  Watchdog(devices::Rig& rig, double timeout);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  /// Without `dismiss` before it, the watchdog acts.
  ~Watchdog();

  /// False once the watchdog has acted or is gone.
  bool beat(Timeout allowed = Timeout::usual);
  void dismiss();

 private:
  devices::Descriptor socket_;
  pid_t process_;
  Timeout allowed_ = Timeout::disk;
  double last_beat_ = 0;
};

}  // namespace kerf::run
