#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "documents/rotor/balance.hpp"

namespace kerf::rotor {

/// Reads "FROM:TO" or "ANGLE".
Sector parse_sector(std::string_view text);

/// The least removal with the effect of `wanted` whose pockets, `span` degrees long, lie inside the
/// sectors: itself, or one on either side. Throws a Rejection if none has that effect.
std::vector<Removal> split_between(const Removal& wanted, std::span<const Sector> sectors,
                                   double span);

}  // namespace kerf::rotor
