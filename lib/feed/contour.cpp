#include "feed/contour.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/periodic.hpp"

namespace kerf::feed {
namespace {

constexpr double joined_within = 2e-8;  // mm: the rounding in documents

void sort_unique(std::vector<double>& values) {
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
}

/// Spans of no length are left out.
std::vector<SpanCurve<Vec3>> pieces_of(const Spline& spline) {
  std::vector<SpanCurve<Vec3>> pieces;
  for (std::size_t span = 0; span + spline.degree < spline.control.size(); ++span) {
    if (spline.knots[span + spline.degree] == spline.knots[span + spline.degree + 1]) continue;
    pieces.push_back(SpanBasis(spline.knots, spline.degree, span).curve(&spline.control[span]));
  }
  return pieces;
}

Vec3 point_on(std::span<const SpanCurve<Vec3>> pieces, double u) {
  return std::prev(std::ranges::upper_bound(pieces.subspan(1), u, {}, &SpanCurve<Vec3>::start))
      ->at(u);
}

bool continues(const DualSpline& before, const DualSpline& after) {
  const auto axis = [](const Vec3& tip, const Vec3& up) { return (up - tip).normalized(); };
  const Vec3& end = before.position.control.back();
  const Vec3& start = after.position.control.front();
  const Vec3 turn =
      axis(end, before.attitude.control.back()) - axis(start, after.attitude.control.front());
  return before.path == after.path && before.beam == after.beam && before.feed == after.feed &&
         before.power == after.power && (end - start).norm() < joined_within &&
         turn.norm() < joined_within;
}

}  // namespace

Contour::Contour(std::span<const DualSpline> segments) : segments_(segments), breaks_{0} {
  double start = 0;
  for (const DualSpline& segment : segments) {
    if (start > 0) corners_.push_back(start);
    starts_.push_back(start);
    pieces_.push_back({pieces_of(segment.position), pieces_of(segment.attitude)});
    add_knots(segment.position, start - segment.position.start());
    add_knots(segment.attitude, start - segment.position.start());
    start += segment.position.end() - segment.position.start();
    breaks_.push_back(start);
  }
  sort_unique(breaks_);
  sort_unique(corners_);
  sort_unique(kinks_);
}

void Contour::add_knots(const Spline& spline, double shift) {
  const std::vector<double>& knots = spline.knots;
  const auto degree = static_cast<std::size_t>(spline.degree);
  for (std::size_t i = degree + 1; i < spline.control.size();) {
    std::size_t repeats = 1;
    while (knots[i + repeats] == knots[i]) ++repeats;
    breaks_.push_back(knots[i] + shift);
    if (repeats + 1 >= degree) kinks_.push_back(breaks_.back());
    if (repeats == degree) {
      const Vec3 in = (spline.control[i - 1] - spline.control[i - 2]) / (knots[i] - knots[i - 1]);
      const Vec3 out = (spline.control[i] - spline.control[i - 1]) / (knots[i + degree] - knots[i]);
      if ((out - in).norm() > 1e-7 * in.norm()) corners_.push_back(breaks_.back());
    }
    i += repeats;
  }
}

bool Contour::closes_smoothly() const {
  const auto smooth = [](const Spline& before, const Spline& after) {
    const std::size_t last = before.control.size() - 1;
    const Vec3 in = before.degree * (before.control[last] - before.control[last - 1]) /
                    (before.end() - before.knots[last]);
    const Vec3 out = after.degree * (after.control[1] - after.control[0]) /
                     (after.knots[after.degree + 1] - after.start());
    return (out - in).norm() <= 1e-6 * in.norm();
  };
  return smooth(segments_.back().position, segments_.front().position) &&
         smooth(segments_.back().attitude, segments_.front().attitude);
}

void Contour::add_run_up(double distance) {
  if (!source().beam || !continues(segments_.back(), segments_.front())) return;
  const double lap = end();
  double start = 0;
  double room = lap;
  if (!closes_smoothly()) {
    const std::vector<double> stops = values_between(corners_, 0, lap);
    room = 0;
    for (std::size_t i = 0; i + 1 < stops.size(); ++i) {
      if (stops[i + 1] - stops[i] <= room) continue;
      room = stops[i + 1] - stops[i];
      start = stops[i] + room / 2;
    }
    corners_.push_back(0);
  }
  const double step = 1e-3 * room;
  const double rate = (at(start + step).tip - at(start).tip).norm() / step;
  run_up_ = std::min(distance / rate, room / 3);
  lap_ = lap;
  origin_ = start - run_up_;

  const double length = lap + 2 * run_up_;
  for (std::vector<double>* values : {&breaks_, &corners_, &kinks_}) {
    std::vector<double> moved;
    for (const double value : *values) {
      if (value == lap) continue;
      const double first = wrapped(value - origin_, lap);
      for (const double u : {first, first + lap}) {
        if (u > 1e-6 * lap && u < length - 1e-6 * lap) moved.push_back(u);
      }
    }
    sort_unique(moved);
    *values = std::move(moved);
  }
  breaks_.insert(breaks_.begin(), 0);
  breaks_.push_back(length);
}

Contour::Point Contour::at(double u) const {
  if (lap_ > 0) u = wrapped(u + origin_, lap_);
  const auto index = std::upper_bound(starts_.begin() + 1, starts_.end(), u) - starts_.begin() - 1;
  const DualSpline& segment = segments_[index];
  const double local = u - starts_[index] + segment.position.start();
  const Vec3 tip = point_on(pieces_[index][0], local);
  const Vec3 up = point_on(pieces_[index][1], local) - tip;
  if (up.norm() < 1e-6) throw InputError("at {} the axis has no direction", to_text(tip));
  return {tip, up.normalized()};
}

std::vector<Contour> contours_of(std::span<const DualSpline> splines) {
  std::vector<Contour> contours;
  for (std::size_t first = 0, i = 1; i <= splines.size(); ++i) {
    if (i < splines.size() && continues(splines[i - 1], splines[i])) continue;
    contours.emplace_back(splines.subspan(first, i - first));
    first = i;
  }
  return contours;
}

std::vector<double> values_between(std::span<const double> sorted, double from, double to) {
  const double apart = 1e-9 * (to - from);
  std::vector<double> values{from};
  for (auto value = std::ranges::upper_bound(sorted, from);
       value != sorted.end() && *value < to - apart; ++value) {
    if (*value > values.back() + apart) values.push_back(*value);
  }
  values.push_back(to);
  return values;
}

}  // namespace kerf::feed
