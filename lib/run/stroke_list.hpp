#pragma once

#include <span>

#include "devices/driver.hpp"

namespace kerf::run {

/// Adds a jump, a dark run-in, the stroke and a run-out. The gate opens and closes late by the
/// galvo's laser delays, so as the lagging beam passes the stroke's ends.
void add_stroke(devices::GalvoList& list, const Galvo& galvo, std::span<const Vec2> points,
                double speed);

/// The galvo without the delays that its board applies by itself.
Galvo galvo_for_lists(const Machine& machine);
/// The galvo with those of its board.
Galvo galvo_as_driven(const Machine& machine);

}  // namespace kerf::run
