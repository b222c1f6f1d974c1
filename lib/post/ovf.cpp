#include "post/ovf.hpp"

#include <algorithm>
#include <cmath>
#include <protozero/pbf_writer.hpp>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "documents/steps.hpp"

// The numbers of the fields are those of open_vector_format.proto and ovf_lut.proto.
namespace kerf::post {
namespace {

using Message = protozero::pbf_writer;

template <class Fill>
std::string message(const Fill& fill) {
  std::string bytes;
  Message writer(bytes);
  fill(writer);
  return bytes;
}

void add_number(Message& out, protozero::pbf_tag_type field, double value) {
  out.add_float(field, static_cast<float>(value));
}

std::string parameters_of(const Mark& mark, const Galvo& galvo) {
  constexpr double microseconds = 1e6;
  constexpr int sky_at_each_stroke = 3;
  constexpr double straight_back = 180;  // the planner has parted the strokes at their corners
  const StrokeTiming timing = timing_of(galvo, mark.speed);
  return message([&](Message& out) {
    add_number(out, 1, mark.power);
    add_number(out, 2, mark.speed);
    add_number(out, 5, galvo.jump_speed);
    out.add_uint64(7, std::llround(mark.frequency));
    add_number(out, 11, microseconds * timing.settle);
    add_number(out, 12, microseconds * timing.laser_off);
    add_number(out, 13, microseconds * timing.laser_on);
    add_number(out, 14, microseconds * timing.mark);
    add_number(out, 15, microseconds * timing.corner);
    if (timing.run_in == 0) return;
    out.add_enum(10, sky_at_each_stroke);
    add_number(out, 16, microseconds * timing.laser_off);
    add_number(out, 17, microseconds * (timing.laser_on - timing.laser_off));
    add_number(out, 18, straight_back);
    add_number(out, 19, microseconds * timing.run_in);
    add_number(out, 20, microseconds * timing.run_in);
  });
}

/// In three dimensions a point is where the focus is to be, whatever the lens.
std::string block_of(const Stroke& stroke, const Galvo& galvo, int parameters) {
  const bool is_flat = stroke.heights.empty();
  std::vector<float> coordinates;
  for (std::size_t i = 0; i < stroke.points.size(); ++i) {
    const Eigen::Vector3f focus = beam_pose(galvo, stroke, i).translation().cast<float>();
    coordinates.insert(coordinates.end(), focus.begin(), focus.end() - (is_flat ? 1 : 0));
  }
  return message([&](Message& out) {
    Message(out, is_flat ? 1 : 6).add_packed_float(1, coordinates.begin(), coordinates.end());
    out.add_int32(50, parameters);
  });
}

/// X, Y, Z, A, B and C have fields of their own. Any other joint is a further axis.
void add_joints(Message& out, const std::vector<JointLimits>& axes, const Joints& joints) {
  constexpr std::array<std::string_view, 6> own{"X", "Y", "Z", "A", "B", "C"};
  std::vector<float> further;
  for (int i = 0; i < joints.size(); ++i) {
    const auto* const found = std::ranges::find(own, axes[i].name);
    if (found == own.end()) {
      further.push_back(static_cast<float>(joints[i]));
    } else {
      add_number(out, 2 + static_cast<unsigned>(found - own.begin()), joints[i]);
    }
  }
  out.add_packed_float(12, further.begin(), further.end());
}

/// The container: messages behind their lengths, and tables of where they start.
class File {
 public:
  std::int64_t add(const std::string& text) {
    const std::int64_t start = std::ssize(bytes);
    protozero::add_varint_to_buffer(&bytes, text.size());
    bytes += text;
    return start;
  }
  /// Leaves room for the position of a table.
  std::int64_t open() {
    store<std::int64_t>(bytes, 0);
    return std::ssize(bytes) - 8;
  }
  void close(std::int64_t opened, const std::string& shell, std::span<const std::int64_t> items) {
    const std::int64_t shell_start = add(shell);
    std::string table;
    store(table, add(message([&](Message& out) {
            out.add_int64(1, shell_start);
            out.add_packed_int64(2, items.begin(), items.end());
          })));
    bytes.replace(opened, table.size(), table);
  }

  std::string bytes = "LVF!";
};

}  // namespace

std::string galvo_ovf(std::span<const Step> steps, const Machine& machine,
                      const std::string& name) {
  const std::vector<JointLimits> axes = joint_limits(machine.mechanics);
  File file;
  const std::int64_t job = file.open();
  std::vector<std::string> parameters;
  std::vector<std::int64_t> planes;
  Joints joints;
  for (const Step& step : steps) {
    joints = end_of(step).value_or(joints);
    const auto* mark = std::get_if<Mark>(&step);
    if (mark == nullptr) continue;
    const std::string own = parameters_of(*mark, machine.galvo);
    const auto key = static_cast<int>(std::ranges::find(parameters, own) - parameters.begin());
    if (key == std::ssize(parameters)) parameters.push_back(own);

    const std::int64_t plane = file.open();
    std::vector<std::int64_t> blocks(mark->strokes.size());
    for (std::size_t i = 0; i < blocks.size(); ++i)
      blocks[i] = file.add(block_of(mark->strokes[i], machine.galvo, key));
    file.close(plane, message([&](Message& out) {
                 add_joints(out, axes, joints);
                 out.add_int32(8, static_cast<int>(blocks.size()));
                 out.add_uint32(9, mark->passes - 1);
                 out.add_int32(10, static_cast<int>(planes.size()));
                 if (!machine.name.empty()) out.add_string(11, as_utf8(machine.name));
               }),
               blocks);
    planes.push_back(plane);
  }
  file.close(job, message([&](Message& out) {
               Message(out, 2).add_string(3, as_utf8(name));
               for (int key = 0; key < std::ssize(parameters); ++key) {
                 Message entry(out, 3);
                 entry.add_int32(1, key);
                 entry.add_message(2, parameters[key]);
               }
               out.add_int32(6, static_cast<int>(planes.size()));
             }),
             planes);
  return std::move(file.bytes);
}

}  // namespace kerf::post
