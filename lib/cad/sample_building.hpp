#pragma once

#include <TopTools_ListOfShape.hxx>
#include <TopoDS_Shape.hxx>
#include <gp_Pnt.hxx>
#include <gp_Vec.hxx>

#include "cad/shape.hpp"

/// What the sample parts are built with.
namespace kerf::cad::building {

inline gp_Pnt to_point(const Vec3& p) {
  return {p.x(), p.y(), p.z()};
}
inline gp_Vec to_vector(const Vec3& v) {
  return {v.x(), v.y(), v.z()};
}

/// With a header of its own, since Open CASCADE's holds the time.
std::string step_text(const TopoDS_Shape& shape, std::string_view name);
TopoDS_Shape without(const TopoDS_Shape& body, const TopTools_ListOfShape& tools);

/// A tool that reaches 8 mm each way along `axis`, with its straight sides along X.
TopoDS_Shape slot(const Vec3& centre, const Vec3& axis, double radius, double length);
/// A cylinder that reaches each way along `axis`.
TopoDS_Shape drill(const Vec3& centre, const Vec3& axis, double radius, double reach);
/// A solid through five sections, each the closed spline `place(section, turn)`; both run from 0
/// to 1.
TopoDS_Shape lofted(const std::function<Vec3(double, double)>& place);

}  // namespace kerf::cad::building
