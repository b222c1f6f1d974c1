#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "devices/descriptor.hpp"
#include "documents/plan.hpp"

/// What a run asks of its three devices. The beam is on only while the laser emits and a
/// controller holds the gate open. Any call may throw a DeviceFault.
namespace kerf::devices {

inline constexpr double usual_dose_tolerance = 0.05;
/// The longest that any axes are given to home, and to come to rest, s.
inline constexpr double homing_time = 300;
inline constexpr double braking_time = 5;

/// How long a run may be unresponsive while the beam is on, from the machine's `devices.watchdog`.
constexpr double lit_watchdog(double watchdog) {
  return std::min(watchdog, std::max(watchdog / 4, 0.125));
}

struct LaserSettings {
  double power = 0;           ///< W
  double frequency = 0;       ///< Hz; 0 leaves it as it is
  std::optional<int> pulses;  ///< for each opening of the gate; none for as long as it is open
  bool analogue = false;      ///< whether the axes' controller varies the power

  bool operator==(const LaserSettings&) const = default;
};

/// Seconds, known only to lie between two values.
struct Interval {
  double from = 0;
  double to = 0;
};

struct JointDemand {
  bool used = false;  ///< whether it is ever away from zero
  /// The highest with the beam on.
  double velocity = 0;
  double acceleration = 0;
};

/// What a whole run will ask, so that a driver can refuse before anything moves.
struct Demands {
  bool fire = false;
  bool home = false;  ///< the operator allows alarms to be cleared and axes to be homed
  bool lit_traces = false;
  bool varying_power = false;
  bool bursts = false;
  bool pointer = false;
  double galvo_reach = 0;        ///< the farthest that it is sent along either axis, mm
  std::set<double> mark_speeds;  ///< of lit marks
  double rpm_tolerance = 1;      ///< the tightest of any burst
  std::vector<JointDemand> joints;
  std::vector<LaserSettings> settings;
};

class Driver {
 public:
  Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  virtual ~Driver() = default;

  /// Makes the device ready, with the beam off. It is called again to go on after a halt.
  virtual void start(const Demands& demands) = 0;
  /// Throws if the device has a fault or an open interlock, or does not answer.
  virtual void check() = 0;
  /// Sends what turns the beam off and stops motion, and waits for no reply.
  virtual void halt() = 0;
  /// Returns once the device says that it has halted. This and `halt` assume nothing about earlier
  /// exchanges, which may have been broken off or made by another process.
  virtual void confirm_halt() = 0;
  /// Told in the watchdog, which knows nothing of what the run has done since it began.
  virtual void assume_lit() {}
  /// Replaces the link.
  virtual void reconnect() {}
  /// What the operator should know about the run so far.
  virtual std::vector<std::string> warnings() const { return {}; }
};

/// A device that is given one piece of work at a time, which starts with the first call of `work`.
class Controller : public Driver {
 public:
  /// Feeds the device for up to about `seconds`. True once it has finished, not merely accepted,
  /// all of the work.
  virtual bool work(double seconds) = 0;
  /// When the device last measured what it reports, on the rig's clock; nothing if it is simulated
  /// in this process, and so keeps the plan's pace.
  virtual std::optional<Interval> measured() const { return std::nullopt; }
};

class AxesDriver : public Controller {
 public:
  /// As measured at the last `start`, `check` or `work`.
  virtual Joints position() const = 0;
  /// Whether the controller knows that it was homed since it last lost its position.
  virtual bool is_referenced() const { return true; }
  /// Whether `position` is where the last `confirm_halt` left the axes, with no step lost.
  virtual bool stopped_in_place() const { return false; }
  /// Of a controller that runs in work coordinates.
  virtual std::optional<Joints> work_offset() const { return std::nullopt; }
  virtual void move(const Joints& to) = 0;
  /// The trace starts where the axes stand, and must outlive the work.
  virtual void trace(const Trace& trace, bool lit) = 0;
};

struct GalvoAction {
  enum class Kind { line, dwell, open_gate, close_gate, await_trigger };
  Kind kind;
  double value = 0;        ///< mm/s of a line; s of a dwell
  Vec2 to = Vec2::Zero();  ///< mm
};

/// A list that the galvo's controller times by itself.
struct GalvoList {
  std::vector<GalvoAction> actions;
  int repeats = 1;
};

class GalvoDriver : public Controller {
 public:
  virtual void scan(GalvoList scan) = 0;
  /// The planned time that the scan had reached at the last `work`, if the gate was open then.
  virtual std::optional<Interval> lit_progress() const { return std::nullopt; }
  /// Whether the scan had not yet passed its trigger at the last `work`.
  virtual bool awaiting_trigger() const = 0;
  /// Tells a controller that stops by itself when unattended that the run lives. It never waits.
  virtual void keep_alive() {}
  /// Asks for a speed, where the controller drives the rotor; otherwise the operator sets it.
  virtual void turn_rotor(double rpm) = 0;
  /// Triggers a minute, as the controller measures them.
  virtual double rotor_speed() = 0;
};

class LaserDriver : public Driver {
 public:
  /// Returns once the laser has read the settings back and will fire when the gate opens. From then
  /// until a halt, `check` fails if it no longer would.
  virtual void emit(const LaserSettings& settings) = 0;
};

/// Drivers call this every few milliseconds while they wait. It may throw to break the wait off.
using WaitCallback = std::function<void()>;

/// The devices of one machine.
struct Rig {
  std::unique_ptr<LaserDriver> laser;
  std::unique_ptr<GalvoDriver> galvo;
  std::unique_ptr<AxesDriver> axes;

  /// Seconds on the devices' clock, which a simulation may run faster than real time.
  std::function<double()> now;
  std::function<void(double)> sleep;
  bool real = false;  ///< whether any device is outside this process
  std::shared_ptr<WaitCallback> on_wait = std::make_shared<WaitCallback>();
  /// While the beam may be on, a reply has only its device's lit timeout.
  std::shared_ptr<bool> lit = std::make_shared<bool>();
  std::vector<Descriptor> claims;  ///< keep other runs off the devices
};

}  // namespace kerf::devices
