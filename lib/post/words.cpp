#include "post/words.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace kerf::post {
namespace {

constexpr std::size_t longest_comment = 40;
constexpr std::size_t longest_name = 18;  // KRL allows 24, and parts add a number

/// Reserved words and common built-in routines and types of KRL and RAPID.
constexpr std::string_view keywords =
    "abs alias and anin anout axis b_and b_exor b_not b_or backward bas base bool brake c_dis "
    "c_ori "
    "c_ptp c_vel case cast_from cast_to cclose channel char circ circ_rel confirm connect const "
    "continue copen cos cread cwrite decl def default defdat deffct delay digin distance div do "
    "e6axis e6pos else elseif end enddat endfct endfor endfunc endif endloop endmodule endproc "
    "endrecord endspline endswitch endtest endtrap endwhile enum error exit exor ext extfct false "
    "for frame from func global goto halt home if import ini inout int interrupt is lin lin_rel "
    "local loop main maximum minimum mod module movec movej movel nostepin not noview num on or "
    "out path pers pos prio proc ptp ptp_rel public pulse raise readonly real record repeat resume "
    "retry return scirc sec signal sin slin spl spline sptp sqrt sread step stop string struc "
    "switch "
    "swrite sysmodule tan test then to tool trap trigger true trynext undo until var viewonly wait "
    "when while with xor";

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

std::string kept_to(std::string_view text, std::string_view marks) {
  std::string kept(text);
  const auto foreign = [&](char c) {
    return !is_letter(c) && (c < '0' || c > '9') && marks.find(c) == std::string_view::npos;
  };
  std::ranges::replace_if(kept, foreign, '_');
  return kept;
}

}  // namespace

std::string decimal(double value, int places) {
  if (!(std::abs(value) < 1e12)) throw Rejection("{} is too large for a program", value);
  std::string text = fmt::format("{:.{}f}", value, places);
  if (text[0] == '-' && text.find_first_of("123456789") == std::string::npos) text.erase(0, 1);
  return text;
}

std::string inert(std::string_view text) {
  return kept_to(text.substr(0, longest_comment), ".-");
}

std::string identifier(std::string_view text) {
  std::string name = (!text.empty() && is_letter(text[0]) ? "" : "kerf") + kept_to(text, "");
  if (std::ranges::count(words(keywords), lower_case(name)) > 0) return name + "_job";
  const bool foreign = std::ranges::any_of(text, [](unsigned char c) { return c >= 0x80; });
  if (name.size() <= longest_name && !foreign) return name;
  // What is lost may be all that tells two jobs apart, so a hash of the whole stands for it
  // (FNV-1a).
  std::uint32_t hash = 2166136261U;
  for (const unsigned char byte : text) hash = (hash ^ byte) * 16777619U;
  return fmt::format("{}_{:06x}", name.substr(0, longest_name - 7), hash >> 8U);
}

std::string filled_in(std::string_view line, Placeholders values) {
  if (std::ranges::any_of(line, [](char c) { return c >= 0 && c < ' ' && c != '\t'; })) {
    throw InputError("a line under \"post\" has a control character; give each line by itself");
  }
  std::string text;
  for (std::size_t at = 0; at < line.size();) {
    // Only a lower-case word in braces is a placeholder, which leaves KRL's own braces alone.
    const std::size_t end =
        line[at] == '{' ? line.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", at + 1) : at;
    if (end >= line.size() || end <= at + 1 || line[end] != '}') {
      text += line[at++];
      continue;
    }
    const std::string_view name = line.substr(at + 1, end - at - 1);
    const auto* found = std::ranges::find(values, name, &Placeholders::value_type::first);
    if (found == values.end()) {
      throw InputError(
          "the line '{}' under \"post\" has {{{}}}, which means nothing there; see "
          "kerf-machine(5)",
          line, name);
    }
    text += found->second;
    at = end + 1;
  }
  return text;
}

PowerScale::PowerScale(const Machine& machine, double usual_full_scale, double usual_max_power)
    : full_scale_(machine.post.full_scale.value_or(usual_full_scale)),
      max_power_(machine.laser.max_power.value_or(usual_max_power)),
      guessed_(!machine.laser.max_power) {}

double PowerScale::scaled(double power) const {
  if (power > max_power_ * (1 + 1e-6)) {
    throw Rejection(
        "it needs {:g} W, but the laser {} {:g} W; make the plan again with this --machine, or set "
        "laser.max_power in the machine file",
        power, guessed_ ? "is taken to give" : "gives", max_power_);
  }
  return full_scale_ * power / max_power_;
}

void PowerScale::check(double power) const {
  if (!guessed_) scaled(power);
}

std::string PowerScale::caveat() const {
  if (!guessed_) return "";
  return fmt::format(
      "a power output of {:g} is taken to give {:g} W; set laser.max_power in the "
      "machine file",
      full_scale_, max_power_);
}

PostCodes codes_for(const Machine& machine, Dialect dialect) {
  return machine.post.dialect.value_or(dialect) == dialect ? machine.post.codes : PostCodes{};
}

}  // namespace kerf::post
