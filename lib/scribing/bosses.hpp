#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "scribing/sheet.hpp"

/// What stands on the wall: bosses, pads, ribs and flanges.
namespace kerf::scribing {

/// "a boss" or "a flange", if a point just above `base` is inside the part. The wall may be up to
/// `slack` above `base`.
std::optional<std::string> standing_on(const Skin& skin, const Spot& base, double slack);

/// The closed paths of a drawing by their indices: for each pocket its outline, then its islands.
std::vector<std::vector<std::size_t>> pockets_of(std::span<const Path> drawing);

/// Throws a Rejection that names the boss or flange, if one stands in a drawn pocket.
void refuse_bosses(std::span<const Path> pocket, const Sheet& sheet, const Skin& skin);

/// What is left of a drawn pocket `land` away from every boss and flange, fillets included; nothing
/// if it is not that near to one.
std::optional<std::vector<Path>> trimmed(std::span<const Path> pocket, const Sheet& sheet,
                                         const Skin& skin, double land);

}  // namespace kerf::scribing
