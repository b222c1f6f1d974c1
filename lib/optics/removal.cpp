#include "optics/removal.hpp"

#include <algorithm>
#include <cmath>

#include "optics/gaussian_beam.hpp"

namespace kerf::optics {

double log_overdrive(const Beam& beam, double threshold, double defocus, double radius) {
  const double width = radius_at(beam, defocus);
  return std::log(peak_fluence(beam) * square(waist_radius(beam) / width) / threshold) -
         2 * square(radius / width);
}

double ablated_radius(const Beam& beam, double threshold, double defocus) {
  return radius_at(beam, defocus) *
         std::sqrt(std::max(0.0, log_overdrive(beam, threshold, defocus)) / 2);
}

double groove_depth(const Beam& beam, double threshold, double defocus, double speed) {
  // A crater is a paraboloid, whose section has two thirds of the area of the box round it.
  return beam.frequency / speed * 4 / 3 * log_overdrive(beam, threshold, defocus) *
         ablated_radius(beam, threshold, defocus);
}

}  // namespace kerf::optics
