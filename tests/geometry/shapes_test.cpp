#include <gtest/gtest.h>

#include "geometry/mesh.hpp"
#include "geometry/moments.hpp"
#include "geometry/path.hpp"

namespace kerf {
namespace {

Path random_path(Random& random, bool closed) {
  Path path{.id = "p", .closed = closed};
  for (int i = 0; i < 6; ++i) {
    path.points.emplace_back(10 * random_vector(random));
    path.axes.push_back((Vec3::UnitZ() + 0.2 * random_vector(random)).normalized());
  }
  return path;
}

TEST(Path, SubdividingKeepsTheLineAndThinningUndoesIt) {
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Path path = random_path(random, trial % 2 == 0);
    const Path fine = subdivided(path, 0.5, 0.7);
    EXPECT_NEAR(length_of(fine), length_of(path), 1e-9);
    for (std::size_t i = 0; i < fine.segment_count(); ++i) {
      EXPECT_LE((fine.points[fine.next(i)] - fine.points[i]).norm(), 0.5 + 1e-9);
      EXPECT_LE(angle_between(fine.axes[fine.next(i)], fine.axes[i]), 0.7 + 1e-9);
    }
    const Path thin = thinned(fine, {1e-9});
    EXPECT_EQ(thin.points, path.points);
    EXPECT_EQ(thin.axes, path.axes);
  }
}

TEST(Path, ThinningKeepsThePointAtWhichOnlyTheAxisTurnsBack) {
  const Path path{.points = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}},
                  .axes = {Vec3::UnitZ(), Vec3(0, 0.6, 0.8), Vec3::UnitZ()}};
  EXPECT_EQ(thinned(path, {1, 36}).points.size(), 3);  // it leans by 36.87 degrees
  EXPECT_EQ(thinned(path, {1, 37}).points.size(), 2);
}

TEST(Moments, TheCornersOfABoxFarAwayGiveItsSidesAndAxes) {
  Random random(2);
  const Pose pose = random_pose(random, 1e6);
  const Vec3 half(0.001, 0.002, 0.005);
  Moments moments;
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3 signs(corner % 2 == 0 ? 1 : -1, corner % 4 < 2 ? 1 : -1, corner < 4 ? 1 : -1);
    moments.add(pose * half.cwiseProduct(signs), 3);
  }
  EXPECT_LT((moments.mean() - pose.translation()).norm(), 1e-8);
  const auto [values, directions] = principal_axes(moments.covariance());
  for (int k = 0; k < 3; ++k) {
    EXPECT_NEAR(std::sqrt(values[k]), half[k], 1e-8);
    EXPECT_NEAR(std::abs(directions.col(k).dot(pose.linear().col(k))), 1, 1e-9);
  }
}

TEST(Mesh, TrianglesAreDrawnInProportionToTheirArea) {
  const Mesh mesh{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {-3, 0, 0}}, {{0, 1, 2}, {0, 2, 3}}};
  const std::vector<std::uint32_t> drawn = triangles_by_area(mesh, 100);
  EXPECT_EQ(std::ranges::count(drawn, 0), 25);
  EXPECT_EQ(std::ranges::count(drawn, 1), 75);
}

}  // namespace
}  // namespace kerf
