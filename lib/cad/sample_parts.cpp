#include "cad/sample_parts.hpp"

#include <BRepAlgoAPI_Cut.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepOffsetAPI_ThruSections.hxx>
#include <BRepPrimAPI_MakeCone.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <GC_MakeArcOfCircle.hxx>
#include <GeomAPI_Interpolate.hxx>
#include <Geom_BSplineCurve.hxx>
#include <STEPControl_Writer.hxx>
#include <StepData_Protocol.hxx>
#include <StepData_StepModel.hxx>
#include <StepData_StepWriter.hxx>
#include <sstream>

#include "cad/sample_building.hpp"

namespace kerf::cad {
namespace {

using namespace building;

/// The curve through `place(t)` at even steps of t from 0 to 1.
template <class Place>
TopoDS_Edge spline_edge(int steps, bool periodic, const Place& place) {
  const Handle(TColgp_HArray1OfPnt) points =
      new TColgp_HArray1OfPnt(1, periodic ? steps : steps + 1);
  const Handle(TColStd_HArray1OfReal) parameters = new TColStd_HArray1OfReal(1, steps + 1);
  for (int i = 0; i <= steps; ++i) {
    parameters->SetValue(i + 1, static_cast<double>(i) / steps);
    if (i < points->Upper()) points->SetValue(i + 1, to_point(place(parameters->Value(i + 1))));
  }
  GeomAPI_Interpolate curve(points, parameters, periodic, 1e-9);
  curve.Perform();
  return BRepBuilderAPI_MakeEdge(curve.Curve());
}

TopoDS_Edge line(const Vec3& from, const Vec3& to) {
  return BRepBuilderAPI_MakeEdge(to_point(from), to_point(to));
}

/// `span` runs from 0 at the root to 1; `chord` from -1 to 1; `side` is the share of the half
/// thickness.
Vec3 aerofoil(double span, double chord, double side) {
  const double camber = 3.5 * (1 - square(chord));
  const double thickness = (2.4 - 0.6 * span) * (1 - 0.35 * chord);
  const Vec3 section(72 * span, (17 - 3 * span) * chord, camber + side * thickness);
  return rotation_by(Vec3::UnitX() * radians(22 * (span - 0.5))) * section;
}

TopoDS_Shape frustum(double bottom_radius, double top_radius, double height) {
  if (bottom_radius == top_radius) return BRepPrimAPI_MakeCylinder(bottom_radius, height);
  return BRepPrimAPI_MakeCone(bottom_radius, top_radius, height);
}

}  // namespace

namespace building {

std::string step_text(const TopoDS_Shape& shape, std::string_view name) {
  STEPControl_Writer writer;
  writer.Transfer(shape, STEPControl_AsIs);
  StepData_StepWriter lines(writer.Model());
  lines.SendModel(Handle(StepData_Protocol)::DownCast(writer.Model()->Protocol()));
  std::ostringstream stream;
  lines.Print(stream);
  std::string text = stream.str();
  const std::size_t start = text.find("FILE_NAME");
  return text.replace(start, text.find("FILE_SCHEMA") - start,
                      fmt::format("FILE_NAME('{}','',(''),(''),'','Kerf','');\n", name));
}

TopoDS_Shape without(const TopoDS_Shape& body, const TopTools_ListOfShape& tools) {
  TopTools_ListOfShape bodies;
  bodies.Append(body);
  BRepAlgoAPI_Cut cut;
  cut.SetArguments(bodies);
  cut.SetTools(tools);
  cut.Build();
  return cut.Shape();
}

TopoDS_Shape slot(const Vec3& centre, const Vec3& axis, double radius, double length) {
  const Vec3 across = axis.cross(Vec3::UnitX()).normalized() * radius;
  const Vec3 along = across.cross(axis).normalized();
  const Vec3 base = centre - 8 * axis;
  BRepBuilderAPI_MakeWire outline;
  for (const double sign : {1, -1}) {
    const Vec3 end = base + sign * length / 2 * along;
    outline.Add(line(end - sign * (length * along + across), end - sign * across));
    outline.Add(BRepBuilderAPI_MakeEdge(GC_MakeArcOfCircle(to_point(end - sign * across),
                                                           to_point(end + sign * radius * along),
                                                           to_point(end + sign * across))
                                            .Value()));
  }
  return BRepPrimAPI_MakePrism(BRepBuilderAPI_MakeFace(outline.Wire()), to_vector(16 * axis));
}

TopoDS_Shape drill(const Vec3& centre, const Vec3& axis, double radius, double reach) {
  return BRepPrimAPI_MakeCylinder(gp_Ax2(to_point(centre - reach * axis), to_vector(axis)), radius,
                                  2 * reach);
}

TopoDS_Shape lofted(const std::function<Vec3(double, double)>& place) {
  BRepOffsetAPI_ThruSections loft(true);
  loft.CheckCompatibility(false);
  for (int i = 0; i <= 4; ++i) {
    loft.AddWire(BRepBuilderAPI_MakeWire(
        spline_edge(24, true, [&](double turn) { return place(i / 4.0, turn); })));
  }
  return loft.Shape();
}

}  // namespace building

std::string step_core(std::uint64_t seed) {
  return guarded([&] {
    const TopoDS_Shape body = lofted([](double span, double turn) {
      return aerofoil(span, std::cos(2 * pi * turn), std::sin(2 * pi * turn));
    });
    Random random(seed);
    TopTools_ListOfShape openings;
    for (int row = 0; row < 4; ++row) {
      for (int i = 0; i < 10; ++i) {
        const double span = 0.14 + 0.085 * i + random.uniform(-0.008, 0.008);
        const double chord = -0.6 + 0.4 * row + random.uniform(-0.04, 0.04);
        const Vec3 centre = aerofoil(span, chord, 0);
        const Vec3 axis =
            Vec3::UnitX().cross(aerofoil(span, chord + 0.01, 0) - centre).normalized();
        openings.Append(row == 3 ? slot(centre, axis, 0.7, 2.2)
                                 : drill(centre, axis, random.uniform(0.8, 1.4), 8));
      }
    }
    return step_text(without(body, openings), "core");
  });
}

std::string step_casing(const Casing& casing) {
  if (casing.wall >= std::min(casing.bottom_radius, casing.top_radius)) {
    throw InputError("a wall of {} mm leaves no bore; use --wall 0 for a solid shaft", casing.wall);
  }
  return guarded([&] {
    const TopoDS_Shape outside = frustum(casing.bottom_radius, casing.top_radius, casing.height);
    if (casing.wall == 0) return step_text(outside, "shaft");
    TopTools_ListOfShape bore;
    bore.Append(frustum(casing.bottom_radius - casing.wall, casing.top_radius - casing.wall,
                        casing.height));
    return step_text(without(outside, bore), "casing");
  });
}

std::string step_die() {
  return guarded([] {
    BRepOffsetAPI_ThruSections loft(true);
    loft.CheckCompatibility(false);
    for (int i = 0; i <= 8; ++i) {
      const double x = 10.0 * i - 40;
      const auto top = [&](double t) {
        const double y = 60 * t - 30;
        return Vec3(x, y, 15 + 12 * std::exp(-(square(x + 5) / 900 + square(y) / 600)));
      };
      BRepBuilderAPI_MakeWire section(spline_edge(10, false, top));
      section.Add(line(top(1), {x, 30, 0}));
      section.Add(line({x, 30, 0}, {x, -30, 0}));
      section.Add(line({x, -30, 0}, top(0)));
      loft.AddWire(section.Wire());
    }
    TopTools_ListOfShape hole;
    hole.Append(drill({22, 10, 15}, Vec3::UnitZ(), 5, 30));
    return step_text(without(loft.Shape(), hole), "die");
  });
}

}  // namespace kerf::cad
