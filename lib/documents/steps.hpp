#pragma once

#include <functional>
#include <optional>
#include <string>

#include "documents/plan.hpp"

/// What any step of a plan can be asked.
namespace kerf {

/// "step 7", counted from 0 as in the plan's list and in run records.
std::string step_name(std::size_t index);

/// Shows `visit` each position that a step takes the axes to, in order.
void for_each_position(const Step& step, const std::function<void(const Joints&)>& visit);

/// Where a step leaves the axes; nothing if it does not move them.
std::optional<Joints> end_of(const Step& step);

}  // namespace kerf
