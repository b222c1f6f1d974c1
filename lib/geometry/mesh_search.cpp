#include "geometry/mesh_search.hpp"

#include <embree3/rtcore.h>

#include <algorithm>

#include "base/error.hpp"

namespace kerf {
namespace {

struct NearestQuery {
  const Mesh& mesh;
  Vec3 point;
  double slack;
  MeshPoint best;
};

[[gnu::flatten]] bool visit_triangle(RTCPointQueryFunctionArguments* arguments) {
  auto& query = *static_cast<NearestQuery*>(arguments->userPtr);
  const std::uint32_t triangle = arguments->primID;
  const Vec3& a = query.mesh.corner(triangle, 0);
  const Vec3& b = query.mesh.corner(triangle, 1);
  const Vec3& c = query.mesh.corner(triangle, 2);
  // Embree offers every triangle of a leaf, and the box of most is already too far.
  const Box box(a.cwiseMin(b).cwiseMin(c), a.cwiseMax(b).cwiseMax(c));
  if (box.squaredExteriorDistance(query.point) > square(query.best.distance + query.slack))
    return false;
  const Vec3 foot = closest_on_triangle(query.point, a, b, c);
  const double distance = (foot - query.point).norm();
  // Ties go to the lower index, so the answer does not depend on the shape of the tree.
  if (!(std::pair(distance, triangle) < std::pair(query.best.distance, query.best.triangle))) {
    return false;
  }
  query.best = {foot, triangle, distance};
  arguments->query->radius = static_cast<float>(distance * (1 + 1e-6) + query.slack);
  return true;
}

}  // namespace

/// Embree works in floats, so it gets coordinates about the mesh's centre and only picks triangles.
struct MeshSearch::Scene {
  const Mesh& mesh;
  Vec3 centre;
  double radius;
  std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)> device{nullptr, rtcReleaseDevice};
  std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)> handle{nullptr, rtcReleaseScene};
};

MeshSearch::MeshSearch(const Mesh& mesh) {
  if (mesh.triangles.empty()) throw InputError("the mesh has no triangles");
  const Box box = bounds_of(mesh.vertices);
  scene_ = std::make_unique<Scene>(Scene{mesh, box.center(), box.diagonal().norm() / 2});
  scene_->device.reset(rtcNewDevice(nullptr));
  scene_->handle.reset(rtcNewScene(scene_->device.get()));
  rtcSetSceneFlags(scene_->handle.get(), RTC_SCENE_FLAG_ROBUST);

  RTCGeometry geometry = rtcNewGeometry(scene_->device.get(), RTC_GEOMETRY_TYPE_TRIANGLE);
  auto* vertices = static_cast<Eigen::Vector3f*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                              sizeof(Eigen::Vector3f), mesh.vertices.size()));
  auto* triangles = static_cast<Triangle*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                              sizeof(Triangle), mesh.triangles.size()));
  if (vertices == nullptr || triangles == nullptr) throw std::bad_alloc();
  for (const Vec3& vertex : mesh.vertices) *vertices++ = (vertex - scene_->centre).cast<float>();
  std::ranges::copy(mesh.triangles, triangles);
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(scene_->handle.get(), geometry);
  rtcReleaseGeometry(geometry);
  rtcCommitScene(scene_->handle.get());
}

MeshSearch::~MeshSearch() = default;

std::optional<MeshPoint> MeshSearch::cast(const Vec3& origin, const Vec3& direction,
                                          double reach) const {
  // Starting near the mesh keeps the precision of floats for a distant origin.
  const double skipped =
      std::max(0.0, (scene_->centre - origin).dot(direction) - 1.01 * scene_->radius);
  if (skipped > reach) return std::nullopt;
  const Eigen::Vector3f from = (origin + skipped * direction - scene_->centre).cast<float>();
  const Eigen::Vector3f along = direction.cast<float>();
  RTCRayHit query{};
  query.ray = {.org_x = from.x(),
               .org_y = from.y(),
               .org_z = from.z(),
               .dir_x = along.x(),
               .dir_y = along.y(),
               .dir_z = along.z(),
               .tfar = static_cast<float>(reach - skipped),
               .mask = ~0U};
  query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  rtcIntersect1(scene_->handle.get(), &context, &query);
  if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID) return std::nullopt;

  const std::uint32_t triangle = query.hit.primID;
  const Vec3 normal = scene_->mesh.normal(triangle);
  const double slope = normal.dot(direction);
  const double distance = std::abs(slope) < 1e-4
                              ? skipped + query.ray.tfar
                              : normal.dot(scene_->mesh.corner(triangle, 0) - origin) / slope;
  return MeshPoint{origin + distance * direction, triangle, distance};
}

std::optional<MeshPoint> MeshSearch::closest(const Vec3& point, double reach) const {
  constexpr std::uint32_t none = ~0U;
  NearestQuery nearest{scene_->mesh, point, 1e-6 * scene_->radius, {point, none, reach}};
  const Eigen::Vector3f at = (point - scene_->centre).cast<float>();
  RTCPointQuery query{at.x(), at.y(), at.z(), 0, static_cast<float>(reach + nearest.slack)};
  RTCPointQueryContext context;
  rtcInitPointQueryContext(&context);
  rtcPointQuery(scene_->handle.get(), &query, &context, visit_triangle, &nearest);
  if (nearest.best.triangle == none) return std::nullopt;
  return nearest.best;
}

Vec3 closest_on_triangle(const Vec3& point, const Vec3& a, const Vec3& b, const Vec3& c) {
  const Vec3 normal = (b - a).cross(c - a);
  Vec3 best = a;
  bool inside = normal.squaredNorm() > 0;
  const auto try_edge = [&](const Vec3& from, const Vec3& to) {
    if ((to - from).cross(point - from).dot(normal) > 0) return;
    inside = false;
    const Vec3 foot = closest_on_segment(point, from, to);
    if ((foot - point).squaredNorm() < (best - point).squaredNorm()) best = foot;
  };
  try_edge(a, b);
  try_edge(b, c);
  try_edge(c, a);
  return inside ? Vec3(point - normal * (normal.dot(point - a) / normal.squaredNorm())) : best;
}

}  // namespace kerf
