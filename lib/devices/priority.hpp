#pragma once

namespace kerf::devices {

/// Real-time priorities. Both are far below those of LinuxCNC and of the kernel's interrupts.
enum class Priority {
  run = 1,
  guard = 2  ///< for what must act though the run spins, and for simulated devices
};

/// Puts this thread before all ordinary work, so that a busy computer does not make it late. What
/// it starts does not inherit that. Returns false if the user may not, and nothing changes then.
bool take_priority(Priority priority);

}  // namespace kerf::devices
