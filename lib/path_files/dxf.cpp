#include <set>

#include "base/bounds.hpp"
#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/text.hpp"
#include "geometry/chaining.hpp"
#include "path_files/dxf_curves.hpp"
#include "path_files/path_file.hpp"

namespace kerf::path_files {
namespace {

using dxf::Entity;
using Placement = Eigen::Affine3d;

/// Millimetres per unit, by $INSUNITS.
double unit_size(int code) {
  static const std::map<int, double> sizes{{1, 25.4},  {2, 304.8},   {4, 1},      {5, 10},
                                           {6, 1000},  {8, 25.4e-6}, {9, 0.0254}, {10, 914.4},
                                           {12, 1e-6}, {13, 0.001},  {14, 100}};
  if (!sizes.contains(code))
    throw InputError("$INSUNITS is {}, which is no unit for a part; give --units", code);
  return sizes.at(code);
}

double copies(const Entity& insert, int code) {
  return std::max(1.0, insert.number(code));
}

struct Explosion {
  double entities = 0;
  std::size_t depth = 0;
};

/// What some entities explode into, counted before any block is exploded.
Explosion explosion_of(const std::vector<Entity>& entities, const dxf::Drawing& drawing,
                       std::size_t depth, std::map<std::string, Explosion>& known) {
  Explosion total{.entities = 1};
  for (const Entity& entity : entities) {
    ++total.entities;
    if (entity.type != "insert") continue;
    const std::string name = entity.text(2);
    if (!drawing.blocks.contains(name))
      throw InputError("{}: block {} is not in the file", entity.place, excerpt(name));
    if (depth + (known.contains(name) ? known[name].depth : 0) >= limits::block_depth) {
      throw InputError("{}: blocks nest deeper than the limit of {}, or {} contains itself",
                       entity.place, limits::block_depth, excerpt(name));
    }
    if (!known.contains(name))
      known[name] = explosion_of(drawing.blocks.at(name).parts, drawing, depth + 1, known);
    total.entities += copies(entity, 70) * copies(entity, 71) * known[name].entities;
    total.depth = std::max(total.depth, known[name].depth + 1);
  }
  return total;
}

/// Explodes blocks and gathers the curves, layer by layer.
class Collector {
 public:
  Collector(const dxf::Drawing& drawing, const ImportOptions& options)
      : drawing_(drawing), options_(options) {
    for (const Entity& layer : drawing.layers) {
      if (layer.flag(1)) frozen_.insert(layer.text(2));
      if (layer.flag(1) || layer.number(62) < 0) hidden_.insert(layer.text(2));
    }
    for (const std::string& layer : options.layers) wanted_.insert(lower_case(layer));
  }

  /// The flag for paper space means nothing inside a block.
  void add_outermost(const Entity& entity, double scale) {
    if (entity.number(67) != 1) {
      add(entity, Placement(Eigen::Scaling(scale)), "0");
    } else if (entity.type != "viewport") {
      ++left_out_["in paper space"];
    }
  }

  void add(const Entity& entity, const Placement& placement, const std::string& outer_layer) {
    if (entity.number(60) == 1) return;  // invisible
    std::string layer = entity.text(8);
    if (layer.empty() || layer == "0") layer = outer_layer;
    if (entity.type == "insert") {
      // A frozen layer hides the whole block; one that is off hides only what takes that layer.
      if (wanted_.empty() && frozen_.contains(layer)) {
        ++left_out_["on hidden layers"];
      } else {
        insert(entity, placement, layer);
      }
      return;
    }
    layers_.insert(layer);
    if (!wanted_.empty() && !wanted_.contains(layer)) return;
    if (wanted_.empty() && hidden_.contains(layer)) {
      ++left_out_["on hidden layers"];
      return;
    }
    in_context(entity.place, [&] { add_curve(entity, placement, layer); });
  }

  Imported finish() {
    for (const std::string& layer : wanted_) {
      if (!layers_.contains(layer))
        throw InputError("nothing is on layer '{}'; the layers are {}", layer,
                         fmt::join(layers_, ", "));
    }
    Imported result;
    for (auto& [layer, pieces] : pieces_) {
      std::size_t number = 0;
      for (Path& path : chained(std::move(pieces), options_.gap)) {
        path.id = fmt::format("{}-{}", layer, ++number);
        result.paths.push_back(std::move(path));
      }
    }
    std::vector<std::string> counts;
    counts.reserve(left_out_.size());
    for (const auto& [kind, count] : left_out_) counts.push_back(fmt::format("{} {}", count, kind));
    if (result.paths.empty() && left_out_.contains("in paper space")) {
      throw InputError(
          "the drawing has curves only in paper space, whose scale is not the part's; move them to "
          "model space");
    }
    if (result.paths.empty())
      throw InputError("the drawing has no curves{}{}", counts.empty() ? "" : ", only ",
                       fmt::join(counts, ", "));
    if (!counts.empty())
      result.notes.push_back(fmt::format("left out: {}", fmt::join(counts, ", ")));
    return result;
  }

 private:
  void add_curve(const Entity& entity, const Placement& placement, const std::string& layer) {
    const Mat3 linear = placement.linear();
    const double stretch =
        std::sqrt((linear.transpose() * linear).cwiseAbs().rowwise().sum().maxCoeff());
    if (!between(1e-9, 1e9).admit(stretch)) throw InputError("a block is scaled by {:g}", stretch);
    const auto points = dxf::polyline_of(entity, options_.tolerance / stretch);
    if (!points) {
      ++left_out_[entity.type];
      return;
    }
    Path piece{.axis = options_.axis.normalized()};
    for (const Vec3& point : *points) {
      const Vec3 placed = placement * point;
      check_coordinates(placed);
      if (piece.points.empty() || (placed - piece.points.back()).norm() > 1e-6)
        piece.points.push_back(placed);
    }
    check_point_count(points_ += points->size());
    tidy_up(piece);
    if (piece.points.size() >= 2) pieces_[layer].push_back(std::move(piece));
  }

  void insert(const Entity& entity, const Placement& outer, const std::string& layer) {
    const Entity& block = drawing_.blocks.at(entity.text(2));
    if (block.flag(4) && block.parts.empty()) ++left_out_["in other files"];
    const Placement corner = outer * Placement(dxf::drawing_from_object(entity)) *
                             Eigen::Translation3d(entity.point(10)) *
                             Eigen::AngleAxisd(radians(entity.number(50)), Vec3::UnitZ());
    const Vec3 scale(entity.number(41, 1), entity.number(42, 1), entity.number(43, 1));
    for (int row = 0; row < copies(entity, 71); ++row) {
      for (int column = 0; column < copies(entity, 70); ++column) {
        Placement placement = corner;
        placement.translate(Vec3(column * entity.number(44), row * entity.number(45), 0))
            .scale(scale)
            .translate(-block.point(10));
        for (const Entity& part : block.parts) add(part, placement, layer);
      }
    }
  }

  const dxf::Drawing& drawing_;
  const ImportOptions& options_;
  std::set<std::string> hidden_;
  std::set<std::string> frozen_;
  std::set<std::string> wanted_;
  std::set<std::string> layers_;
  std::map<std::string, std::vector<Path>> pieces_;
  std::map<std::string, std::size_t> left_out_;
  std::size_t points_ = 0;
};

}  // namespace

Imported read_dxf(std::string_view bytes, const ImportOptions& options) {
  const dxf::Drawing drawing = dxf::parse(bytes, options.encoding);
  const bool declared = !options.unit && drawing.unit_code != 0;
  const double scale = declared ? unit_size(drawing.unit_code) : options.scale();
  std::map<std::string, Explosion> blocks;
  if (explosion_of(drawing.entities, drawing, 0, blocks).entities > limits::drawing_entities) {
    throw InputError("with its blocks exploded, the drawing is over the limit of {} entities",
                     limits::drawing_entities);
  }
  Collector collector(drawing, options);
  for (const Entity& entity : drawing.entities) collector.add_outermost(entity, scale);
  Imported result = collector.finish();
  if (!declared && !options.unit)
    result.notes.emplace_back(
        "the drawing declares no unit, so it is read in mm; --units changes that");
  if (declared && scale != 1)
    result.notes.push_back(
        fmt::format("the drawing declares a unit of {:g} mm; --units overrules that", scale));
  return result;
}

}  // namespace kerf::path_files
