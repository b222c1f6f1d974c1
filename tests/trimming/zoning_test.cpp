#include "trimming/zoning.hpp"

#include <fmt/format.h>

#include "shapes.hpp"
#include "support/shell.hpp"
#include "synthetic/sample_core.hpp"
#include "trimming/layering.hpp"
#include "trimming/zone_limits.hpp"

namespace kerf::trimming {
namespace {

using test::circle;
using test::leaning;

double widest_angle(const Zones& zones) {
  double widest = 0;
  for (const Zone& zone : zones.zones) {
    Cloud axes;
    for (const std::string& id : zone.paths) {
      std::ranges::copy(axes_of(*std::ranges::find(zones.paths, id, &Path::id)),
                        std::back_inserter(axes));
    }
    for (const Vec3& a : axes) {
      for (const Vec3& b : axes) widest = std::max(widest, angle_between(a, b));
    }
  }
  return widest;
}

/// Reading checks that each path is in one zone, and planning that each zone fits the field.
void expect_valid(const Zones& zones, const Machine& machine = {}) {
  EXPECT_LE(widest_angle(zones), 5 + 1e-6);
  EXPECT_NO_THROW(plan_layers(from_json<Zones>(to_json(zones)), machine, {}));
}

TEST(Zones, AFanOfAxesTakesTheFewestZonesThereAreInOrder) {
  // Axes 0.9 degrees apart: six fit in five degrees, so 60 need ten zones.
  Paths fan;
  Random random(1);
  for (int i = 0; i < 60; ++i) {
    fan.paths.push_back(
        circle(std::to_string(i), 5 * random_vector(random), 1, leaning(10 + 0.9 * (i * 37 % 60))));
  }
  const Zones zones = group_into_zones(fan, {}, {});
  ASSERT_EQ(zones.zones.size(), 10);
  expect_valid(zones);
  for (std::size_t i = 1; i < 10; ++i)
    EXPECT_NEAR(angle_between(zones.zones[i - 1].axis, zones.zones[i].axis), 5.4, 1e-6);
}

TEST(Zones, RandomContoursKeepTheLimitsAndColouringNeedsNoMoreThanKMeans) {
  Machine machine;
  machine.galvo.field = 40;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    Paths paths;
    for (int i = 0; i < 40; ++i) {
      const Vec3 axis =
          (leaning(8.0 * static_cast<double>(seed)) + 0.04 * random_vector(random)).normalized();
      paths.paths.push_back(
          circle(std::to_string(i), 20 * random_vector(random), random.uniform(1, 8), axis, axis));
    }
    const Zones coloured = group_into_zones(paths, machine, {});
    const Zones clustered = group_into_zones(paths, machine, {.method = ZoneMethod::k_means});
    expect_valid(coloured, machine);
    expect_valid(clustered, machine);
    EXPECT_LE(coloured.zones.size(), clustered.zones.size());
  }
}

TEST(Zones, TwoDistantClustersBecomeTwoCompactZones) {
  Paths paths;
  for (int i = 0; i < 10; ++i)
    paths.paths.push_back(circle(std::to_string(i), {i % 2 * 95.0 + i, 0, 0}, 1));
  const Zones zones = group_into_zones(paths, {}, {});
  ASSERT_EQ(zones.zones.size(), 2);
  EXPECT_THAT(zones.zones, testing::Contains(testing::Field(
                               &Zone::paths, testing::ElementsAre("0", "2", "4", "6", "8"))));
}

TEST(Zones, AContourTooLargeOrTooBentIsSplitWithNothingLost) {
  Path ring = circle("ring", Vec3::Zero(), 20);
  ring.axis.reset();
  for (const Vec3& point : ring.points) ring.axes.push_back(point.normalized());
  const Path line{.id = "line", .points = {{-140, 0, 0}, {140, 0, 0}}, .axis = Vec3::UnitZ()};
  for (const auto& [path, fewest] : {std::pair(ring, 72U), std::pair(line, 3U)}) {
    const Zones zones = group_into_zones({.paths = {path}}, {}, {});
    expect_valid(zones);
    EXPECT_GE(zones.paths.size(), fewest);
    EXPECT_LE(zones.paths.size(), fewest * 1.1);
    double length = 0;
    for (std::size_t i = 0; i < zones.paths.size(); ++i) {
      length += length_of(zones.paths[i]);
      EXPECT_TRUE(i == 0 || zones.paths[i].points.front() == zones.paths[i - 1].points.back());
    }
    EXPECT_NEAR(length, length_of(path), 1e-9);
  }
}

TEST(ZoneTool, RefusesPathsThatMakeNoSense) {
  const test::Shell shell;
  const auto refuses = [&](std::string_view paths, std::string_view cause) {
    shell.write("paths.json", fmt::format(R"({{"schema": "kerf.paths/1", "paths": [{}]}})", paths));
    return shell.refuses(
        "zone paths.json -o out.json; status=$?; ls out.json 2>/dev/null; exit $status", 2, cause);
  };
  EXPECT_TRUE(refuses("", "no paths"));
  EXPECT_TRUE(refuses(R"({"id": "a", "points": [[0, 0, 0], [1, 0, 0]], "axis": [0, 0, 0]})",
                      "paths['a']: an axis has no length"));
  EXPECT_TRUE(
      refuses(R"({"id": "a", "points": [[0, 0, 0], [1e999, 0, 0]], "axis": [0, 0, 1]})", "1e999"));
  EXPECT_TRUE(refuses(R"({"id": "a", "points": [[0, 0, 0], [null, 0, 0]], "axis": [0, 0, 1]})",
                      "points[1][0]"));
}

TEST(ReferenceZones, TheCoreNeedsEightZonesAndKMeansMore) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto zones = shell.document<Zones>("zone $DATA/core/contours.json");
  EXPECT_EQ(zones.zones.size(), 8);
  expect_valid(zones);
  EXPECT_GE(shell.document<Zones>("zone --method k-means $DATA/core/contours.json").zones.size(),
            9);
}

}  // namespace
}  // namespace kerf::trimming
