#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

/// A cone about the beam, from its tip at the stand-off back toward the head.
struct Nozzle {
  double tip_radius = 4;
  double half_angle = 25;
  double length = 60;
};

/// A size of the bead in mm is coefficient P^power V^feed F^powder, in W, mm/s and mg/s.
struct BeadSize {
  double coefficient = 1;
  double power = 0;
  double feed = 0;
  double powder = 0;
};

struct BeadLaw {
  BeadSize width, height;
};

/// How far feed and power may leave the recipe's, as the least and greatest shares of them.
struct RecipeWindow {
  Vec2 feed{0.5, 1.5};
  Vec2 power{0.6, 1.25};
};

/// The defaults are the recipe of Chen et al. 2016.
struct CladProcess {
  double power = 2000;
  double feed = 500.0 / 60;
  double powder = 250;
  double standoff = 16;
  double defocus_window = 0.5;
  std::optional<double> width;
  std::optional<double> height;
  std::optional<double> overlap;
  Nozzle nozzle;
  std::optional<BeadLaw> bead_law;
  std::optional<RecipeWindow> window;
};

/// How well a B-spline surface fits a point cloud.
struct CloudFit {
  std::size_t points = 0;
  std::size_t outliers = 0;
  std::vector<int> control;
  double rms = 0;
  double largest = 0;
};

struct CladRepair {
  double depth = 0;
  double volume = 0;
  double least_stock = 0;
  std::optional<double> laid;
  std::optional<double> bend;
};

/// What the bead model predicts.
struct Coating {
  double area = 0;
  double thickness = 0;
  std::optional<double> waviness;
  double bare = 0;
  std::vector<Eigen::Vector4d> map;  ///< x, y, z, thickness

  /// "0.575 mm thick, waviness 0.181 mm"
  std::string text() const;
};

struct CladReport {
  CladProcess recipe;
  double spacing = 0;
  std::optional<double> spacing_held;
  std::optional<double> spacing_measured;
  std::vector<std::string> patterns;
  int layers = 0;
  int tracks = 0;
  double length = 0;
  double seconds = 0;
  double powder_used = 0;
  std::optional<CloudFit> fit;
  std::optional<CladRepair> repair;
  Coating coating;
};

void describe(Fields& fields, Nozzle& nozzle);
void describe(Fields& fields, BeadSize& size);
void describe(Fields& fields, BeadLaw& law);
void describe(Fields& fields, RecipeWindow& window);
void describe(Fields& fields, CladProcess& process);
void describe(Fields& fields, CloudFit& fit);
void describe(Fields& fields, CladRepair& repair);
void describe(Fields& fields, Coating& coating);
void describe(Fields& fields, CladReport& report);

}  // namespace kerf
