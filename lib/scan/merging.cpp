#include "scan/merging.hpp"

#include <deque>
#include <unordered_map>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/dense.hpp"
#include "geometry/point_search.hpp"
#include "geometry/statistics.hpp"
#include "kinematics/chain.hpp"

namespace kerf::scan {
namespace {

using Twist = Eigen::Vector<double, 6>;  // a turn, scaled to mm at the scan's radius, and a shift
using Block = Eigen::Matrix<double, 6, 6>;

constexpr std::size_t most_targets = 150000;
constexpr std::size_t patch_size = 16;
constexpr double least_agreement = 0.85;  // the cosine between the normals of a match

/// The points that have a normal, at random but with rare normals early. The walls of a few holes
/// may be all that keeps a blade from sliding along itself.
std::vector<std::uint32_t> telling_first(const Cloud& normals) {
  const auto bin = [&](std::size_t i) { return hash_of((4 * normals[i]).array().round()); };
  std::unordered_map<std::uint64_t, double> counts;
  for (std::size_t i = 0; i < normals.size(); ++i) ++counts[bin(i)];
  Random random(1);
  std::vector<std::pair<double, std::uint32_t>> ranked;
  for (std::uint32_t i = 0; i < normals.size(); ++i) {
    if (!normals[i].isZero()) ranked.emplace_back(random.uniform() * std::sqrt(counts[bin(i)]), i);
  }
  std::ranges::sort(ranked);
  std::vector<std::uint32_t> order(ranked.size());
  std::ranges::transform(ranked, order.begin(), [](const auto& entry) { return entry.second; });
  return order;
}

/// A view, ready to be matched.
struct Sheet {
  explicit Sheet(const Cloud& all)
      : points(random_sample(all, most_targets)), search(points), normals(points.size()) {
    std::vector<double> widths(points.size());
    const auto fit = [&](std::size_t i) {
      const PlaneFit plane = fit_plane(points, search.nearest(points[i], patch_size));
      // Patches that span an edge, or gather strays, have no normal and match nothing.
      normals[i] = plane.spread[0] < 0.3 * plane.spread[1] ? plane.normal : Vec3::Zero();
      // A scanner looks along its Z. Facing it, the opposite walls of a hole cannot be confused.
      if (normals[i].z() < 0) normals[i] = -normals[i];
      widths[i] = plane.spread[2];
    };
    parallel_for(points.size(), fit, 1024);
    std::ranges::sort(widths);
    spacing = widths[widths.size() / 2];
    order = telling_first(normals);
  }

  Cloud points;
  PointSearch search;
  Cloud normals;
  std::vector<std::uint32_t> order;
  double spacing = 0;
};

struct Match {
  Twist gradient;
  Twist doubt;  ///< the same for half the difference of the two normals
  double gap;
};

struct Overlap {
  std::size_t source;
  std::size_t target;
  std::vector<Match> matches;
};

void add_between(Matrix& matrix, Eigen::Index a, Eigen::Index b, const Block& block) {
  matrix.block<6, 6>(a, a) += block;
  matrix.block<6, 6>(b, b) += block;
  matrix.block<6, 6>(a, b) -= block;
  matrix.block<6, 6>(b, a) -= block;
}

/// The share of each mode's offset that is more likely misalignment than an error of matching, by a
/// Wiener filter. Views that agree in the firm modes are taken to agree in the weak ones too.
Vector shrunk(Vector offsets, const Vector& firmness, double noise) {
  // Matches round edges are biased: exact views show gaps of about 1 % of their noise in any mode.
  const Vector variances = square(0.02 * noise) / firmness.array().max(1e-12);
  const Vector excess = offsets.array().square() - variances.array();
  const double usual = std::max(0.0, median_of({excess.begin(), excess.end()}));
  for (Eigen::Index i = 0; i < offsets.size(); ++i) {
    const double signal = std::max(usual, square(offsets[i]) - 9 * variances[i]);
    offsets[i] *= signal / (signal + variances[i]);
  }
  return offsets;
}

class Adjustment {
 public:
  explicit Adjustment(std::vector<View>& views)
      : views_(views), moved_(Vector::Zero(6 * (std::ssize(views) - 1))) {
    Cloud all;
    for (const View& view : views) {
      if (view.points.size() < patch_size)
        throw InputError("{} has too few points to refine; use --no-refine", view.name);
      sheets_.emplace_back(view.points);
      for (const Vec3& point : random_sample(view.points, 1000))
        all.push_back(view.workpiece_from_scanner * point);
    }
    centre_ = centroid_of(all);
    for (const Vec3& point : all)
      radius_ += (point - centre_).norm() / static_cast<double>(all.size());
    for (std::size_t a = 0; a < views.size(); ++a) {
      for (std::size_t b = 0; b < views.size(); ++b) {
        if (a != b) overlaps_.push_back({a, b});
      }
    }
  }

  double radius() const { return radius_; }

  void match(std::size_t samples, double reach) {
    parallel_for(overlaps_.size(), [&](std::size_t i) { match(overlaps_[i], samples, reach); });
  }

  /// One Gauss-Newton step with Geman-McClure weights. Returns its size in mm. In a direction that
  /// the views hold only weakly, the start is believed unless it seems off by more than `trusted`.
  /// If that is given, `scale` is three times the noise.
  double step(double scale, double trusted = 0) {
    const auto count = static_cast<Eigen::Index>(6 * views_.size());
    Matrix normal = Matrix::Zero(count, count);
    Matrix noise = normal;
    Vector slope = Vector::Zero(count);
    double matched = 1e-9;
    for (const Overlap& overlap : overlaps_) {
      Block block = Block::Zero();
      Block doubts = Block::Zero();
      Twist pull = Twist::Zero();
      for (const auto& [gradient, doubt, gap] : overlap.matches) {
        const double weight = 1 / square(1 + square(gap / scale));
        matched += weight;
        block += weight * gradient * gradient.transpose();
        doubts += weight * doubt * doubt.transpose();
        pull += weight * gap * gradient;
      }
      const auto a = static_cast<Eigen::Index>(6 * overlap.source);
      const auto b = static_cast<Eigen::Index>(6 * overlap.target);
      add_between(normal, a, b, block);
      add_between(noise, a, b, doubts);
      slope.segment<6>(a) += pull;
      slope.segment<6>(b) -= pull;
    }
    const SymmetricEigen modes = symmetric_eigen(normal.bottomRightCorner(count - 6, count - 6));
    Vector offsets = Vector::Zero(count - 6);  // of the best fit from the start, in each mode
    for (Eigen::Index i = 0; i < count - 6; ++i) {
      const double firmness = modes.values[i];
      // Noise in the normals makes a free direction look firm, by as much as the views disagree.
      const Vector mode = modes.vectors.col(i);
      const double seeming =
          mode.dot(product(noise.bottomRightCorner(count - 6, count - 6), mode).col(0));
      const bool is_free = firmness <= 2 * seeming + 1e-7 * modes.values[count - 7] + 1e-9;
      const double back = -mode.dot(moved_);
      const double onward = is_free ? back : -mode.dot(slope.tail(count - 6)) / firmness;
      const bool is_weak = firmness < 8 * seeming;
      if (!is_weak || std::abs(onward - back) >= trusted) offsets[i] = onward - back;
    }
    if (trusted > 0) offsets = shrunk(offsets, modes.values / matched, scale / 3);
    const Vector change = product(modes.vectors, offsets).col(0) - moved_;
    moved_ += change;
    for (std::size_t i = 1; i < views_.size(); ++i)
      move(i, change.segment<6>(static_cast<Eigen::Index>(6 * (i - 1))));
    return change.cwiseAbs().maxCoeff();
  }

  /// Of one view's matches, or of all.
  std::vector<double> gaps(std::optional<std::size_t> view = {}) const {
    std::vector<double> found;
    for (const Overlap& overlap : overlaps_) {
      if (view.value_or(overlap.source) != overlap.source) continue;
      for (const Match& match : overlap.matches) found.push_back(match.gap);
    }
    return found;
  }

  /// With the view that shares the most.
  double overlap_of(std::size_t view, std::size_t samples) const {
    std::size_t most = 0;
    for (const Overlap& overlap : overlaps_) {
      if (overlap.source == view) most = std::max(most, overlap.matches.size());
    }
    return static_cast<double>(most) /
           static_cast<double>(std::clamp<std::size_t>(sheets_[view].order.size(), 1, samples));
  }

 private:
  void match(Overlap& overlap, std::size_t samples, double reach) const {
    const Sheet& source = sheets_[overlap.source];
    const Sheet& target = sheets_[overlap.target];
    const Pose& placed = views_[overlap.target].workpiece_from_scanner;
    const Pose target_from_source =
        placed.inverse() * views_[overlap.source].workpiece_from_scanner;
    overlap.matches.clear();
    for (const std::uint32_t i :
         std::span(source.order).first(std::min(samples, source.order.size()))) {
      const Vec3 point = target_from_source * source.points[i];
      const std::uint32_t j = target.search.nearest(point);
      const Vec3 own_normal = target_from_source.linear() * source.normals[i];
      if (own_normal.dot(target.normals[j]) < least_agreement) continue;
      // Along the mean of the two normals, curvature adds nothing to the gap.
      const Vec3 normal = (target.normals[j] + own_normal).normalized();
      const Vec3 offset = point - target.points[j];
      const double gap = normal.dot(offset);
      const bool beyond_edge =
          (offset - gap * normal).norm() > 1.5 * target.spacing + 0.2 * std::abs(gap);
      if (beyond_edge || std::abs(gap) > reach) continue;
      const auto twist = [&](const Vec3& local) -> Twist {
        const Vec3 direction = placed.linear() * local;
        return (Twist() << (placed * point - centre_).cross(direction) / radius_, direction)
            .finished();
      };
      overlap.matches.push_back({twist(normal), twist(target.normals[j] - normal), gap});
    }
  }

  void move(std::size_t view, const Twist& twist) {
    Pose change = Pose::Identity();
    change.linear() = rotation_by(twist.head<3>() / radius_);
    change.translation() = centre_ - change.linear() * centre_ + twist.tail<3>();
    views_[view].workpiece_from_scanner = change * views_[view].workpiece_from_scanner;
  }

  std::vector<View>& views_;
  Vector moved_;  ///< the sum of all steps, which is undone in directions that prove free
  std::deque<Sheet> sheets_;
  std::vector<Overlap> overlaps_;
  Vec3 centre_;
  double radius_ = 1e-9;
};

}  // namespace

Pose scanner_pose(const Machine& machine, const Joints& joints) {
  return kinematics::Chain(machine.mechanics).forward(joints) * machine.scanner.head_from_scanner;
}

std::vector<ViewFit> refine_views(std::vector<View>& views, double most_shift) {
  if (views.size() < 2) return std::vector<ViewFit>(views.size());
  std::vector<Pose> starts;
  starts.reserve(views.size());
  for (const View& view : views) starts.push_back(view.workpiece_from_scanner);

  Adjustment adjustment(views);
  const std::size_t samples =
      std::clamp<std::size_t>(600000 / (views.size() * views.size()), 2000, 50000);
  // Matches start as wide as the views disagree, and narrow to the noise.
  double scale = std::min(most_shift / 2, adjustment.radius() / 10);
  adjustment.match(samples / 8, 3 * scale);
  scale = std::clamp(8 * robust_deviation(adjustment.gaps()), scale / 100, scale);
  double noise = 0;
  for (int round = 0; round < 60 && scale > noise; ++round) {
    adjustment.match(samples / 8, 3 * scale);
    const double change = adjustment.step(scale);
    noise = std::max(3 * robust_deviation(adjustment.gaps()), 1e-4);
    if (change < 0.05 * scale) scale /= 2;
    if (change > 0.1 * noise) noise = 0;
  }
  for (int round = 0; round < 8; ++round) {
    scale = std::max(3 * robust_deviation(adjustment.gaps()), 1e-4);
    adjustment.match(samples, 3 * scale);
    if (adjustment.step(scale, 2 * scale) < 0.01 * scale) break;
  }

  std::vector<ViewFit> fits;
  for (std::size_t i = 0; i < views.size(); ++i) {
    ViewFit fit{.residual = robust_deviation(adjustment.gaps(i)),
                .overlap = adjustment.overlap_of(i, samples)};
    for (const Vec3& point : random_sample(views[i].points, 2000)) {
      fit.moved =
          std::max(fit.moved, (views[i].workpiece_from_scanner * point - starts[i] * point).norm());
    }
    if (!(fit.moved <= most_shift)) {
      throw Rejection(
          "{} would move by {:.3f} mm, but the limit is {} mm; check its position and the "
          "scanner's mounting, or raise --max-shift",
          views[i].name, fit.moved, most_shift);
    }
    fits.push_back(fit);
  }
  return fits;
}

Cloud merged(std::vector<View> views) {
  Cloud all;
  for (View& view : views) {
    if (!view.workpiece_from_scanner.matrix().isIdentity(0)) {
      for (Vec3& point : view.points) point = view.workpiece_from_scanner * point;
    }
    if (all.empty()) {
      all.swap(view.points);
    } else {
      all.insert(all.end(), view.points.begin(), view.points.end());
    }
  }
  return all;
}

}  // namespace kerf::scan
