#pragma once

#include <vector>

#include "geometry/facets.hpp"

namespace kerf {

/// A hollow whose walls face one another.
struct Recess {
  Vec3 centre;
  Cloud points;
  bool floored;  ///< as a blind hole or a pocket is; else it is a notch or groove, with open ends
};

/// The recesses that are hollow throughout, and are not whole tubes. They serve to tell the user
/// what was left out, so one with an island or a rib in it may be missed.
std::vector<Recess> find_recesses(const Facets& facets);

}  // namespace kerf
