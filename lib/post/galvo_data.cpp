#include "post/galvo_data.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "geometry/ordering.hpp"
#include "geometry/polygon.hpp"
#include "kinematics/five_axis.hpp"
#include "kinematics/travel.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

constexpr double in_place = 1e-4;  // mm and degrees
constexpr int places = 5;

std::vector<const Mark*> marks_of(std::span<const Step> steps) {
  std::vector<const Mark*> marks;
  for (const Step& step : steps) {
    if (const auto* mark = std::get_if<Mark>(&step)) marks.push_back(mark);
  }
  return marks;
}

Cloud marked_points(std::span<const Step> steps) {
  Cloud points;
  for (const Mark* mark : marks_of(steps)) {
    const Frame& frame = mark->frame;
    for (const Stroke& stroke : mark->strokes) {
      for (const Vec2& p : stroke.points)
        points.emplace_back(frame.origin + p.x() * frame.x + p.y() * frame.y);
    }
  }
  return outermost(points);
}

void turn_to_head(Mark& mark, const Pose& head, double field) {
  const Eigen::Matrix2d turn =
      (head.inverse() * mark.frame.workpiece_from_frame()).linear().topLeftCorner<2, 2>();
  mark.frame = Frame::of(head);
  for (Stroke& stroke : mark.strokes) {
    for (Vec2& point : stroke.points) {
      point = turn * point;
      if (point.lpNorm<Eigen::Infinity>() <= field / 2 + in_place) continue;
      throw Rejection(
          "path '{}' reaches ({:.3f}, {:.3f}), but the galvo field is {:g} mm wide; plan it "
          "again with this --machine",
          stroke.path, point.x(), point.y(), field);
    }
  }
}

/// 0 for a clockwise loop, 1 for an anticlockwise one, 2 for an open line.
int direction_of(const std::vector<Vec2>& points) {
  if (points.front() != points.back()) return 2;
  return signed_area(points) > 0 ? 1 : 0;
}

}  // namespace

std::vector<Step> with_marks_positioned(std::vector<Step> steps, const Machine& machine) {
  const Linkage& linkage = machine.mechanics.linkage;
  std::optional<Cloud> part;
  std::optional<Joints> here;
  const auto stands_at = [&](const Frame& frame) {
    if (!here) return false;
    const Pose head = kinematics::workpiece_from_head(linkage, *here);
    return (head.translation() - frame.origin).norm() < in_place &&
           angle_between(head.linear().col(2), frame.z) < 100 * in_place;
  };
  std::vector<Step> result;
  const auto go_to = [&](const Frame& frame) {
    const Joints end = kinematics::reach(machine.mechanics, frame.origin, frame.z.normalized(),
                                         here ? kinematics::rotary_of(*here) : Vec2::Zero())[0];
    if (!part) part = marked_points(steps);
    const std::vector<Joints> route =
        here ? kinematics::safe_route(machine.mechanics, *here, end, *part, machine.clearance)
             : std::vector{kinematics::retracted(linkage, end, machine.clearance), end};
    for (const Joints& joints : route) result.emplace_back(Move{joints});
    here = end;
  };
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (const auto* mark = std::get_if<Mark>(&steps[i])) {
      in_context(fmt::format("step {}", i + 1), [&] {
        if (!stands_at(mark->frame)) go_to(mark->frame);
        turn_to_head(std::get<Mark>(result.emplace_back(*mark)),
                     kinematics::workpiece_from_head(linkage, *here), machine.galvo.field);
      });
      continue;
    }
    if (const auto* move = std::get_if<Move>(&steps[i])) here = move->joints;
    if (const auto* trace = std::get_if<Trace>(&steps[i])) here = trace->samples.back().joints;
    if (here) {
      in_context(fmt::format("step {}", i + 1),
                 [&] { kinematics::check_travel(joint_limits(machine.mechanics), *here); });
    }
    result.push_back(std::move(steps[i]));
  }
  return result;
}

std::size_t count_marks(std::span<const Step> steps) {
  return marks_of(steps).size();
}

std::string galvo_dxf(std::span<const Step> steps) {
  const std::vector<const Mark*> marks = marks_of(steps);
  std::string text =
      "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n";
  const auto out = std::back_inserter(text);
  fmt::format_to(out, "0\nSECTION\n2\nTABLES\n0\nTABLE\n2\nLAYER\n70\n{}\n", marks.size());
  for (std::size_t n = 1; n <= marks.size(); ++n) {
    fmt::format_to(out, "0\nLAYER\n2\nMARK_{}\n70\n0\n62\n7\n6\nCONTINUOUS\n", n);
  }
  text += "0\nENDTAB\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n";
  for (std::size_t n = 1; n <= marks.size(); ++n) {
    for (const Stroke& stroke : marks[n - 1]->strokes) {
      const bool loop = stroke.points.size() > 3 && stroke.points.front() == stroke.points.back();
      fmt::format_to(out, "0\nPOLYLINE\n8\nMARK_{}\n66\n1\n10\n0.0\n20\n0.0\n30\n0.0\n70\n{:d}\n",
                     n, loop);
      for (const Vec2& point :
           std::span(stroke.points).first(stroke.points.size() - (loop ? 1 : 0))) {
        fmt::format_to(out, "0\nVERTEX\n8\nMARK_{}\n10\n{}\n20\n{}\n30\n0.0\n", n,
                       decimal(point.x(), places), decimal(point.y(), places));
      }
      fmt::format_to(out, "0\nSEQEND\n8\nMARK_{}\n", n);
    }
  }
  return text + "0\nENDSEC\n0\nEOF\n";
}

std::string galvo_cli(std::span<const Step> steps) {
  const std::vector<const Mark*> marks = marks_of(steps);
  std::string text = fmt::format(
      "$$HEADERSTART\n$$ASCII\n$$UNITS/1.0\n$$VERSION/200\n$$LAYERS/"
      "{}\n$$HEADEREND\n$$GEOMETRYSTART\n",
      marks.size());
  for (std::size_t n = 1; n <= marks.size(); ++n) {
    text += fmt::format("$$LAYER/{}.0\n", n);
    for (const Stroke& stroke : marks[n - 1]->strokes) {
      text += fmt::format("$$POLYLINE/1,{},{}", direction_of(stroke.points), stroke.points.size());
      for (const Vec2& point : stroke.points) {
        text += fmt::format(",{},{}", decimal(point.x(), places), decimal(point.y(), places));
      }
      text += '\n';
    }
  }
  return text + "$$GEOMETRYEND\n";
}

}  // namespace kerf::post
