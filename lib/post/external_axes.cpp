#include "post/external_axes.hpp"

#include "base/error.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

constexpr double on_axis = 0.01;  // mm, and degrees

}  // namespace

ExternalAxes::ExternalAxes(const kinematics::Chain& chain, const PostSettings& settings) {
  for (int i = 6; i < chain.size(); ++i) {
    const std::string& name = chain.limits()[i].name;
    if (name.size() != 2 || name[0] != 'E' || name[1] < '1' || name[1] > '6') {
      throw InputError("a robot's external axis is named by its slot, E1 to E6, not {}", name);
    }
    slots.at(name[1] - '1') = i;
  }
  if (chain.layout().part.empty()) return;

  positioner = settings.positioner.value_or(PositionerSettings{});
  if (identifier(positioner->unit) != positioner->unit) {
    throw InputError("post.positioner.unit must be letters, digits and underscores");
  }
  flange_from_workpiece = pose_of(positioner->offset.value_or(RobotFrame::Zero()));
  // The controller turns the part about the flange's z. If that is not the axis which the poses
  // were solved for, the arm would go somewhere else.
  const ChainJoint& last = chain.layout().part.back();
  const Vec3 direction = flange_from_workpiece.linear() * last.direction.normalized();
  const Vec3 point = flange_from_workpiece * last.point.value_or(Vec3::Zero());
  const double lean = angle_between(mostly_positive(direction), Vec3::UnitZ());
  const double aside = point.cross(direction).norm();
  if (lean > on_axis || aside > on_axis) {
    throw InputError(
        "axis {} is {:.3f} degrees and {:.3f} mm from the z of the positioner's flange; give the "
        "workpiece frame from that flange in post.positioner.offset",
        last.axis, lean, aside);
  }
}

}  // namespace kerf::post
