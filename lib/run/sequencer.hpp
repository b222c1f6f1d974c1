#pragma once

#include <functional>

#include "run/corridor.hpp"
#include "run/session.hpp"

namespace kerf::run {

/// Takes a started rig through what is left of a job, one piece of work at a time, so that at most
/// one is ever in doubt. It watches every device throughout, and throws at the first sign of
/// trouble; the caller then makes the rig safe.
class Sequencer {
 public:
  Sequencer(Session& session, devices::Rig& rig, const RunOptions& options);

  void run();

 private:
  void perform(const Move& move);
  void perform(const Mark& mark);
  void perform(const Trace& trace);
  void perform(const Burst& burst);

  const Task& task() const { return job_.tasks[session_.progress.next.step]; }
  bool lit() const { return fire_ && task().laser; }
  bool near(const Joints& joints) const;

  void approach();
  void move_to(const Joints& joints);
  void arrive(const Joints& joints);
  void begin();
  void scan(devices::GalvoList scan);
  /// `slack` is for what the plan itself makes uncertain, s.
  Pace pace_with(double slack) const;
  void keep(Pace& pace, const devices::Controller& controller, const devices::Interval& reached);
  void await_speed(const Burst& burst);
  bool fire_turn(const Burst& burst);

  /// Works a controller until it has finished, or `interrupt` says to give up; true in the first
  /// case.
  bool finish(devices::Controller& controller, double planned,
              const std::function<bool()>& interrupt = {});
  void wait(double seconds);
  void watch(const devices::Driver* working);

  Session& session_;
  const Job& job_;
  devices::Rig& rig_;
  const RunOptions& options_;
  bool fire_;
  bool astray_ = true;  ///< whether the axes may not be where the last step should have left them
  std::optional<Joints> stand_;  ///< where they are to be at the start of this step
  bool about_to_fire_ = false;
  bool centred_ = false;
  bool settled_ = false;
  std::optional<double> rpm_asked_, rpm_measured_, overrun_;
  double began_ = 0;
  double last_check_ = 0;
  double last_display_ = 0;
};

}  // namespace kerf::run
