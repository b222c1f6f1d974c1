#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

/// The depth of a cut in mm is coefficient (P / v)^exponent. Eq. 8 of Liu et al. 2022.
struct DepthLaw {
  double coefficient = 1;
  double exponent = 1;
};

/// The heat-affected zone in mm is coefficient v^speed_exponent P^power_exponent. Eq. 9.
struct HeatLaw {
  double coefficient = 1;
  double speed_exponent = 0;
  double power_exponent = 0;
};

/// Average power in W is slope * duty + offset, with the duty in per cent.
struct PowerLaw {
  double slope = 0.32;
  double offset = -0.311;
};

/// A setting's range, its best value, and its weight in the matching of Eq. 14.
struct ProcessWindow {
  double min = 0;
  double max = 0;
  double ideal = 0;
  double weight = 1;
};

/// The defaults are Tables 3 and 4 of Liu et al. 2022.
struct ScribeProcess {
  double feed = 40;
  double chord_error = 0.001;
  std::optional<double> heat_speed;
  double relax = 0;

  double mask_thickness = 0.3;
  double etch_factor = 1;
  std::optional<DepthLaw> depth_law;
  std::optional<HeatLaw> heat_law;
  std::optional<double> max_heat_zone;

  PowerLaw power_law;
  double line_width = 0.152;
  double spot_radius = 0.15;
  double scallop = 0.001;
  ProcessWindow speed{0, 100, 100};
  ProcessWindow energy_density{3, 12, 3};
  ProcessWindow duty{1, 100, 80};
  ProcessWindow frequency{0, 5000, 5000};
  ProcessWindow incidence{60, 120, 90};
};

/// Half a rib after simulated etching. x runs from the finished outline into the pocket, and y up
/// from the original surface.
struct RibSection {
  double rib_width = 0;  ///< at the top; the rib's middle is at x = -rib_width / 2
  double flange = 0;     ///< the height of the wall that is left above the second etch
  double web = 0;        ///< the rib's least width under the flange
  double undercut = 0;   ///< how far the flange overhangs the web
  double floor = 0;      ///< the pocket's final depth
  Vec2 scribe = Vec2::Zero();
  std::vector<Vec2> first_etch;
  std::vector<Vec2> second_etch;
};

struct ScribeReport {
  int pass = 1;
  double depth = 0;
  double etch_factor = 1;
  double offset = 0;
  double tilt = 0;
  double incidence = 90;
  std::vector<std::string> vanished;
  std::optional<RibSection> section;
  std::optional<double> squarest;  ///< the incidence nearest to 90, where it varies
  std::optional<double> stretch;   ///< the most by which a drawn length changed, as a fraction
  std::optional<double> land;      ///< mm left round bosses and flanges
  std::vector<std::string> trimmed;
};

void describe(Fields& fields, DepthLaw& law);
void describe(Fields& fields, HeatLaw& law);
void describe(Fields& fields, PowerLaw& law);
void describe(Fields& fields, ProcessWindow& window);
void describe(Fields& fields, ScribeProcess& process);
void describe(Fields& fields, RibSection& section);
void describe(Fields& fields, ScribeReport& report);

}  // namespace kerf
