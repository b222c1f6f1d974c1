#include "documents/machine/mechanics.hpp"

#include "base/error.hpp"

namespace kerf {
namespace {

void check_direction(const Vec3& direction, std::string_view key) {
  if (direction.norm() < 1e-3) throw InputError("'{}' has no length", key);
}

/// Names go into programs and device commands as they are.
void check_axis_name(const std::string& name) {
  const auto capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto plain = [&](char c) { return capital(c) || (c >= '0' && c <= '9'); };
  if (name.empty() || name.size() > 8 || !capital(name[0]) || !std::ranges::all_of(name, plain)) {
    throw InputError(
        "an axis is named by a capital letter and up to seven more or digits, such as C or E1");
  }
}

}  // namespace

void describe(Fields& fields, ChainJoint& joint) {
  fields.required("axis", joint.axis, "Its name on the controller, such as X, C or E1.");
  fields.optional("rotary", joint.rotary, "Whether it turns rather than slides.");
  fields.required(
      "direction", joint.direction,
      "A positive value moves what it carries along this, or about it by the right-hand rule.",
      workspace);
  fields.optional("point", joint.point, "On a rotary axis, mm. Default: the origin.", workspace);
  fields.optional("indexing", joint.indexing, "Whether it moves only while the beam is off.");
  fields.after_reading([&] {
    check_axis_name(joint.axis);
    check_direction(joint.direction, "direction");
    if (joint.point && !joint.rotary) {
      throw InputError(
          R"(axis {} has a point, which only a rotary joint needs; add "rotary": true)",
          joint.axis);
    }
  });
}

void Codec<ToolSide>::read(const JsonIn& in, ToolSide& tool) {
  if (in.size() == 0 || in.item(0).is_object()) {
    Codec<std::vector<ChainJoint>>::read(in, tool.joints);
  } else {
    Codec<RobotFrame>::read(in, tool.frame.emplace());
  }
}

void Codec<ToolSide>::write(JsonOut& out, const ToolSide& tool) {
  tool.frame ? Codec<RobotFrame>::write(out, *tool.frame)
             : Codec<std::vector<ChainJoint>>::write(out, tool.joints);
}

void Codec<ToolSide>::schema(JsonOut& out) {
  out.key("type").text("array");
  out.key("anyOf").begin_list();
  for (const auto form : {Codec<std::vector<ChainJoint>>::schema, Codec<RobotFrame>::schema}) {
    out.begin_object();
    form(out);
    out.end();
  }
  out.end();
}

void describe(Fields& fields, RobotLink& link) {
  fields.optional("alpha", link.alpha, "The twist from the axis before, degrees.");
  fields.optional("a", link.a, "The distance from the axis before, mm.");
  fields.optional("d", link.d, "The offset along this axis, mm.");
  fields.optional("theta", link.theta, "The link's angle when the controller shows zero, degrees.");
  fields.optional("reversed", link.reversed,
                  "Whether the controller counts against the right-hand rule.");
}

void describe(Fields& fields, Linkage& linkage) {
  fields.optional("type", linkage.type, "The arrangement of the joints: a preset, or any chain.");
  if (linkage.type != MachineType::chain) {
    fields.optional("rotation_point", linkage.rotation_point, "Tables: a point on the C axis, mm.");
    fields.optional("offset", linkage.offset,
                    "Tables: from that point to the tilt axis, tool offset included, mm.");
    fields.optional("pivot_length", linkage.pivot_length,
                    "Head: from the tilt axis to the focus, mm.", non_negative);
  }
  fields.optional("focus_offset", linkage.focus_offset,
                  "How far the head is drawn back along the beam for the true focus to meet the "
                  "part, mm; from calibrate focus. Not for robots.",
                  between(-1000, 1000));
  fields.optional(
      "signs", linkage.signs,
      "Tables and head: how rotary axes count, in plans, travel and every program. Default: as "
      "LinuxCNC does, but by ISO 841 in programs for Siemens, Fanuc and Heidenhain.");
  fields.optional("focus", linkage.focus,
                  "Chain: where the focus is with every joint at zero, mm. Default: the origin.",
                  workspace);
  fields.optional("beam", linkage.beam, "Chain: from there toward the head. Default: Z.",
                  workspace);
  fields.optional("links", linkage.links,
                  "Robot: its six joints in modified Denavit-Hartenberg form. Default: those of "
                  "the KUKA KR 30 HA.");
  fields.optional("arm", linkage.arm,
                  "Robot: instead of links, its six joints at zero, seen from its foot; "
                  "machine-import writes them from URDF.");
  fields.optional("flange", linkage.flange,
                  "With arm: the flange at zero, from the foot, as X, Y, Z, A, B, C. A chain that "
                  "is an arm needs it for KRL and RAPID.");
  fields.optional("rail", linkage.rail,
                  "Robot: the linear joint that carries its foot, seen from the foot.");
  fields.optional("base", linkage.base,
                  "Robot: the workpiece frame from the robot's foot, as X, Y, Z, A, B, C with the "
                  "rotation Rz(A) Ry(B) Rx(C). Default: the foot itself.");
  fields.optional("tool", linkage.tool,
                  "Chain: the joints that carry the head, from the base outward, each like one of "
                  "part. Robot: the nozzle's tip from the flange, in the form of base, with z "
                  "along the beam toward the part; by default the flange itself.");
  fields.optional("part", linkage.part,
                  "Chain or robot: the joints that carry the part, from the base outward, in the "
                  "workpiece frame with every joint at zero.");
  fields.after_reading([&] {
    if (linkage.beam) check_direction(*linkage.beam, "beam");
    serial_chain(linkage);
  });
}

void describe(Fields& fields, AxisSettings& axis) {
  fields.optional("min", axis.min,
                  "The low end of travel. Default: -500 mm, -120 degrees for A and B, -180 in an "
                  "arm, else none.");
  fields.optional("max", axis.max,
                  "The high end of travel. Default: 500 mm, 120 degrees for A and B, 180 in an "
                  "arm, else none.");
  fields.optional("velocity", axis.velocity, "In mm/s or degrees/s. Default: 100.", positive);
  fields.optional("acceleration", axis.acceleration, "Per s². Default: 1000.", positive);
  fields.optional("jerk", axis.jerk, "Per s³. Default: 5000.", positive);
  fields.optional("wrapped", axis.wrapped,
                  "Whether the controller counts this endless axis from 0 to 360 only.");
  fields.optional("step", axis.step,
                  "An indexing joint stops only at multiples of this. Default: anywhere.",
                  at_least(1e-3));
}

void describe(Fields& fields, Mechanics& mechanics) {
  fields.optional("period", mechanics.period, "The controller's interpolation period, s.",
                  between(1e-5, 1));
  fields.optional("kinematics", mechanics.linkage, "How the joints move the beam over the part.");
  fields.optional("axes", mechanics.axes, "The limits of each joint, by its letter.");
  fields.after_reading([&] { joint_limits(mechanics); });
}

}  // namespace kerf
