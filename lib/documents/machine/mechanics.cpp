#include "documents/machine/mechanics.hpp"

#include "base/error.hpp"

namespace kerf {

void describe(Fields& fields, RobotLink& link) {
  fields.optional("alpha", link.alpha, "The twist from the axis before, degrees.");
  fields.optional("a", link.a, "The distance from the axis before, mm.");
  fields.optional("d", link.d, "The offset along this axis, mm.");
  fields.optional("theta", link.theta, "The link's angle when the controller shows zero, degrees.");
  fields.optional("reversed", link.reversed,
                  "Whether the controller counts against the right-hand rule.");
}

void describe(Fields& fields, Linkage& linkage) {
  fields.optional("type", linkage.type,
                  "The arrangement of the joints; signs are those of LinuxCNC.");
  fields.optional("rotation_point", linkage.rotation_point, "Tables: a point on the C axis, mm.");
  fields.optional("offset", linkage.offset,
                  "Tables: from that point to the tilt axis, tool offset included, mm.");
  fields.optional("pivot_length", linkage.pivot_length,
                  "Head: from the tilt axis to the focus, mm.", non_negative);
  fields.optional("focus_offset", linkage.focus_offset,
                  "How far the head is drawn back along the beam for the true focus to meet the "
                  "part, mm; from calibrate focus. Not for robots.",
                  between(-1000, 1000));
  fields.optional("links", linkage.links,
                  "Robot: its six joints in modified Denavit-Hartenberg form. Default: those of "
                  "the KUKA KR 30 HA.");
  fields.optional("base", linkage.base,
                  "Robot: the workpiece frame from the robot's foot, as X, Y, Z, A, B, C with the "
                  "rotation Rz(A) Ry(B) Rx(C). Default: the foot itself.");
  fields.optional("tool", linkage.tool,
                  "Robot: the nozzle's tip from the flange, likewise, with z along the beam toward "
                  "the part. Default: the flange itself.");
  fields.after_reading([&] {
    if (!linkage.links.empty() && linkage.links.size() != 6) {
      throw InputError("a robot has six links, not {}", linkage.links.size());
    }
  });
}

void describe(Fields& fields, AxisSettings& axis) {
  fields.optional("min", axis.min,
                  "The low end of travel. Default: -500 mm, -120 degrees for A and B, none for C.");
  fields.optional("max", axis.max,
                  "The high end of travel. Default: 500 mm, 120 degrees for A and B, none for C.");
  fields.optional("velocity", axis.velocity, "In mm/s or degrees/s. Default: 100.", positive);
  fields.optional("acceleration", axis.acceleration, "Per s². Default: 1000.", positive);
  fields.optional("jerk", axis.jerk, "Per s³. Default: 5000.", positive);
}

void describe(Fields& fields, Mechanics& mechanics) {
  fields.optional("period", mechanics.period, "The controller's interpolation period, s.",
                  between(1e-5, 1));
  fields.optional("kinematics", mechanics.linkage, "How the joints move the beam over the part.");
  fields.optional("axes", mechanics.axes, "The limits of each joint, by its letter.");
  fields.after_reading([&] { joint_limits(mechanics); });
}

}  // namespace kerf
