#include "post/robot_program.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "post/robot_language.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

using robot::RobotMove;

constexpr double usual_cladding_power = 4000;  // W
constexpr std::string_view job_mark = "Kerf job ";
constexpr std::string_view part_mark = "Kerf part of ";
constexpr double sharpest_blend = 45;  // degrees

/// Blending a sharp turn onto or off a track would lay the bead's end in the air.
bool blends(std::span<const RobotMove> moves, std::size_t i) {
  if (moves[i].joint_move || i + 1 == moves.size() || moves[i + 1].joint_move) return false;
  if (moves[i].power.has_value() == moves[i + 1].power.has_value()) return true;
  const auto point = [&](std::size_t k) -> Vec3 {
    return moves[k].end.workpiece_from_tool.translation();
  };
  return angle_between(point(i) - point(i - 1), point(i + 1) - point(i)) < sharpest_blend;
}

/// What is switched at the start of each move, and after the last. `powder` is the output's value
/// for the recipe's flow, if there is such an output.
std::vector<Switching> switchings_of(std::span<const RobotMove> moves, const PowerScale& scale,
                                     std::optional<double> powder) {
  std::vector<Switching> switchings(moves.size() + 1);
  double level = 0;
  for (std::size_t i = 1; i < moves.size(); ++i) {
    const std::optional<double>& power = moves[i].power;
    if (power.has_value() != moves[i - 1].power.has_value()) switchings[i].beam = power.has_value();
    if (powder && moves[i].powder != moves[i - 1].powder)
      switchings[i].powder = *powder * moves[i].powder;
    if (power && *power != std::exchange(level, *power)) {
      switchings[i].power =
          in_context(fmt::format("path '{}'", moves[i].path), [&] { return scale.scaled(*power); });
    }
  }
  return switchings;
}

/// The end of the part that starts at `first`: in the dark, if that is in its second half.
std::size_t part_end(std::span<const RobotMove> moves, std::size_t first, std::size_t most) {
  if (first + most >= moves.size()) return moves.size();
  for (std::size_t end = first + most; end > first + most / 2; --end) {
    if (!moves[end].power && !moves[end - 1].power) return end;
  }
  return first + most;
}

std::vector<Routine> parts_of(std::span<const RobotMove> moves, RobotLanguage& language,
                              const PostSettings& settings, const PostCodes& codes,
                              const PowerScale& scale, std::optional<double> powder) {
  const RobotSignals& signals = settings.signals;
  std::vector<Routine> parts(1);
  const auto add = [&](const RobotLanguage::Lines& lines) {
    for (const std::string& line : lines) parts.back().lines.push_back(filled_in(line));
  };
  const RobotLanguage::Lines all_off{
      language.set_output(signals.laser, false), language.set_analog(signals.power, 0),
      language.set_output(signals.powder, false), language.set_output(signals.gas, false)};
  add(codes.header);
  add(language.setup());
  add(all_off);
  const std::vector<Switching> switchings = switchings_of(moves, scale, powder);
  const auto most = static_cast<std::size_t>(settings.max_moves);
  for (std::size_t i = 0, end = part_end(moves, 0, most); i < moves.size(); ++i) {
    if (i == end) {
      parts.emplace_back();
      end = part_end(moves, i, most);
    }
    if (moves[i].power && moves[i].path != moves[i - 1].path)
      add({language.comment("path " + inert(moves[i].path))});
    add(language.move(moves[i], blends(moves, i), switchings[i], switchings[i + 1]));
    if (i == 0) {
      if (powder) add({language.set_analog(*signals.powder_flow, *powder)});
      add({language.set_output(signals.gas, true), language.set_output(signals.powder, true),
           language.wait(settings.powder_lead)});
    }
  }
  add(all_off);
  add(codes.footer);
  return parts;
}

std::optional<double> powder_output(const robot::RobotPlan& plan, const PostSettings& settings,
                                    double usual_full_scale) {
  if (!settings.signals.powder_flow) return std::nullopt;
  if (!settings.full_powder || settings.signals.powder_flow == settings.signals.power)
    throw InputError("post.signals.powder_flow needs an output of its own, and post.full_powder");
  if (plan.powder > *settings.full_powder) {
    throw Rejection("the recipe takes {:g} mg/s of powder, but the feeder gives {:g}", plan.powder,
                    *settings.full_powder);
  }
  return settings.full_scale.value_or(usual_full_scale) * plan.powder / *settings.full_powder;
}

std::optional<std::string> slowing_caveat(const robot::RobotPlan& plan,
                                          const RobotSignals& signals) {
  const RobotMove& slowest = *std::ranges::min_element(plan.moves, {}, &RobotMove::powder);
  if (slowest.powder == 1) return std::nullopt;
  const std::string fact =
      fmt::format("the joints' speeds hold path '{}', and perhaps others, to {:.3g} mm/s in places",
                  slowest.path, slowest.feed);
  if (signals.powder_flow) return fact + "; power and powder are lowered to match";
  return fmt::format(
      "{}; the power is lowered to match, but the bead will be up to {:.0f} % higher there unless "
      "post.signals.powder_flow names the feeder's output",
      fact, 100 / slowest.powder - 100);
}

}  // namespace

RobotProgram robot_program(const robot::RobotPlan& plan, const Machine& machine,
                           const RobotOptions& options) {
  const PostSettings& settings = machine.post;
  const RobotSignals& signals = settings.signals;
  if (signals.laser == signals.powder || signals.laser == signals.gas) {
    throw InputError(
        "output {} is given to both the laser and the powder or gas; change post.signals",
        signals.laser);
  }
  const auto language = (options.dialect == Dialect::krl ? krl : rapid)(plan.cell, settings);
  const PowerScale scale(machine, language->usual_full_scale(), usual_cladding_power);
  std::vector<Routine> routines =
      parts_of(plan.moves, *language, settings, codes_for(machine, options.dialect), scale,
               powder_output(plan, settings, language->usual_full_scale()));

  Routine main{identifier(options.name)};
  if (routines.size() == 1) {
    routines[0].name = main.name;
  } else {
    for (std::size_t i = 0; i < routines.size(); ++i) {
      routines[i].name = fmt::format("{}_{}", main.name, i + 1);
      main.lines.push_back(language->call(routines[i].name));
    }
    routines.insert(routines.begin(), main);
  }
  for (Routine& routine : routines) {
    const std::string_view role = &routine == routines.data() ? job_mark : part_mark;
    routine.lines.insert(routine.lines.begin(),
                         language->comment(std::string(role) + inert(options.name)));
  }

  RobotProgram program{.warnings = plan.warnings};
  if (auto caveat = slowing_caveat(plan, signals)) program.warnings.push_back(std::move(*caveat));
  if (!scale.caveat().empty()) program.warnings.push_back(scale.caveat());
  const std::size_t together = options.separate_files ? 1 : routines.size();
  for (std::size_t i = 0; i < routines.size(); i += together) {
    program.files.push_back(
        {routines[i].name, language->file(std::span(routines).subspan(i, together), i == 0)});
  }
  if (together > 1) {
    program.warnings.push_back(
        fmt::format("the program has {} parts; give -o to get a file for each", together - 1));
  }
  return program;
}

bool is_of_another_job(std::string_view existing, std::string_view replacement) {
  const auto owner = [](std::string_view text, std::string_view mark) {
    const std::size_t at = std::min(text.find(mark), text.size());
    return text.substr(at, text.find_first_of("\r\n", at) - at);
  };
  const bool was_job = !owner(existing, job_mark).empty();
  if (!owner(replacement, job_mark).empty()) return !was_job && !owner(existing, part_mark).empty();
  const std::string_view part = owner(existing, part_mark);
  return was_job || (!part.empty() && part != owner(replacement, part_mark));
}

}  // namespace kerf::post
