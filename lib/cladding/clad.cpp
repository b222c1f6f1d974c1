#include "cladding/clad.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "cell/coarsen.hpp"
#include "cell/lean.hpp"
#include "cell/scanned.hpp"
#include "cladding/datum.hpp"
#include "cladding/layers.hpp"
#include "cladding/rebuild.hpp"
#include "cladding/turns.hpp"
#include "documents/cladding/recipe.hpp"
#include "documents/transform.hpp"

namespace kerf::cladding {
namespace {

constexpr double most_lean = 48;  // degrees; the spot is then half as long again

CladProcess with_bead(CladProcess recipe) {
  if (const std::optional<BeadLaw>& law = recipe.bead_law) {
    recipe.width = recipe.width.value_or(size_of(law->width, recipe));
    recipe.height = recipe.height.value_or(size_of(law->height, recipe));
  }
  if (!recipe.width || !recipe.height)
    throw InputError("give the bead's --width and --height, or a process file that has them");
  if (*recipe.height > *recipe.width / 2) {
    throw InputError(
        "a bead {} mm wide can be {} mm high at most, not {}; are --width and --height swapped?",
        *recipe.width, *recipe.width / 2, *recipe.height);
  }
  return recipe;
}

Dimensions dimensions_of(const Job& job, const CladProcess& recipe, const CladOptions& options) {
  const Bead bead{*recipe.width, *recipe.height};
  const double spacing =
      recipe.overlap ? (1 - *recipe.overlap) * bead.width : bead.critical_spacing();
  const bool repairs = job.worn != nullptr;
  return {bead,
          width_range(recipe, job.machine.laser.max_power.value_or(infinity)),
          spacing,
          (repairs ? bead.parabolic_section() : bead.section()) / spacing,
          repairs ? bead.width / 3 : 0.75 * bead.width,
          std::min(options.tolerance, recipe.defocus_window)};
}

Cloud straightened(Cloud scan, const Registration& registration) {
  const Pose model_from_scan = registration.scan_from_model.inverse();
  const auto straighten = [&](std::size_t i) {
    scan[i] = model_from_scan * scan[i];
    if (registration.field) scan[i] = registration.field->straightened(scan[i]);
  };
  parallel_for(scan.size(), straighten, 4096);
  return scan;
}

Paths placed(Paths paths, const Registration& registration) {
  if (const std::optional<Bending>& field = registration.field) {
    for (Path& path : paths.paths) {
      if (path.feeds.empty()) path = subdivided(path, field->step.maxCoeff() / 2);
      for (Vec3& point : path.points) point = field->bent(point);
    }
    for (Vec3& vertex : paths.setup.part->mesh.vertices) vertex = field->bent(vertex);
    for (Eigen::Vector4d& entry : paths.cladding->coating.map)
      entry.head<3>() = field->bent(entry.head<3>());
  }
  paths.registration.emplace();
  return transformed(registration.scan_from_model, std::move(paths));
}

class Planner {
 public:
  Planner(const Job& job, const CladProcess& recipe, const CladOptions& options)
      : job_(job),
        recipe_(with_bead(recipe)),
        options_(options),
        sizes_(dimensions_of(job, recipe_, options)),
        registration_(job.registration.value_or(Registration{})),
        setup_(transformed(registration_.scan_from_model.inverse(), job.setup)) {
    options.progress("preparing the surface");
    options_.attitude.up = registration_.scan_from_model.linear().transpose() * options.attitude.up;
    if (job.worn != nullptr) worn_ = straightened(*job.worn, registration_);
    setup_.part = registration_.field ? cell::bendable(job.part) : cell::coarsened(job.part);
    setup_.nozzle = recipe_.nozzle;
    setup_.standoff = recipe_.standoff;
  }

  CladPlan plan() {
    if (job_.worn == nullptr) {
      coat();
    } else if (!rebuild_tips()) {
      fill_wear();
    }
    std::vector<Path> tracks;
    for (std::size_t layer = 0; layer < layers_.tracks.size(); ++layer) {
      for (int number = 0; Path& track : layers_.tracks[layer]) {
        track.id = fmt::format("track-{}-{}", layer + 1, ++number);
        tracks.push_back(std::move(track));
      }
    }
    if (tracks.empty()) throw InputError("no track fits on the surface; check --units and --width");

    options_.progress("keeping the nozzle clear");
    const cell::Cell cell(job_.machine, setup_);
    Paths& document = result_.paths;
    document.setup = setup_;
    document.paths =
        with_turns(tracks, options_.run_on, sizes_.spacing, options_.lit_turns,
                   [&](const Path& link) { return !cell::obstruction_of(link, cell); });
    keep_clear(cell);
    size_beads();
    document.cladding = report(tracks);
    warn(*document.cladding);
    if (job_.registration) document = placed(std::move(document), registration_);
    return std::move(result_);
  }

 private:
  void coat() {
    layers_ = coating_by(options_);
    // A weave cannot reach into a corner or a bay.
    if (options_.pattern != Pattern::automatic || !layers_.patterns.contains(Pattern::middle))
      return;
    const Coating woven = summarise(layers_.probes, false);
    if (!is_bare(woven)) return;
    CladOptions outlined = options_;
    outlined.pattern = Pattern::contour;
    Layers other = coating_by(outlined);
    if (summarise(other.probes, false).bare < woven.bare / 2) layers_ = std::move(other);
  }

  /// A bead's round end cannot fill a square corner.
  bool is_bare(const Coating& coating) const {
    return coating.bare > std::max(1e-3, square(sizes_.bead.width / 3) / coating.area);
  }

  Layers coating_by(const CladOptions& options) {
    constexpr double wanted_share = 0.97;
    result_.notes.clear();
    std::vector<Area> areas = with_patterns(
        choose_areas(job_, options, nullptr, sizes_.longest_edge, result_.notes), options,
        {sizes_.bead.width, sizes_.width_range[1] * sizes_.bead.width, sizes_.spacing});
    const auto held = [](const Layers& layers) {
      return layers.spacing.measured > 0 ? layers.spacing.held / layers.spacing.measured : 1;
    };
    Layers best = lay_layers(areas, sizes_, options, nullptr, options.layers, 0);
    // Hills can crease the tracks of one direction, and let those of another pass.
    const bool may_turn = !options.direction && (best.patterns.contains(Pattern::surface) ||
                                                 best.patterns.contains(Pattern::contour));
    for (const double turn : {90, 45, 135}) {
      if (!may_turn || held(best) >= wanted_share) break;
      Layers other = lay_layers(areas, sizes_, options, nullptr, options.layers, turn);
      if (held(other) > held(best)) best = std::move(other);
    }
    return best;
  }

  /// Whether nothing of the part lies much beyond a face.
  bool is_an_end(const Surface& face) const {
    const Vec3 up = mean_normal(face.mesh());
    const auto top_of = [&](const Mesh& mesh) {
      return up.dot(std::ranges::max(mesh.vertices, {}, [&](const Vec3& p) { return up.dot(p); }));
    };
    return up.norm() > 0.5 && top_of(job_.part) < top_of(face.mesh()) + options_.wear.least;
  }

  /// False if no narrow face is worn down.
  bool rebuild_tips() {
    if (job_.boundary != nullptr || options_.flip ||
        (options_.pattern != Pattern::automatic && options_.pattern != Pattern::middle))
      return false;
    const std::vector<Indices> patches = smooth_patches(job_.surface);
    std::vector<std::unique_ptr<Surface>> faces;
    for (const Indices& patch : patches) {
      std::unique_ptr<Surface> face = job_.surface.part(patch);
      // Unless it is chosen, a face is taken for a tip only if it is turned up.
      if ((job_.faces_chosen || mean_normal(face->mesh()).dot(options_.attitude.up) > 0.5) &&
          WornTip::top_of(*face, sizes_.bead.width))
        faces.push_back(std::move(face));
    }
    const auto end =
        std::ranges::find_if(faces, [&](const auto& face) { return is_an_end(*face); });
    if (end != faces.end() && registration_.field) {
      registration_.field =
          with_true_length(*registration_.field, (*end)->mesh(), job_.part, worn_);
      worn_ = straightened(*job_.worn, registration_);
    }
    for (const auto& face : faces) {
      if (const auto tip = WornTip::find(*face, job_.part, worn_, options_.wear, sizes_.bead.width))
        add(*tip);
    }
    if (repair_ && layers_.areas < std::ssize(patches)) {
      result_.notes.push_back(
          fmt::format("{} rebuilt; to look for wear on another face, choose that with --faces",
                      layers_.areas > 1 ? counted(layers_.areas, "tip") + " are" : "a tip is"));
    }
    return repair_.has_value();
  }

  void add(const WornTip& tip) {
    auto [tracks, probes, repair] = rebuild(tip, sizes_.bead, options_.wear, options_.one_way);
    layers_.tracks.resize(std::max(layers_.tracks.size(), tracks.size()));
    for (std::size_t layer = 0; layer < tracks.size(); ++layer) {
      for (Path& track : tracks[layer]) {
        finish_track(track, options_, sizes_, false);
        layers_.tracks[layer].push_back(std::move(track));
      }
    }
    layers_.probes.insert(layers_.probes.end(), probes.begin(), probes.end());
    layers_.patterns.insert(Pattern::middle);
    ++layers_.areas;
    const CladRepair before = repair_.value_or(CladRepair{.least_stock = infinity});
    repair_ = {.depth = std::max(before.depth, repair.depth),
               .volume = before.volume + repair.volume,
               .least_stock = std::min(before.least_stock, repair.least_stock),
               .bend = std::max(before.bend, repair.bend)};

    // What is ground off is not in the beam's way.
    const Vec3 down = -layers_.tracks.front().back().axes.front();
    for (Vec3& vertex : setup_.part->mesh.vertices) {
      if (tip.is_under(vertex)) vertex += std::max(0.0, repair.depth - tip.depth_of(vertex)) * down;
    }
    setup_.depth = repair_->depth;
  }

  void fill_wear() {
    const Wear wear(job_.surface, job_.part, worn_, options_.wear, sizes_.bead.width / 4,
                    sizes_.bead.width / 2);
    const int count =
        static_cast<int>(std::ceil((wear.deepest() + options_.wear.allowance) / sizes_.rise));
    std::vector<Area> areas =
        choose_areas(job_, options_, &wear, sizes_.longest_edge, result_.notes);
    const Pattern pattern = options_.pattern;
    if (pattern == Pattern::middle || pattern == Pattern::rings || pattern == Pattern::spiral)
      throw InputError("--pattern {} cannot follow this wear; leave it out", name_of(pattern));
    for (Area& area : areas)
      area.fit = {pattern == Pattern::automatic ? Pattern::surface : pattern};
    layers_ = lay_layers(areas, sizes_, options_, &wear, count, 0);
    setup_.depth = 2 * wear.deepest();  // along a beam that leans

    repair_ = {.depth = wear.deepest(), .least_stock = count * sizes_.rise};
    bool is_seen = true;
    for (const Probe& probe : layers_.probes) {
      const double depth = wear.depth_at(probe.point);
      repair_->volume += probe.area * std::max(depth, 0.0);
      if (depth > options_.wear.least)
        repair_->least_stock = std::min(repair_->least_stock, probe.thickness - depth);
      is_seen = is_seen && wear.is_seen(probe.point);
    }
    if (layers_.areas > 1) {
      result_.warnings.emplace_back(
          "several faces are worn; wear over a sharp edge is filled from both sides unless --faces "
          "chooses one");
    }
    if (!is_seen)
      result_.warnings.emplace_back(
          "the wear borders on a gap in the scan, where nothing is filled");
  }

  void keep_clear(const cell::Cell& cell) {
    cell::LeanLimits limits{.most = most_lean,
                            .advice = "keep away with --boundary, or use a slimmer nozzle"};
    const Attitude& attitude = options_.attitude;
    if (attitude.max_lean) {
      limits.admits = [&](const Vec3& axis) {
        return angle_between(axis, attitude.up) <= *attitude.max_lean;
      };
      limits.advice = "raise --max-lean, " + limits.advice;
    }
    const cell::Leaning leaning = cell::lean_clear(result_.paths.paths, cell, limits);
    if (leaning.most == 0) return;
    result_.notes.push_back(
        fmt::format("to stay clear, the nozzle leans by up to {:.0f} degrees, on {}", leaning.most,
                    counted(leaning.paths, "track")));
  }

  /// Gives the feed and power that make its bead to each track that is marked by a feed of zero.
  void size_beads() {
    if (layers_.sizes.empty()) return;
    const PointSearch search(layers_.sized_at);
    for (Path& track : result_.paths.paths) {
      if (std::exchange(track.feed, std::nullopt) != 0) continue;
      Path fine = subdivided(track, sizes_.bead.width / 2);
      for (std::size_t i = 0; i < fine.points.size(); ++i) {
        const Vec3 middle =
            (fine.points[i] + fine.points[std::min(i + 1, fine.points.size() - 1)]) / 2;
        const CladSetting setting =
            setting_for_width(recipe_, layers_.sizes[search.nearest(middle)]);
        fine.feeds.push_back(setting.feed * recipe_.feed);
        fine.powers.push_back(setting.power * recipe_.power);
      }
      const auto [slowest, fastest] = std::ranges::minmax(fine.feeds);
      if (slowest < fastest) {
        track = std::move(fine);
      } else if (std::abs(slowest / recipe_.feed - 1) > 1e-9) {
        track.feed = slowest;
        track.power = fine.powers.front();
      }
    }
  }

  CladReport report(const std::vector<Path>& tracks) const {
    CladReport report{.recipe = recipe_,
                      .spacing = sizes_.spacing,
                      .layers = static_cast<int>(layers_.tracks.size()),
                      .tracks = static_cast<int>(tracks.size()),
                      .repair = repair_,
                      .coating = summarise(layers_.probes, repair_.has_value())};
    for (const Pattern pattern : layers_.patterns) report.patterns.emplace_back(name_of(pattern));
    for (const Path& track : tracks) report.length += length_of(track);
    if (const auto [held, measured] = layers_.spacing; measured > 0) {
      report.spacing_held = held / measured;
      report.spacing_measured = std::min(measured, report.length);
    }
    if (repair_) report.repair->laid = report.length * sizes_.bead.section();
    const std::vector<Path> paths = by_setting(result_.paths.paths);
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const double jump =
          i == 0 ? 0 : (paths[i].points.front() - paths[i - 1].points.back()).norm();
      report.seconds += (jump + length_of(paths[i])) / paths[i].feed.value_or(recipe_.feed);
    }
    report.powder_used = recipe_.powder * report.seconds;
    return report;
  }

  void warn(const CladReport& report) {
    if (is_bare(report.coating)) {
      result_.warnings.push_back(
          fmt::format("{:.1f} % of the area stays bare; raise --overlap, or try another "
                      "--direction or --pattern",
                      100 * report.coating.bare));
    }
    if (report.repair && report.repair->least_stock < 0) {
      result_.warnings.push_back(
          fmt::format("the valleys between beads may lie {:.3f} mm below the model; raise "
                      "--allowance or --overlap",
                      -report.repair->least_stock));
    }
  }

  const Job& job_;
  CladProcess recipe_;
  CladOptions options_;
  Dimensions sizes_;
  Registration registration_;
  Cloud worn_;  ///< straightened
  Setup setup_;
  Layers layers_;
  std::optional<CladRepair> repair_;
  CladPlan result_;
};

}  // namespace

CladPlan plan_cladding(const Job& job, const CladProcess& recipe, const CladOptions& options) {
  return Planner(job, recipe, options).plan();
}

}  // namespace kerf::cladding
