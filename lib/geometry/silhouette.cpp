#include "geometry/silhouette.hpp"

#include <numeric>

#include "geometry/mesh_search.hpp"

namespace kerf {
namespace {

constexpr double widest_chord = 0.6;  // radians; chords that turn by more meet in a corner

double x_of(const Vec2& point) {
  return point.x();
}

double turn_between(const Vec2& a, const Vec2& b) {
  return std::abs(std::atan2(cross(a, b), a.dot(b)));
}

double undercut_share(const Facets& facets, const Vec3& direction) {
  constexpr std::size_t samples = 2000;
  const Mesh& mesh = facets.mesh();
  const MeshSearch search(mesh);
  const auto trapped = [&](std::uint32_t triangle) {
    const Vec3 start = mesh.centre(triangle) + 1e-3 * facets.size() * facets.normal(triangle);
    return search.cast(start, direction) && search.cast(start, -direction);
  };
  return static_cast<double>(std::ranges::count_if(triangles_by_area(mesh, samples), trapped)) /
         samples;
}

}  // namespace

Silhouette::Silhouette(const Facets& facets, std::span<const std::uint32_t> triangles,
                       const Sight& sight, double least_width)
    : facets_(facets), basis_(basis_around(sight.direction)) {
  find_folds(triangles, sight);
  if (least_width < infinity && is_tangled()) return;
  for (Polygon& loop : sealed_union(chain_folds(), facets.resolution(), least_width)) {
    const bool hole = signed_area(loop) < 0;
    if (hole) std::ranges::reverse(loop);
    (hole ? holes_ : outlines_).push_back(std::move(loop));
  }
}

/// A solid's shadow is that of the triangles that face the light, so only their boundary matters.
void Silhouette::find_folds(std::span<const std::uint32_t> triangles, const Sight& sight) {
  FacetSet lit;
  std::ranges::copy_if(triangles, std::back_inserter(lit), [&](std::uint32_t triangle) {
    return facets_.slope(triangle, sight) == Slope::up;
  });
  std::ranges::sort(lit);
  lit.erase(std::ranges::unique(lit).begin(), lit.end());
  const Mesh& mesh = facets_.mesh();
  for (const std::uint32_t triangle : lit) {
    for (std::size_t edge = 0; edge < 3; ++edge) {
      const std::uint32_t other = facets_.across(triangle, edge);
      if (std::ranges::binary_search(lit, other)) continue;
      const std::uint32_t from = mesh.triangles[triangle][edge];
      const std::uint32_t to = mesh.triangles[triangle][(edge + 1) % 3];
      folds_.push_back(
          {from, to, seen(mesh.vertices[from]), seen(mesh.vertices[to]),
           other == no_triangle ? std::nullopt : std::optional(facets_.slope(other, sight))});
      if (folds_.back().beyond != Slope::up) turning_.push_back(folds_.back().start);
    }
  }
  std::ranges::stable_sort(folds_, {}, &Fold::from);
  std::ranges::sort(turning_, {}, x_of);
}

/// Whether a line across the shadow meets a great many folds, as when the direction grazes the
/// whole of a wavy surface. No hole worth the name is seen so, and the union would take minutes.
bool Silhouette::is_tangled() const {
  constexpr double most_meetings = 4e5;  // of a fold and the level of a vertex
  std::vector<double> levels;
  levels.reserve(folds_.size());
  for (const Fold& fold : folds_) levels.push_back(fold.start.y());
  std::ranges::sort(levels);
  std::ptrdiff_t meetings = 0;
  for (const Fold& fold : folds_) {
    meetings += std::abs(std::ranges::lower_bound(levels, fold.start.y()) -
                         std::ranges::lower_bound(levels, fold.end.y()));
  }
  return meetings > std::max(static_cast<std::ptrdiff_t>(most_meetings), 40 * std::ssize(folds_));
}

bool Silhouette::follows_folds(const Polygon& loop) const {
  const double reach = 4 * facets_.resolution();
  const auto turns = [&](const Vec2& corner) {
    return std::any_of(std::ranges::lower_bound(turning_, corner.x() - reach, {}, x_of),
                       std::ranges::upper_bound(turning_, corner.x() + reach, {}, x_of),
                       [&](const Vec2& start) { return (start - corner).norm() < reach; });
  };
  const auto count = std::ranges::count_if(loop, turns);
  // Where edges pass over one another a hole may have no vertex of theirs for a corner.
  return loop.size() <= 8 || 3 * count >= std::ssize(loop);
}

/// Also gives each fold its sag, from how it turns into its neighbours.
std::vector<Polygon> Silhouette::chain_folds() {
  std::vector<Polygon> loops;
  std::vector<bool> used(folds_.size());
  const auto unused_from = [&](std::uint32_t vertex) -> Fold* {
    for (Fold& fold : std::ranges::equal_range(folds_, vertex, {}, &Fold::from)) {
      if (!used[&fold - folds_.data()]) return &fold;
    }
    return nullptr;
  };
  for (const Fold& first : folds_) {
    std::vector<Fold*> chain;
    for (Fold* fold = unused_from(first.from); fold != nullptr; fold = unused_from(fold->to)) {
      used[fold - folds_.data()] = true;
      chain.push_back(fold);
    }
    if (chain.size() < 3) continue;
    Polygon& loop = loops.emplace_back();
    const auto step = [&](std::size_t i) -> Vec2 {
      return chain[i % chain.size()]->end - chain[i % chain.size()]->start;
    };
    for (std::size_t i = 0; i < chain.size(); ++i) {
      loop.push_back(chain[i]->start);
      const Vec2 before = step(i + chain.size() - 1);
      const Vec2 after = step(i + 1);
      const double angle = std::min(turn_between(before, step(i)), turn_between(step(i), after));
      const double length = std::min(step(i).norm(), 2 * std::min(before.norm(), after.norm()));
      if (angle < widest_chord) chain[i]->sag = length * angle / 8;
    }
  }
  return loops;
}

Vec3 Silhouette::point_on(const Fold& fold, double share) const {
  const Cloud& vertices = facets_.mesh().vertices;
  const double snap = 4 * facets_.resolution() / (fold.end - fold.start).norm();
  if (std::min(share, 1 - share) < snap) return vertices[share < 0.5 ? fold.from : fold.to];
  return vertices[fold.from] + share * (vertices[fold.to] - vertices[fold.from]);
}

/// Adds the highest of the folds that run along a side of the shadow, within `slack` of it.
void Silhouette::cover(const Vec2& start, const Vec2& end, std::span<const Fold* const> folds,
                       double slack, std::vector<Stretch>& stretches) const {
  struct Run {
    const Fold* fold;
    double from, to;  ///< the fold's ends, as distances along the side
    double share(double distance) const { return (distance - from) / (to - from); }
  };
  const double length = (end - start).norm();
  const Vec2 along = (end - start) / length;
  std::vector<Run> runs;
  std::vector<double> breaks{0, length};
  for (const Fold* fold : folds) {
    const Run run{fold, along.dot(fold->start - start), along.dot(fold->end - start)};
    if (run.to <= std::max(run.from, 0.0) || run.from >= length) continue;
    const Vec2 step = fold->end - fold->start;
    const std::array ends{std::max(run.from, 0.0), std::min(run.to, length)};
    const auto near = [&](double distance) {
      return std::abs(cross(along, fold->start + run.share(distance) * step - start)) <= slack;
    };
    if (!std::ranges::all_of(ends, near) || turn_between(along, step) > widest_chord) continue;
    runs.push_back(run);
    breaks.insert(breaks.end(), ends.begin(), ends.end());
  }
  std::ranges::sort(breaks);
  const Cloud& vertices = facets_.mesh().vertices;
  for (std::size_t i = 0; i + 1 < breaks.size(); ++i) {
    if (breaks[i + 1] - breaks[i] < facets_.resolution() / 2) continue;
    const double middle = (breaks[i] + breaks[i + 1]) / 2;
    const auto height = [&](const Run& run) {
      if (middle < run.from || middle > run.to) return -infinity;
      return std::lerp(vertices[run.fold->from].dot(basis_.col(2)),
                       vertices[run.fold->to].dot(basis_.col(2)), run.share(middle));
    };
    const auto top = std::ranges::max_element(runs, {}, height);
    if (top == runs.end() || height(*top) == -infinity) continue;
    stretches.push_back({top->fold, top->share(breaks[i]), top->share(breaks[i + 1])});
  }
}

std::vector<Silhouette::Stretch> Silhouette::without_glimpses(const std::vector<Stretch>& all,
                                                              double slack) {
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto at = [&](std::size_t k) { return all[k % all.size()]; };
    const Stretch before = stretches.empty() ? all.back() : stretches.back();
    const bool glimpse = all[i].length() < slack && !before.leads_to(all[i]) &&
                         (before.leads_to(at(i + 1)) || before.leads_to(at(i + 2)));
    if (glimpse) continue;
    if (!stretches.empty() && before.fold == all[i].fold) {
      stretches.back().last = all[i].last;
    } else {
      stretches.push_back(all[i]);
    }
  }
  if (stretches.size() > 1 && stretches.front().fold == stretches.back().fold) {
    stretches.front().first = stretches.back().first;
    stretches.pop_back();
  }
  return stretches;
}

ShadowLoop Silhouette::lifted(const Polygon& loop, bool hole) const {
  Eigen::AlignedBox2d box;
  for (const Vec2& point : loop) box.extend(point);
  std::vector<const Fold*> near;
  for (const Fold& fold : folds_) {
    const Eigen::AlignedBox2d span(fold.start.cwiseMin(fold.end), fold.start.cwiseMax(fold.end));
    if (box.exteriorDistance(span) <= 2 * (fold.sag + facets_.resolution())) near.push_back(&fold);
  }
  const auto covered = [&](double slack) {
    std::vector<Stretch> stretches;
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const auto corner = [&](std::size_t k) {
        return loop[hole ? loop.size() - 1 - k % loop.size() : k % loop.size()];
      };
      cover(corner(i), corner(i + 1), near, slack, stretches);
    }
    return stretches;
  };

  // Edges at several heights of one wall are divided into different chords, which take turns to
  // cast the shadow. Within their sag they are one line, and the highest is meant.
  double sag = 0;
  for (const Stretch& stretch : covered(2 * facets_.resolution()))
    sag = std::max(sag, stretch.fold->sag);
  const double slack = 2 * facets_.resolution() + 1.5 * sag;
  const std::vector<Stretch> stretches = without_glimpses(covered(slack), slack);

  ShadowLoop result{loop, {.closed = true, .axis = Vec3(basis_.col(2))}};
  Cloud& points = result.path.points;
  double length = 0;
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    const Stretch& own = stretches[i];
    const Stretch& next = stretches[(i + 1) % stretches.size()];
    const bool joined = own.leads_to(next);
    points.push_back(point_on(*own.fold, joined ? 1 : own.last));
    if (!joined) points.push_back(point_on(*next.fold, next.first));
    result.vertices.push_back(own.fold->from);
    length += own.length();
    if (own.fold->beyond == Slope::wall) result.upright += own.length();
    if (!own.fold->beyond) result.open += own.length();
  }
  result.open /= std::max(length, facets_.resolution());
  result.upright /= std::max(length, facets_.resolution());
  points.erase(std::ranges::unique(points).begin(), points.end());
  if (points.size() > 1 && points.front() == points.back()) points.pop_back();
  if (points.size() < 3) points.clear();
  if (hole) std::ranges::reverse(points);
  return result;
}

Parting find_parting(const Facets& facets, const Vec3& direction) {
  FacetSet all(facets.count());
  std::iota(all.begin(), all.end(), 0);
  const Silhouette shadow(facets, all, {direction}, infinity);
  std::vector<Path> lines;
  for (const Polygon& outline : shadow.outlines()) {
    if (signed_area(outline) < square(20 * facets.resolution())) continue;
    Path line = shadow.lifted(outline, false).path;
    if (!line.points.empty()) lines.push_back(std::move(line));
  }
  return {std::move(lines), undercut_share(facets, direction)};
}

}  // namespace kerf
