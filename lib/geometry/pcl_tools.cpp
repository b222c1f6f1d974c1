#include "geometry/pcl_tools.hpp"

#include <pcl/console/print.h>
#include <pcl/kdtree/kdtree_flann.h>
#include <pcl/point_types.h>
#include <pcl/sample_consensus/ransac.h>
#include <pcl/sample_consensus/sac_model_plane.h>
#include <pcl/sample_consensus/sac_model_sphere.h>
#include <pcl/search/kdtree.h>

#include <pcl/segmentation/impl/extract_clusters.hpp>

#include "base/parallel.hpp"

namespace kerf {
namespace {

using Point = pcl::PointXYZ;

/// PCL works in floats, so it is given coordinates relative to a point of the cloud.
Point local(const Vec3& point, const Vec3& origin) {
  const Eigen::Vector3f offset = (point - origin).cast<float>();
  return {offset.x(), offset.y(), offset.z()};
}

pcl::PointCloud<Point>::Ptr local(std::span<const Vec3> cloud) {
  auto points = std::make_shared<pcl::PointCloud<Point>>();
  points->reserve(cloud.size());
  for (const Vec3& point : cloud) points->push_back(local(point, cloud.front()));
  return points;
}

/// PCL seeds its generator the same way every time.
Cloud consensus(const pcl::SampleConsensusModel<Point>::Ptr& model, std::span<const Vec3> cloud,
                double tolerance, int most_draws = 20000) {
  pcl::console::setVerbosityLevel(pcl::console::L_ALWAYS);
  pcl::RandomSampleConsensus<Point> ransac(model, tolerance);
  ransac.setMaxIterations(most_draws);
  ransac.setProbability(0.99999);
  pcl::Indices inliers;
  if (ransac.computeModel()) ransac.getInliers(inliers);
  Cloud found;
  for (const auto index : inliers) found.push_back(cloud[index]);
  return found;
}

}  // namespace

std::vector<double> neighbour_distances(std::span<const Vec3> cloud, std::span<const Vec3> queries,
                                        int rank) {
  std::vector<double> distances(queries.size(), infinity);
  if (std::ssize(cloud) < rank) return distances;
  pcl::KdTreeFLANN<Point> tree;
  tree.setInputCloud(local(cloud));
  parallel_blocks(queries.size(), 1024, [&](std::size_t begin, std::size_t end) {
    pcl::Indices indices;
    std::vector<float> squares;
    for (std::size_t i = begin; i < end; ++i) {
      if (tree.nearestKSearch(local(queries[i], cloud.front()), rank, indices, squares) == rank) {
        distances[i] = std::sqrt(squares.back());
      }
    }
  });
  return distances;
}

Cloud largest_plane(std::span<const Vec3> cloud, double tolerance, double least_share) {
  // Enough draws for two or three of them to lie wholly on such a plane.
  return consensus(std::make_shared<pcl::SampleConsensusModelPlane<Point>>(local(cloud)), cloud,
                   tolerance, static_cast<int>(std::lround(2.5 / std::pow(least_share, 3))));
}

std::vector<Cloud> clusters_of(std::span<const Vec3> cloud, double gap) {
  const auto points = local(cloud);
  const pcl::search::Search<Point>::Ptr tree = std::make_shared<pcl::search::KdTree<Point>>(false);
  tree->setInputCloud(points);
  std::vector<pcl::PointIndices> found;
  pcl::extractEuclideanClusters(*points, tree, static_cast<float>(gap), found);
  std::vector<Cloud> clusters;
  for (const pcl::PointIndices& members : found) {
    Cloud& cluster = clusters.emplace_back();
    for (const auto index : members.indices) cluster.push_back(cloud[index]);
  }
  std::ranges::stable_sort(clusters, std::greater{}, &Cloud::size);
  return clusters;
}

Cloud largest_sphere(std::span<const Vec3> cloud, double least_radius, double most_radius,
                     double tolerance) {
  const auto model = std::make_shared<pcl::SampleConsensusModelSphere<Point>>(local(cloud));
  model->setRadiusLimits(least_radius, most_radius);
  return consensus(model, cloud, tolerance);
}

}  // namespace kerf
