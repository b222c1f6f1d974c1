#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/beam.hpp"
#include "documents/machine/machine.hpp"
#include "documents/rotor/burst.hpp"
#include "documents/scribing/motion_report.hpp"
#include "documents/setup.hpp"
#include "documents/trimming/registration.hpp"

namespace kerf {

/// A straight line in joint space with the beam off, from rest to rest.
struct Move {
  static constexpr auto op = "move";
  Joints joints;
  /// It only gives a controller that may start anywhere a safe way to the next move.
  std::optional<bool> entry;
};

/// Right-handed, in workpiece coordinates, with its origin at the focus and `z` the axis.
struct Frame {
  Vec3 origin = Vec3::Zero();
  Vec3 x = Vec3::UnitX();
  Vec3 y = Vec3::UnitY();
  Vec3 z = Vec3::UnitZ();

  static Frame of(const Pose& workpiece_from_frame);
  Pose workpiece_from_frame() const;
};

/// An open polyline drawn with the beam on; a loop repeats its first point.
struct Stroke {
  std::string path;
  std::vector<Vec2> points;
  std::vector<double> heights;  ///< of each point along the frame's z, for a dynamic focus
};

/// The axes stand where the last step left them, and the galvo scans.
struct Mark {
  static constexpr auto op = "mark";
  std::string zone;
  int layer = 0;
  Frame frame;
  double speed = 500;
  double power = Beam{}.power;
  double frequency = Beam{}.frequency;
  int passes = 1;
  std::vector<Stroke> strokes;
};

/// Joints move linearly to the next sample; the laser's settings hold until it.
struct TraceSample {
  double time = 0;  ///< s from the start of the step
  double power = 0;
  double duty = 0;
  double frequency = 0;
  Joints joints;
};

/// Timed motion, from where the last step ended. It is dark if `path` is empty.
struct Trace {
  static constexpr auto op = "trace";
  std::string path;
  std::vector<TraceSample> samples;
};

using Step = std::variant<Move, Mark, Trace, Burst>;

struct Plan {
  static constexpr auto schema = "kerf.plan/1";
  static constexpr auto summary = "the steps that a machine runs, in order";

  std::optional<Mechanics> mechanics;
  std::optional<Registration> registration;
  std::optional<MotionReport> motion;
  std::optional<RotorPrediction> prediction;
  std::vector<std::string> warnings;
  std::vector<Step> steps;
  std::vector<Body> bodies;
  Setup setup;
};

/// The machine on which to run a plan: `given`, which must have the kinematics that the plan was
/// made for, or else the built-in machine with the plan's mechanics. A machine with no bodies
/// gets the plan's.
Machine machine_for(const Plan& plan, const std::optional<Machine>& given);

void describe(Fields& fields, Move& move);
void describe(Fields& fields, Frame& frame);
void describe(Fields& fields, Stroke& stroke);
void describe(Fields& fields, Mark& mark);
void describe(Fields& fields, Trace& trace);
void describe(Fields& fields, Plan& plan);

/// One row of numbers: time, power, duty, frequency, then the joints.
template <>
struct Codec<TraceSample> {
  static void read(const JsonIn& in, TraceSample& sample);
  static void write(JsonOut& out, const TraceSample& sample);
  static void schema(JsonOut& out);
};

}  // namespace kerf
