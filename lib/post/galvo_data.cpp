#include "post/galvo_data.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/overloaded.hpp"
#include "documents/steps.hpp"
#include "geometry/polygon.hpp"
#include "kinematics/chain.hpp"
#include "kinematics/travel.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

constexpr double in_place = 1e-4;  // mm and degrees
constexpr int galvo_places = 5;

std::vector<const Mark*> marks_of(std::span<const Step> steps) {
  std::vector<const Mark*> marks;
  for (const Step& step : steps) {
    if (const auto* mark = std::get_if<Mark>(&step)) marks.push_back(mark);
  }
  return marks;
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

std::vector<Step> with_steps_joined(std::span<const Step> steps, const Machine& machine,
                                    const cell::Router& router) {
  const kinematics::Chain chain(machine.mechanics);
  std::optional<Joints> here;
  const auto stands_at = [&](const Frame& frame) {
    if (!here) return false;
    const Pose head = chain.forward(*here);
    return (head.translation() - frame.origin).norm() < in_place &&
           angle_between(head.linear().col(2), frame.z) < 100 * in_place;
  };
  std::vector<Step> result;
  const bool is_blind = router.cell().is_empty();
  const auto go_to = [&](const Joints& end) {
    const auto entry = [&] {
      return is_blind ? std::vector{kinematics::drawn_back(chain, end, machine.clearance), end}
                      : router.entry(end, machine.clearance);
    };
    const std::vector<Joints> route = here ? router.between(*here, end) : entry();
    for (const Joints& joints : route) result.emplace_back(Move{joints});
    here = end;
  };
  const Overloaded add{[&](Mark mark) {
                         if (!stands_at(mark.frame)) {
                           go_to(chain.reach(mark.frame.origin, mark.frame.z.normalized(),
                                             here.value_or(chain.home()))[0]);
                         }
                         turn_to_head(mark, chain.forward(*here), machine.galvo.field);
                         result.emplace_back(std::move(mark));
                       },
                       [&](const auto& other) {
                         if constexpr (std::is_same_v<decltype(other), const Trace&>) {
                           const Joints& start = other.samples.front().joints;
                           if (!is_blind && !(here && (*here - start).isZero(in_place)))
                             go_to(start);
                         }
                         if (const std::optional<Joints> end = end_of(result.emplace_back(other)))
                           here = end;
                         if (here) kinematics::check_travel(chain.limits(), *here);
                       }};
  for (std::size_t i = 0; i < steps.size(); ++i) {
    in_context(step_name(i), [&] { std::visit(add, steps[i]); });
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
                       decimal(point.x(), galvo_places), decimal(point.y(), galvo_places));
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
        text += fmt::format(",{},{}", decimal(point.x(), galvo_places),
                            decimal(point.y(), galvo_places));
      }
      text += '\n';
    }
  }
  return text + "$$GEOMETRYEND\n";
}

}  // namespace kerf::post
