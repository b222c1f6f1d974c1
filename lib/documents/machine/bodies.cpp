#include "documents/machine/bodies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "base/error.hpp"

namespace kerf {
namespace {

void check_keys(const Body& body) {
  const auto check = [&](std::string_view key, bool given, bool needed) {
    if (given == needed) return;
    throw InputError("a {} {} {}", name_of(body.shape), needed ? "needs" : "has no use for", key);
  };
  const bool mesh = body.shape == BodyShape::mesh;
  check("'from'", body.from.has_value(), !mesh);
  check("'to'", body.to.has_value(), !mesh);
  check("'radius'", body.radius.has_value(), !mesh && body.shape != BodyShape::box);
  check("'to_radius'", body.to_radius.has_value(), body.shape == BodyShape::cone);
  check("'file'", !body.file.empty() || body.mesh, mesh);
  if (!mesh) check("'units'", body.units.has_value(), false);
  const bool has_axis = body.shape == BodyShape::cylinder || body.shape == BodyShape::cone;
  if (has_axis && (*body.to - *body.from).norm() < 1e-6)
    throw InputError("'from' and 'to' are one point, so the {} has no axis", name_of(body.shape));
}

}  // namespace

void describe(Fields& fields, Body& body) {
  fields.required("name", body.name, "What messages call it.");
  fields.optional(
      "on", body.on,
      "What carries it: head, base, or a joint by its name. On the head it is given from the "
      "focus, or a robot's tool, with z up the beam; on a robot's arm or rail, from the foot; else "
      "in the workpiece frame. Every joint is at zero.");
  fields.required("shape", body.shape, "Its kind.");
  fields.optional("from", body.from, "A corner of a box, or one end of an axis, mm.", workspace);
  fields.optional("to", body.to, "The opposite corner, or the other end.", workspace);
  fields.optional("radius", body.radius, "Of a cylinder or capsule, or of a cone at from, mm.",
                  between(0, 1e6));
  fields.optional("to_radius", body.to_radius, "Of a cone at to, mm.", between(0, 1e6));
  fields.optional("frame", body.frame,
                  "Moves the shape by X, Y, Z, A, B, C, with the rotation Rz(A) Ry(B) Rx(C).",
                  workspace);
  fields.optional("file", body.file, "A mesh file, found from the machine file's folder.");
  fields.optional("units", body.units, "Of that file. Default: mm.");
  fields.optional("mesh", body.mesh, "Instead of file: the mesh as a plan holds it.");
  fields.after_reading([&] { check_keys(body); });
}

void check_carriers(std::span<const Body> bodies, const Mechanics& mechanics) {
  if (bodies.empty()) return;
  std::vector<std::string> carriers{"head", "base"};
  for (const JointLimits& joint : joint_limits(mechanics)) carriers.push_back(joint.name);
  for (const Body& body : bodies) {
    if (std::ranges::find(carriers, body.on) != carriers.end()) continue;
    throw InputError("body '{}' is on '{}', which is none of {}", body.name, body.on,
                     fmt::join(carriers, ", "));
  }
}

}  // namespace kerf
