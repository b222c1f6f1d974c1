#pragma once

#include <span>
#include <vector>

#include "cell/cell.hpp"
#include "scribing/pocket.hpp"
#include "scribing/scribe.hpp"

/// From the first scribe's lines to the paths of either pass, aimed and clear of the cell.
namespace kerf::scribing {

/// The lines of each pocket.
using PocketLines = std::vector<std::vector<Outline>>;

/// These fill in `result.paths`, whose report has the etch and the first scribe's offset.
void first_pass(const PocketLines& scribes, const ScribeProcess& process, const cell::Cell& cell,
                Scribe& result);
void second_pass(const Skin& skin, std::span<const Pocket> pockets, const PocketLines& scribes,
                 const ScribeProcess& process, const ScribeOptions& options, const cell::Cell& cell,
                 Scribe& result);

}  // namespace kerf::scribing
