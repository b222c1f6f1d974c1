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
};

/// What the bead model predicts.
struct Coating {
  double area = 0;
  double thickness = 0;
  double waviness = 0;
  double bare = 0;
  std::vector<Eigen::Vector4d> map;  ///< x, y, z, thickness
};

struct CladReport {
  CladProcess recipe;
  double spacing = 0;
  double spacing_held = 0;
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
void describe(Fields& fields, CladProcess& process);
void describe(Fields& fields, CloudFit& fit);
void describe(Fields& fields, CladRepair& repair);
void describe(Fields& fields, Coating& coating);
void describe(Fields& fields, CladReport& report);

}  // namespace kerf
