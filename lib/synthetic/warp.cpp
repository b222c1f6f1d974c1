#include "synthetic/warp.hpp"

namespace kerf::synthetic {

Warp::Warp(const Box& model, const WarpSize& size, std::uint64_t seed) : centre_(model.center()) {
  Random random(seed, 1);
  int longest = 0;
  half_length_ = model.sizes().maxCoeff(&longest) / 2;
  lengthwise_ = Vec3::Unit(longest);
  for (double& shrinkage : shrinkage_) shrinkage = size.shrinkage * random.uniform(0.6, 1.4);
  shrinkage_slope_ = random.uniform(-0.1, 0.1);
  bow_ = size.bow * lengthwise_.cross(random_vector(random)).normalized();
  twist_ = std::copysign(radians(size.twist) / 2, random.normal());
  constexpr int wave_count = 3;
  for (int i = 0; i < wave_count; ++i) {
    const double wavelength = 2 * half_length_ * random.uniform(1.0 / 3, 2.0 / 3);
    waves_.push_back({2 * pi / wavelength * random_vector(random).normalized(),
                      size.ripple * random_vector(random).normalized(), random.uniform(0, 2 * pi)});
  }
}

void Warp::add_ripple(double amplitude, double wavelength, Random& random) {
  waves_.push_back({2 * pi / wavelength * lengthwise_,
                    amplitude * random_vector(random).normalized(), random.uniform(0, 2 * pi)});
}

Vec3 Warp::operator()(const Vec3& point) const {
  const Vec3 offset = point - centre_;
  const double along = offset.dot(lengthwise_) / half_length_;  // -1 to 1
  Vec3 moved = offset - (1 + shrinkage_slope_ * along) * shrinkage_.cwiseProduct(offset);
  moved = rotation_by(twist_ * along * lengthwise_) * moved + (0.5 - square(along)) * bow_;
  for (const Wave& wave : waves_)
    moved += wave.amplitude * std::sin(wave.number.dot(offset) + wave.phase);
  return centre_ + moved;
}

Path Warp::operator()(Path path) const {
  const auto turned = [&](const Vec3& at, const Vec3& axis) -> Vec3 {
    const Vec3 step = 1e-4 * half_length_ * axis;
    return ((*this)(at + step) - (*this)(at - step)).normalized();
  };
  if (path.axis) path.axis = turned(centroid_of(path.points), *path.axis);
  for (std::size_t i = 0; i < path.axes.size(); ++i)
    path.axes[i] = turned(path.points[i], path.axes[i]);
  for (Vec3& point : path.points) point = (*this)(point);
  return path;
}

}  // namespace kerf::synthetic
