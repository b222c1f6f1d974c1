#include "scan/flying_pixels.hpp"

#include "support/shell.hpp"

namespace kerf::scan {
namespace {

/// A pinhole camera at `pose` looks from 300 mm at a tilted floor, with a round plateau 5 mm above
/// it. Returns the good pixels, and adds all to `cloud`: every third one round the plateau's edge
/// lands between 0.3 and 2.5 mm down.
Cloud add_view(Cloud& cloud, const Pose& pose, Random& random) {
  const auto on_plateau = [](int u, int v) { return square(u - 20) + square(v) < square(30); };
  Cloud good;
  for (int v = -60; v < 60; ++v) {
    for (int u = -80; u < 80; ++u) {
      const Vec3 ray(u / 1000.0, v / 1000.0, 1);
      const bool on_edge = on_plateau(u, v) && !(on_plateau(u - 1, v) && on_plateau(u + 1, v) &&
                                                 on_plateau(u, v - 1) && on_plateau(u, v + 1));
      const bool flies = on_edge && random.below(3) == 0;
      const double depth = (on_plateau(u, v) ? 295 : 300) / (1 - 0.3 * ray.x()) +
                           0.01 * random.normal() + (flies ? random.uniform(0.3, 2.5) : 0);
      cloud.push_back(pose * (depth * ray));
      if (!flies) good.push_back(cloud.back());
    }
  }
  return good;
}

TEST(FlyingPixels, GoFromPerspectiveViewsInAnyFrameAndTheRestStayInOrder) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    Cloud cloud;
    Cloud good;
    for (std::size_t view = 0; view < seed; ++view)
      std::ranges::copy(add_view(cloud, random_pose(random, 100), random), back_inserter(good));
    const std::size_t flying = cloud.size() - good.size();
    EXPECT_GT(remove_flying_pixels(cloud), flying * 85 / 100) << seed;
    std::size_t found = 0;
    for (const Vec3& point : cloud) found += found < good.size() && point == good[found];
    EXPECT_EQ(found, good.size()) << seed;
  }
}

TEST(FlyingPixels, ACloudInNoOrderIsLeftAlone) {
  Random random(1);
  Cloud cloud;
  add_view(cloud, Pose::Identity(), random);
  for (Vec3& point : cloud) std::swap(point, cloud[random.below(cloud.size())]);
  EXPECT_EQ(remove_flying_pixels(cloud), 0);
}

}  // namespace
}  // namespace kerf::scan
