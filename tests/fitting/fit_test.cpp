#include "fitting/fit.hpp"

#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::fitting {
namespace {

using test::butterfly;
using test::sampled;

Splines fit(const Path& path, const FitOptions& options = {}) {
  return fit_paths({.paths = {path}}, options);
}

/// The curves at many places in every span.
Path traced(const Splines& splines) {
  Path path;
  for (const DualSpline& segment : splines.splines) {
    const std::vector<double>& knots = segment.position.knots;
    for (std::size_t i = 1; i < knots.size(); ++i) {
      for (int k = 0; k <= 100 && knots[i] > knots[i - 1]; ++k) {
        const double u = std::lerp(knots[i - 1], knots[i], k / 100.0);
        path.points.push_back(segment.position.at(u));
        path.axes.push_back((segment.attitude.at(u) - path.points.back()).normalized());
      }
    }
  }
  return path;
}

double furthest(const Path& from, const Path& to) {
  double most = 0;
  for (const Vec3& point : from.points)
    most = std::max(most, (closest_on_path(to, point) - point).norm());
  return most;
}

Vec3 heading(const Spline& spline, double from, double to) {
  return (spline.at(to) - spline.at(from)).normalized();
}

TEST(Spline, IsTheBezierCurveOnOneSpan) {
  const Spline spline{3, {0, 0, 0, 0, 2, 2, 2, 2}, {{0, 0, 0}, {1, 2, 0}, {3, 2, 0}, {4, 0, 8}}};
  EXPECT_LT((spline.at(1) - Vec3(2, 1.5, 1)).norm(), 1e-14);
}

TEST(Fit, CubicsBeatFitpackOnTheButterfly) {
  const Path path = butterfly(2000);
  const Splines splines = fit(path, {.degree = 3});
  EXPECT_EQ(splines.splines.size(), 1);
  EXPECT_LE(splines.fit->control_points, 0.8 * 133);
  const double error = furthest(traced(splines), path);
  EXPECT_LE(error, splines.fit->position_error);
  EXPECT_LE(splines.fit->position_error, 0.005);
}

TEST(Fit, CubicsBeatFitpackOnAnArcWhereEvenKnotsAreBest) {
  const Path path =
      sampled(2000, [](double t) { return Vec3(80 * std::cos(3 * t), 80 * std::sin(3 * t), 0); });
  const Splines splines = fit(path, {.degree = 3});
  EXPECT_LE(splines.fit->control_points, 0.8 * 11);
  for (const Vec3& point : traced(splines).points) ASSERT_NEAR(point.norm(), 80, 0.005);
}

TEST(Fit, SlidingParametersKeepsTheToleranceOnOpenAndClosedCurves) {
  Random random(4);
  for (int trial = 0; trial < 6; ++trial) {
    const Vec3 wave = 3 * random_vector(random);
    Path path = sampled(801, [&](double t) -> Vec3 {
      const double angle = (trial % 2 == 0 ? 2 : 1.5) * pi * t;
      return Vec3(30 * std::cos(angle), 20 * std::sin(angle), 0) + wave * std::sin(2 * angle);
    });
    path.closed = trial % 2 == 0;
    const Splines splines = fit(path, {.degree = 2 + trial / 3});
    const Path curve = traced(splines);
    EXPECT_LE(furthest(curve, path), splines.fit->position_error) << trial;
    EXPECT_LE(furthest(path, curve), 0.005) << trial;
  }
}

TEST(Fit, UniformKnotsNeedAboutAThousandControlPoints) {
  const Splines splines = fit(butterfly(2000), {.degree = 3, .knots = KnotSpacing::uniform});
  EXPECT_NEAR(splines.fit->control_points, 1062, 150);
  EXPECT_LE(splines.fit->position_error, 0.005);
}

TEST(Fit, DoesNotSwingBetweenSparsePoints) {
  const Path path = butterfly(121);
  for (const int degree : {1, 2, 3, 5, 7}) {
    const Path curve = traced(fit(path, {.degree = degree}));
    EXPECT_LE(furthest(curve, path), 0.005) << degree;
    EXPECT_LE(furthest(path, curve), 0.005) << degree;
  }
}

TEST(Fit, HoldsTipAndAxisOnRandomPaths) {
  for (const Path& path : test::random_paths(1, 4).paths) {
    const Path curve = traced(fit(path));
    EXPECT_LE(furthest(curve, path), 0.005);
    EXPECT_LT((curve.points.front() - path.points.front()).norm(), 1e-9);
    EXPECT_LT((curve.points.back() - path.points.back()).norm(), 1e-9);
    for (std::size_t i = 0; i < path.points.size(); i += 7) {
      const auto nearest = std::ranges::min_element(
          curve.points, {}, [&](const Vec3& p) { return (p - path.points[i]).norm(); });
      EXPECT_LT(radians(angle_between(curve.axes[nearest - curve.points.begin()], path.axes[i])),
                0.00611);
    }
  }
}

TEST(Fit, SplitsAtCornersButNotAtTheSeam) {
  const Splines splines =
      fit(test::upright_polygon("p", {{5, 0}, {20, 0}, {20, 10}, {0, 10}, {0, 0}}));
  ASSERT_EQ(splines.splines.size(), 4);
  EXPECT_LT((splines.splines[0].position.control.front() - Vec3(20, 0, 0)).norm(), 1e-12);
  EXPECT_LT((splines.splines[3].position.control.back() - Vec3(20, 0, 0)).norm(), 1e-12);
}

TEST(Fit, NoiseMakesNoCorners) {
  Random random(3);
  const Path path = sampled(
      5000, [&](double t) -> Vec3 { return Vec3(50 * t, 0, 0) + 0.0005 * random_vector(random); });
  const Splines splines = fit(path);
  EXPECT_EQ(splines.splines.size(), 1);
  EXPECT_LE(splines.fit->control_points, 10);
}

TEST(Fit, IsSmoothAcrossTheSeamOfALoop) {
  Path path = sampled(1001, [](double t) {
    return Vec3(30 * std::cos(2 * pi * t + 1), 10 * std::sin(2 * pi * t + 1), 0);
  });
  path.closed = true;
  const Splines splines = fit(path);
  ASSERT_EQ(splines.splines.size(), 1);
  const Spline& loop = splines.splines[0].position;
  // Each end's polynomial, continued past the seam, is the other's to the fifth order.
  EXPECT_LT((loop.at(loop.end() + 0.1) - loop.at(0.1)).norm(), 1e-8);
  EXPECT_LE(furthest(traced(splines), path), 0.005);
}

TEST(Fit, HoldsEndTangentsWhenAsked) {
  const Path path = butterfly(2000);
  const Spline spline = fit(path, {.end_tangents = true}).splines[0].position;
  EXPECT_LT(angle_between(heading(spline, 0, 1e-7), path.points[1] - path.points[0]), 1e-4);
}

TEST(Fit, RoundsCornersWithinTheirTolerance) {
  const Path square = test::rectangle("p", {0, 0}, {20, 20});
  const Splines splines = fit(square, {.corner_tolerance = 0.1});
  EXPECT_EQ(splines.splines.size(), 1);
  EXPECT_EQ(splines.fit->rounded_corners, 4);
  const double cut = furthest(square, traced(splines));
  EXPECT_LE(cut, 0.1);
  EXPECT_GE(cut, 0.09);
}

TEST(Fit, FollowsTheCurveBehindCoarsePointsGivenTheirBulge) {
  Path path = sampled(
      37, [](double t) { return Vec3(50 * std::cos(2 * pi * t), 50 * std::sin(2 * pi * t), 0); });
  path.closed = true;
  const Splines splines = fit(path, {.bulge = 0.2});
  EXPECT_LT(splines.fit->control_points, 20);
  for (const Vec3& point : traced(splines).points) EXPECT_NEAR(point.norm(), 50, 0.01);
}

TEST(Fitpath, RefusesPathsWithNoShape) {
  const test::Shell shell;
  shell.write("dot.json",
              to_json(Paths{.paths = {sampled(2, [](double) { return Vec3(1, 2, 3); })}}));
  EXPECT_TRUE(shell.refuses("fitpath dot.json", 2, "path 'curve': all its points are at (1.000"));
  shell.write("flip.json", to_json(Paths{.paths = {sampled(
                                             2, [](double t) { return Vec3(t, 0, 0); },
                                             [](double t) { return Vec3(0, 0, t - 0.5); })}}));
  EXPECT_TRUE(shell.refuses("fitpath flip.json", 2, "the axis reverses"));
}

}  // namespace
}  // namespace kerf::fitting
