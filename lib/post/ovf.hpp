#pragma once

#include <span>
#include <string>

#include "documents/plan.hpp"

namespace kerf::post {

/// The marks as an OpenVectorFormat job: a work plane for each, with its joints, and a block for
/// each stroke. The steps must be joined, so that a move comes before each mark that needs one.
std::string galvo_ovf(std::span<const Step> steps, const Machine& machine, const std::string& name);

}  // namespace kerf::post
