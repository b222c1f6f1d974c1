#include "cad/machined_parts.hpp"

#include <BRepAlgoAPI_Fuse.hxx>
#include <BRepPrimAPI_MakeBox.hxx>

#include "cad/sample_building.hpp"

namespace kerf::cad {
namespace {

using namespace building;

TopoDS_Shape box(const Vec3& low, const Vec3& high) {
  return BRepPrimAPI_MakeBox(to_point(low), to_point(high));
}

TopoDS_Shape joined(const TopoDS_Shape& a, const TopoDS_Shape& b) {
  return BRepAlgoAPI_Fuse(a, b).Shape();
}

/// Holes along Z, each given as x, y and radius.
TopTools_ListOfShape drills(std::initializer_list<Vec3> holes) {
  TopTools_ListOfShape tools;
  for (const Vec3& hole : holes)
    tools.Append(drill({hole.x(), hole.y(), 0}, Vec3::UnitZ(), hole.z(), 30));
  return tools;
}

/// `span` runs from 0 at the platform to 1; `chord` and `side` from -1 to 1.
Vec3 blade_point(double span, double chord, double side) {
  const double thickness = (3 - 1.2 * span) * (1 - 0.5 * chord);
  const Vec3 section(60 * span, (14 - 2 * span) * chord,
                     4 * (1 - square(chord)) + side * thickness);
  return rotation_by(Vec3::UnitX() * radians(25 * (span - 0.5))) * section;
}

}  // namespace

std::string step_sheet() {
  return guarded([] {
    TopTools_ListOfShape tools = drills({{8, 8, 2},
                                         {92, 8, 2},
                                         {92, 52, 2},
                                         {8, 52, 2},
                                         {30, 35, 6},
                                         {52, 18, 3},
                                         {61, 41, 1.5},
                                         {70, 44, 1.5},
                                         {79, 30, 4},
                                         {19, 21, 1}});
    tools.Append(slot({35, 9, 0}, Vec3::UnitZ(), 1.5, 14));
    tools.Append(slot({52, 52, 0}, Vec3::UnitZ(), 2, 8));
    return step_text(without(box({0, 0, 0}, {100, 60, 1}), tools), "sheet");
  });
}

std::string step_flange(bool dowel) {
  return guarded([&] {
    const Vec3 up = Vec3::UnitZ();
    TopTools_ListOfShape tools = drills({{0, 0, 10}});
    const auto round = [&](double radius, double angle) -> Vec3 {
      return rotation_by(radians(angle) * up) * Vec3(radius, 0, 0);
    };
    for (int i = 0; i < 6; ++i) tools.Append(drill(round(31, 60 * i), up, 3.3, 30));
    if (dowel) tools.Append(drill(round(33, 22), up, 1.5, 30));
    return step_text(without(joined(drill(4 * up, up, 40, 4), drill(10 * up, up, 18, 6)), tools),
                     "flange");
  });
}

std::string step_block() {
  return guarded([] {
    TopTools_ListOfShape tools = drills({{7, 7, 2.5}, {18, 16, 3}, {22, 6, 1.5}, {35, 13, 2}});
    tools.Append(box({29, -1, 7}, {41, 25, 13}));
    return step_text(without(box({0, 0, 0}, {40, 24, 12}), tools), "block");
  });
}

std::string step_tube() {
  return guarded([] {
    const Vec3 along = Vec3::UnitX();
    TopTools_ListOfShape tools;
    tools.Append(drill(40 * along, along, 10, 41));
    for (const auto& [x, angle, radius] : std::array<std::array<double, 3>, 6>{{{14, 0, 2.5},
                                                                                {24, 20, 1.5},
                                                                                {29, -18, 1.5},
                                                                                {55, 12, 2},
                                                                                {63, -22, 1},
                                                                                {72, 5, 3}}}) {
      const Vec3 outward = rotation_by(radians(angle) * along) * Vec3::UnitZ();
      tools.Append(drill(x * along + 11 * outward, outward, radius, 4));
    }
    tools.Append(slot({42, 0, 11}, Vec3::UnitZ(), 1.5, 8));
    return step_text(without(drill(40 * along, along, 12, 40), tools), "tube");
  });
}

std::string step_blade() {
  return guarded([] {
    const TopoDS_Shape aerofoil = lofted([](double span, double turn) {
      return blade_point(span, std::cos(2 * pi * turn), std::sin(2 * pi * turn));
    });
    TopTools_ListOfShape tools;
    for (int i = 0; i < 12; ++i) {
      const double span = 0.25 + 0.058 * i;
      const double chord = i % 2 == 0 ? 0.55 : -0.1;
      const Vec3 centre = blade_point(span, chord, 0);
      const Vec3 axis = Vec3::UnitX().cross(blade_point(span, chord + 0.01, 0) - centre);
      tools.Append(drill(centre, axis.normalized(), 0.8, 8));
    }
    const TopoDS_Shape root =
        joined(box({-2, -18, -7}, {1, 18, 10}), box({-16, -15, -3}, {-1, 15, 5}));
    return step_text(joined(without(aerofoil, tools), root), "blade");
  });
}

}  // namespace kerf::cad
