#include "documents/plan.hpp"

#include "base/error.hpp"

namespace kerf {
namespace {

constexpr std::size_t settings_per_sample = 4;
constexpr std::size_t shortest_sample = settings_per_sample + 1;
constexpr std::size_t longest_sample = settings_per_sample + most_joints;

void check_samples(const Trace& trace) {
  if (trace.samples.size() < 2) throw InputError("a trace needs at least two samples");
  for (std::size_t i = 0; i < trace.samples.size(); ++i) {
    const TraceSample& sample = trace.samples[i];
    if (i > 0 && sample.time <= trace.samples[i - 1].time) {
      throw InputError("the time of sample {} does not increase", i);
    }
    if (sample.joints.size() != trace.samples[0].joints.size()) {
      throw InputError("sample {} has another number of joints than the first", i);
    }
    if (sample.power < 0) throw InputError("sample {} has a negative power", i);
  }
}

/// A linkage as a document holds it, so that rounding does not tell two apart.
std::string as_written(Linkage linkage) {
  if (linkage.signs == RotarySigns::linuxcnc) linkage.signs.reset();  // plans count so anyway
  JsonOut out;
  out.begin_object(JsonOut::Layout::one_line);
  fields_of(linkage).write(out);
  out.end();
  std::string text = out.take();
  text.pop_back();
  return text;
}

}  // namespace

Frame Frame::of(const Pose& workpiece_from_frame) {
  const Mat3 axes = workpiece_from_frame.linear();
  return {workpiece_from_frame.translation(), axes.col(0), axes.col(1), axes.col(2)};
}

Pose Frame::workpiece_from_frame() const {
  Pose pose = Pose::Identity();
  pose.linear() << x, y, z;
  pose.translation() = origin;
  return pose;
}

Machine machine_for(const Plan& plan, const std::optional<Machine>& given) {
  Machine machine = given.value_or(Machine{});
  if (machine.bodies.empty()) machine.bodies = plan.bodies;
  if (!plan.mechanics) return machine;
  if (!given) machine.mechanics = *plan.mechanics;
  const std::string planned = as_written(plan.mechanics->linkage);
  if (planned != as_written(machine.mechanics.linkage)) {
    throw Rejection("the plan was made for other kinematics, {}; plan it again with this --machine",
                    planned);
  }
  return machine;
}

void describe(Fields& fields, Move& move) {
  fields.required("joints", move.joints,
                  "Where a straight, dark move in joint space ends: X, Y, Z, then the rotary axes; "
                  "mm and degrees.");
  fields.optional("entry", move.entry,
                  "True if it only gives a controller that may start anywhere a safe way to the "
                  "next move. machine-run reads where the axes stand, and finds its own.");
}

void describe(Fields& fields, Frame& frame) {
  fields.required("origin", frame.origin, "The focus, mm.");
  fields.required("x", frame.x, "The galvo's first direction.");
  fields.required("y", frame.y, "Its second direction.");
  fields.required("z", frame.z, "The axis, toward the laser head.");
  fields.after_reading([&] {
    if (!is_rigid(frame.workpiece_from_frame().matrix())) {
      throw InputError("x, y and z must be perpendicular unit vectors, and right-handed");
    }
  });
}

void describe(Fields& fields, Stroke& stroke) {
  fields.required("path", stroke.path, "The contour that it belongs to.");
  fields
      .required("points", stroke.points,
                "An open polyline in the frame, mm; a loop repeats its first point.")
      .decimals(6);
  fields
      .optional("heights", stroke.heights,
                "For a dynamic focus: the focus's height above the frame at each point, mm. The "
                "point is where that ray crosses the frame.")
      .decimals(6);
  fields.after_reading([&] {
    if (stroke.points.size() < 2) throw InputError("a stroke needs at least two points");
    if (!stroke.heights.empty() && stroke.heights.size() != stroke.points.size()) {
      throw InputError("it has {} points but {} heights", stroke.points.size(),
                       stroke.heights.size());
    }
  });
}

void describe(Fields& fields, Mark& mark) {
  fields.optional("zone", mark.zone, "The zone that it belongs to.");
  fields.optional("layer", mark.layer, "Its layer in that zone, from 0 at the top.", non_negative);
  fields.required(
      "frame", mark.frame,
      "The focal plane in workpiece coordinates. The axes stand while the galvo scans it.");
  fields.optional("speed", mark.speed, "Marking speed, mm/s.", positive);
  fields.optional("power", mark.power, "Average power, W.", non_negative);
  fields.optional("frequency", mark.frequency, "Pulse rate, Hz.", positive);
  fields.optional("passes", mark.passes, "How often the strokes are scanned.", at_least(1));
  fields.required("strokes", mark.strokes, "What is drawn with the beam on, in order.");
}

void describe(Fields& fields, Trace& trace) {
  fields.optional("path", trace.path, "The path that is cut; left out for dark travel.");
  fields.required(
      "samples", trace.samples,
      "Rows of time from the step's start (s), power (W), duty (%), pulse rate (Hz), then the "
      "joints. Joints move linearly between rows; the laser's settings hold until the next row.");
  fields.after_reading([&] { check_samples(trace); });
}

void describe(Fields& fields, Plan& plan) {
  fields.optional("machine", plan.mechanics,
                  "The mechanics that it was planned for, as in a machine file.");
  fields.optional("registration", plan.registration, "Kept from the paths.");
  fields.optional("motion", plan.motion, "Added by optimise.");
  fields.optional("prediction", plan.prediction, "Added by rotor-ablate.");
  fields.optional("warnings", plan.warnings, "What to know before running it.");
  fields.required("steps", plan.steps, "The steps, in running order.");
  fields.optional("bodies", plan.bodies, "Those of the machine that it was planned for.");
  fields.optional("setup", plan.setup, "Kept from the paths.");
}

void Codec<TraceSample>::read(const JsonIn& in, TraceSample& sample) {
  const std::size_t joints = in.size(shortest_sample, longest_sample) - settings_per_sample;
  sample = {in.item(0).number(), in.item(1).number(), in.item(2).number(), in.item(3).number()};
  sample.joints.resize(static_cast<Eigen::Index>(joints));
  for (int i = 0; i < sample.joints.size(); ++i)
    sample.joints[i] = in.item(settings_per_sample + i).number();
}

void Codec<TraceSample>::write(JsonOut& out, const TraceSample& sample) {
  out.begin_list(JsonOut::Layout::one_line);
  out.coordinate(sample.time);
  const std::optional<int> outer = std::exchange(out.decimals, 4);
  for (const double setting : {sample.power, sample.duty, sample.frequency}) out.number(setting);
  out.decimals = outer;
  for (const double joint : sample.joints) out.coordinate(joint);
  out.end();
}

void Codec<TraceSample>::schema(JsonOut& out) {
  list_schema(out, Codec<double>::schema, shortest_sample, longest_sample);
}

}  // namespace kerf
