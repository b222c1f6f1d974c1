#pragma once

#include <string>

/// Sample parts of everyday shapes, as the text of STEP files. Their openings face +Z.
namespace kerf::cad {

/// 100 by 60 by 1 mm, with ten holes and two slots.
std::string step_sheet();
/// 80 mm across, with a hub, a bore and six bolt holes. Only a dowel hole tells one bolt hole from
/// the next.
std::string step_flange(bool dowel);
/// 40 by 24 by 12 mm, with a step and four holes.
std::string step_block();
/// 80 mm long in X and 24 mm across, with six holes and a slot in its upper side.
std::string step_tube();
/// An aerofoil with twelve cooling holes, on a platform and a root; 76 mm long in X.
std::string step_blade();

}  // namespace kerf::cad
