#include "devices/nc_axes.hpp"

#include <algorithm>

#include "post/nc_program.hpp"

namespace kerf::devices {
namespace {

/// Blending and rounding make an inverse-time program only a little quicker than its plan.
constexpr double least_share_of_time = 0.8;

}  // namespace

NcAxes::NcAxes(const Machine& used, Dialect dialect)
    : machine(used),
      joints(Joints::Zero(std::ssize(joint_limits(used.mechanics)))),
      dialect_(dialect) {}

void NcAxes::warn(const std::string& warning) {
  if (std::ranges::find(warnings_, warning) == warnings_.end()) warnings_.push_back(warning);
}

NcAxes::Program NcAxes::program_for(const Step& step, const Joints& start, bool lit) {
  post::NcOptions options{.dialect = dialect_, .start = start, .dark = !lit};
  if (dialect_ == Dialect::grbl) options.coordinates = BlockCoordinates::joint;
  post::NcProgram program = post::nc_program(std::span(&step, 1), machine, options);
  for (const std::string& warning : program.warnings) warn(warning);
  return {std::move(program.lines), lit};
}

void NcAxes::move(const Joints& to) {
  load(program_for(Move{to}, joints, false));
}

void NcAxes::trace(const Trace& trace, bool lit) {
  const std::vector<TraceSample>& samples = trace.samples;
  Program program = program_for(trace, samples.front().joints, lit);
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const bool moves = (samples[i].joints - samples[i - 1].joints).norm() > 1e-3;
    if (moves)
      program.least_seconds += least_share_of_time * (samples[i].time - samples[i - 1].time);
  }
  load(std::move(program));
}

}  // namespace kerf::devices
