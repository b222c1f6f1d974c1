#include "documents/steps.hpp"

#include <fmt/format.h>

#include "base/overloaded.hpp"

namespace kerf {

std::string step_name(std::size_t index) {
  return fmt::format("step {}", index);
}

void for_each_position(const Step& step, const std::function<void(const Joints&)>& visit) {
  std::visit(Overloaded{[&](const Move& move) { visit(move.joints); },
                        [&](const Trace& trace) {
                          for (const TraceSample& sample : trace.samples) visit(sample.joints);
                        },
                        [](const Mark& /*mark*/) {}, [](const Burst& /*burst*/) {}},
             step);
}

std::optional<Joints> end_of(const Step& step) {
  std::optional<Joints> end;
  for_each_position(step, [&](const Joints& joints) { end = joints; });
  return end;
}

}  // namespace kerf
