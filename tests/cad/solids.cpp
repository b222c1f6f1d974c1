#include "solids.hpp"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepAlgoAPI_Fuse.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepFilletAPI_MakeFillet.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeRevol.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <IGESControl_Controller.hxx>
#include <IGESControl_Writer.hxx>
#include <STEPControl_Writer.hxx>
#include <StlAPI_Writer.hxx>
#include <TopExp_Explorer.hxx>
#include <gp_Quaternion.hxx>
#include <sstream>

#include "cad/shape.hpp"
#include "support/shell.hpp"

namespace kerf::test {
namespace {

gp_Pnt to_point(const Vec3& point) {
  return {point.x(), point.y(), point.z()};
}

}  // namespace

Solid::Solid(const TopoDS_Shape& shape) : shape_(std::make_shared<TopoDS_Shape>(shape)) {}

Solid Solid::box(const Vec3& low, const Vec3& high) {
  return Solid(BRepPrimAPI_MakeBox(to_point(low), to_point(high)).Shape());
}

Solid Solid::rod(const Vec3& from, const Vec3& to, double radius) {
  const gp_Ax2 axis(to_point(from), gp_Vec(to_point(from), to_point(to)));
  return Solid(BRepPrimAPI_MakeCylinder(axis, radius, (to - from).norm()).Shape());
}

Solid Solid::ball(double radius) {
  return Solid(BRepPrimAPI_MakeSphere(radius).Shape());
}

Solid Solid::turned(const Polygon& profile) {
  BRepBuilderAPI_MakePolygon outline;
  for (const Vec2& point : profile) outline.Add(gp_Pnt(point.x(), 0, point.y()));
  outline.Close();
  return Solid(BRepPrimAPI_MakeRevol(BRepBuilderAPI_MakeFace(outline.Wire()), gp::OZ()).Shape());
}

Solid Solid::assembly(const std::vector<Solid>& bodies) {
  TopoDS_Compound all;
  const BRep_Builder builder;
  builder.MakeCompound(all);
  for (const Solid& body : bodies) builder.Add(all, *body.shape_);
  return Solid(all);
}

Solid Solid::operator+(const Solid& other) const {
  return Solid(BRepAlgoAPI_Fuse(*shape_, *other.shape_).Shape());
}

Solid Solid::operator-(const Solid& other) const {
  return Solid(BRepAlgoAPI_Cut(*shape_, *other.shape_).Shape());
}

Solid Solid::moved(const Pose& pose) const {
  const Eigen::Quaterniond turn(pose.linear());
  gp_Trsf move;
  move.SetTransformation(gp_Quaternion(turn.x(), turn.y(), turn.z(), turn.w()),
                         gp_Vec(to_point(pose.translation()).XYZ()));
  return Solid(BRepBuilderAPI_Transform(*shape_, move, true).Shape());
}

Solid Solid::rounded(double radius, const std::function<bool(const Vec3&)>& chosen) const {
  BRepFilletAPI_MakeFillet fillet(*shape_);
  for (TopExp_Explorer it(*shape_, TopAbs_EDGE); it.More(); it.Next()) {
    const BRepAdaptor_Curve curve(TopoDS::Edge(it.Current()));
    if (chosen(cad::to_vec(curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2))))
      fillet.Add(radius, TopoDS::Edge(it.Current()));
  }
  return Solid(fillet.Shape());
}

std::string Solid::step() const {
  const cad::Silence silence;
  const Shell folder;
  STEPControl_Writer writer;
  writer.Transfer(*shape_, STEPControl_AsIs);
  writer.Write(folder.path("part").c_str());
  return folder.read("part");
}

std::string Solid::iges() const {
  const cad::Silence silence;
  IGESControl_Controller::Init();
  IGESControl_Writer writer("MM", 0);
  writer.AddShape(*shape_);
  std::ostringstream text;
  writer.Write(text);
  return text.str();
}

std::string Solid::stl(double sag) const {
  const Shell folder;
  const TopoDS_Shape copy = BRepBuilderAPI_Copy(*shape_);
  const BRepMesh_IncrementalMesh mesher(copy, sag, false, 0.35);
  StlAPI_Writer writer;
  writer.ASCIIMode() = false;
  writer.Write(copy, folder.path("part").c_str());
  return folder.read("part");
}

}  // namespace kerf::test
