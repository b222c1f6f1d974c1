#include "post/nc_program.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/overloaded.hpp"
#include "base/text.hpp"
#include "documents/steps.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"
#include "post/aeroscript.hpp"
#include "post/axis_words.hpp"
#include "post/blocks.hpp"
#include "post/linuxcnc_pace.hpp"
#include "post/nc_syntax.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

using kinematics::Chain;

constexpr double usual_cutting_power = 100;  // W
constexpr double travel_tolerance = 0.2;     // mm
constexpr double same_place = 1e-5;          // mm and degrees
constexpr double notable_loss = 0.05;        // of a cut's time

/// Whether any joint but the slides is away from zero.
bool swings(const Chain& chain, const Joints& joints) {
  return joints.size() == chain.size() && !chain.attitude_of(joints).isZero(same_place);
}

std::string name_in_messages(const Step& step, std::size_t index) {
  const Overloaded path_of{[](const Trace& trace) { return trace.path; },
                           [](const auto& /*other*/) { return std::string(); }};
  const std::string path = std::visit(path_of, step);
  return path.empty() ? step_name(index) : fmt::format("path '{}'", path);
}

/// What must be known of all the steps before the first is written.
struct Extent {
  bool swings = false;
  double highest_tip = -infinity;
  double highest_z = -infinity;  ///< of the joint
};

Extent extent_of(std::span<const Step> steps, const Chain& chain,
                 const std::optional<Joints>& start) {
  Extent extent{.swings = start && swings(chain, *start)};
  const std::optional<int> z = chain.index_of("Z");
  for (const Step& step : steps) {
    for_each_position(step, [&](const Joints& at) {
      if (at.size() != chain.size()) return;
      extent.swings = extent.swings || swings(chain, at);
      if (start || !z) return;
      extent.highest_tip = std::max(extent.highest_tip, chain.forward(at).translation().z());
      extent.highest_z = std::max(extent.highest_z, at[*z]);
    });
  }
  return extent;
}

class Writer {
 public:
  Writer(const Machine& machine, const Chain& chain, const NcOptions& options, const Extent& extent)
      : machine_(machine),
        chain_(chain),
        limits_(chain.limits()),
        words_(machine.mechanics, options.dialect),
        dialect_(options.dialect),
        coordinates_(
            options.coordinates.value_or(machine.post.coordinates.value_or(BlockCoordinates::tip))),
        syntax_(syntax_of(dialect_, coordinates_, codes_for(machine, dialect_))),
        scale_(machine, syntax_.full_scale, usual_cutting_power),
        tolerance_(options.tolerance.value_or(machine.post.tolerance)),
        name_(identifier(options.name)),
        dark_(options.dark),
        from_anywhere_(!options.start),
        rotary_words_(extent.swings || dialect_ != Dialect::grbl) {
    if (dialect_ == Dialect::grbl && extent.swings && coordinates_ != BlockCoordinates::joint) {
      throw Rejection(
          "the plan moves rotary axes, which grbl has not; for grblHAL, give --coordinates joint");
    }
    const bool turns = !chain.rotaries().empty();
    if (dialect_ == Dialect::aeroscript) choose_aeroscript(options, extent);
    if (!turns || chain.slides().size() < 3) coordinates_ = BlockCoordinates::joint;
    check_coordinates();
    if (coordinates_ != BlockCoordinates::vector) {
      for (const std::string& warning : words_.warnings()) warn(warning);
    }
    if (options.start) here_.emplace(chain_, *options.start);
    written_ = options.start;
    add(syntax_.opening, {{"name", cased(name_)}});
    add(syntax_.codes.header);
    if (turns && rotary_words_) comment(words_.signs());
    shut_gate();
    add(syntax_.safe_start);
    if (aeroscript_) add(aeroscript_->galvo_off());
    if (!here_) start_clear(extent);
    const double acceleration =
        std::ranges::min(limits_, {}, &JointLimits::acceleration).acceleration;
    add(syntax_.modes, {{"acceleration", aeroscript_ ? decimal(acceleration, 3) : ""}});
    add(words_.modes());
    if (coordinates_ == BlockCoordinates::tip) add(syntax_.tip_on);
    if (coordinates_ == BlockCoordinates::vector) add(syntax_.vector_on);
    if (dialect_ == Dialect::siemens && coordinates_ != BlockCoordinates::joint)
      restate_work_offset();
  }

  void write(const Step& step) {
    std::visit([this](const auto& kind) { write_step(kind); }, step);
    program_.step_ends.push_back(program_.lines.size());
  }

  NcProgram finish() {
    shut_gate();
    if (coordinates_ != BlockCoordinates::joint) add(syntax_.transform_off);
    if (from_anywhere_) retract();
    add(syntax_.codes.footer);
    add(syntax_.closing, {{"name", cased(name_)}});
    if (used_scale_ && !scale_.caveat().empty()) program_.warnings.push_back(scale_.caveat());
    return std::move(program_);
  }

 private:
  void choose_aeroscript(const NcOptions& options, const Extent& extent) {
    if (extent.swings && (options.coordinates || machine_.post.coordinates) &&
        coordinates_ != BlockCoordinates::joint) {
      throw InputError("aeroscript moves the joints, not the tool tip; use --coordinates joint");
    }
    coordinates_ = BlockCoordinates::joint;
    aeroscript_.emplace(machine_);
    if (extent.swings && !machine_.post.dependent_axes) {
      warn(
          "every axis is taken to be dominant, and a dependent one would overspeed; list those in "
          "post.dependent_axes, or give [] if there are none");
    }
  }

  /// With no retract of its own, a machine is safest at the height of the program's highest point.
  void start_clear(const Extent& extent) {
    const bool as_joints = coordinates_ == BlockCoordinates::joint;
    const double height = as_joints ? extent.highest_z : extent.highest_tip;
    retract();
    if (syntax_.codes.retract.empty() && std::isfinite(height))
      rapid_of({*chain_.index_of("Z")}, Joints::Constant(chain_.size(), height));
    if (as_joints || syntax_.tip_on.empty()) return;
    // A Fanuc fixes the part's frame to the table as it stands when G43.4 starts, and on any
    // controller the first move is timed from zero.
    Joints level = Joints::Zero(chain_.size());
    std::vector<int> rotaries;
    for (int i = 0; i < chain_.size(); ++i) {
      level[i] = std::clamp(0.0, limits_[i].min, limits_[i].max);
      if (limits_[i].rotary) rotaries.push_back(i);
    }
    rapid_of(rotaries, level);
  }

  /// Moves some axes, and leaves the others wherever they are.
  void rapid_of(const std::vector<int>& moved, const Joints& to) {
    if (moved.empty()) return;
    std::string words;
    for (const int joint : moved) words += words_.joint_word(joint, std::nullopt, to[joint]);
    if (aeroscript_) {
      add_line(aeroscript_->rapid(to, moved));
    } else {
      add_line(dialect_ == Dialect::heidenhain ? "L" + words + " R0 FMAX" : "G0" + words);
    }
  }

  /// The joints that a block names, but for `other`.
  std::vector<int> joints_but(std::optional<int> other) const {
    std::vector<int> joints;
    for (int i = 0; i < chain_.size(); ++i) {
      if (i != other && (rotary_words_ || !limits_[i].rotary)) joints.push_back(i);
    }
    return joints;
  }

  /// The first rapid crosses at the height of the retract, and only then goes down.
  void cross_to(const MachinePose& end) {
    const std::optional<int> z = chain_.index_of("Z");
    if (!z || coordinates_ == BlockCoordinates::vector) return;
    Joints over = end.joints;
    if (coordinates_ == BlockCoordinates::tip) over.head<3>() = end.tip;
    rapid_of(joints_but(z), over);
    written_ = end.joints;
  }

  /// Most machines have the top of Z at zero, unless the machine file gives a travel.
  void retract() {
    const auto z = std::ranges::find(limits_, "Z", &JointLimits::name);
    const auto usual = kinematics::Chain(Mechanics{}).limits()[2].max;
    const bool given = z != limits_.end() && z->max != usual && std::isfinite(z->max);
    add(syntax_.codes.retract, {{"top", decimal(given ? z->max : 0)}});
  }

  /// TRAORI may deselect it.
  void restate_work_offset() {
    std::string offset = "G54";
    for (const std::string& line : syntax_.codes.header) {
      const std::string code = lower_case(line.substr(0, line.find(';')));
      for (std::size_t at = 0; (at = code.find('g', at)) != std::string::npos; ++at) {
        const std::string digits =
            code.substr(at + 1, code.find_first_not_of("0123456789", at + 1) - at - 1);
        const double number = parse_number(digits).value_or(0);
        if ((number >= 54 && number <= 57) || (number >= 500 && number <= 599))
          offset = "G" + digits;
      }
    }
    add_line(offset);
  }

  void check_coordinates() const {
    if (coordinates_ == BlockCoordinates::joint) return;
    if (coordinates_ == BlockCoordinates::vector && !chain_.indexed().empty()) {
      throw InputError(
          "an axis vector does not say where axis {} stands; use --coordinates tip or joint",
          limits_[chain_.indexed().front()].name);
    }
    if (chain_.slides() !=
        std::vector{chain_.index_of("X").value_or(-1), 1, chain_.index_of("Z").value_or(-1)}) {
      throw InputError(
          "the tool tip takes the words X, Y and Z, which are not this machine's three linear "
          "axes; use --coordinates joint");
    }
  }

  void write_step(const Move& move) {
    kinematics::check_travel(limits_, move.joints);
    const MachinePose end(chain_, move.joints);
    const MachinePose start = here_.value_or(MachinePose(chain_, Joints::Zero(move.joints.size())));
    const bool as_joints = coordinates_ == BlockCoordinates::joint;
    const bool turns = swings(chain_, end.joints - start.joints);
    // A controller that moves the tool tip does not watch its joints' speeds, so a rapid is used
    // only where the program's axes are the joints.
    if (as_joints ? !here_ || !turns : !turns && !swings(chain_, end.joints)) {
      if (!here_) cross_to(end);
      write_move(end, std::nullopt);
    } else if (!here_) {
      write_move(end,
                 runnable(start, end, kinematics::move_time(limits_, start.joints, end.joints)));
    } else {
      const double time = kinematics::move_time(limits_, start.joints, end.joints);
      const std::array rows{TraceSample{.joints = start.joints},
                            TraceSample{.time = time, .joints = end.joints}};
      if (time == 0) return;
      for (const Block& block : blocks_along(rows, chain_, coordinates_, travel_tolerance)) {
        write_move(block.end, runnable(*here_, block.end, block.seconds));
      }
    }
  }

  void write_step(const Trace& trace) {
    const Joints& start = trace.samples.front().joints;
    check(trace);
    if (!here_ || !(here_->joints - start).isZero(same_place)) write_step(Move{start});
    const bool lit = !dark_ && !trace.path.empty();
    if (lit) comment("path " + inert(trace.path));
    bool open = false;
    bool moving = false;
    std::vector<std::string> setting;
    std::vector<Block> blocks = blocks_along(trace.samples, chain_, coordinates_, tolerance_);
    if (dialect_ == Dialect::linuxcnc) allow_for_look_ahead(blocks, lit);
    for (Block& block : blocks) {
      if (axis_words(block.end, {}) == last_words_) continue;
      // A block that must run slower than planned gets less power to match.
      const double seconds = runnable(*here_, block.end, block.seconds);
      block.power *= block.seconds / seconds;
      block.duty *= block.seconds / seconds;
      std::string word;
      if (lit) word = set_power(block, setting);
      if (lit && !std::exchange(open, true)) add(syntax_.codes.laser_on, {{"axis", first_axis()}});
      if (!std::exchange(moving, true)) add(syntax_.cut_start);
      write_move(block.end, seconds, word);
    }
    here_.emplace(chain_, trace.samples.back().joints);
    if (moving && aeroscript_) add(syntax_.cut_end, {{"axes", aeroscript_->axes()}});
    if (open) shut_gate();
  }

  void write_step(const Mark& mark) {
    if (coordinates_ == BlockCoordinates::vector) {
      throw InputError(
          "an axis vector leaves the galvo's turn open; use --coordinates tip or joint");
    }
    scale_.check(mark.power);
    const std::string number = std::to_string(++marks_);
    comment(fmt::format("mark {} {} mm/s {} W {} Hz {} x", number, decimal(mark.speed, 0),
                        decimal(mark.power, 2), decimal(mark.frequency, 0), mark.passes));
    if (dark_) return;
    if (aeroscript_ && aeroscript_->has_galvo()) {
      std::vector<std::string> setting;
      add_line(fmt::format("WaitForInPosition({})", aeroscript_->axes()));
      set_power(
          {.end = here_.value(), .power = mark.power, .duty = 100, .frequency = mark.frequency},
          setting);
      add(aeroscript_->mark(mark));
      shut_gate();
      return;
    }
    add(syntax_.codes.mark, {{"mark", number},
                             {"power", decimal(mark.power, 3)},
                             {"frequency", decimal(mark.frequency, 0)},
                             {"speed", decimal(mark.speed, 3)},
                             {"passes", std::to_string(mark.passes)}});
  }

  static void write_step(const Burst& /*burst*/) {
    throw InputError(
        "a burst is timed by the rotor's index, which no NC program can do; use machine-run");
  }

  /// Only a machine file that names LinuxCNC as its controller is taken to have its accelerations.
  void allow_for_look_ahead(std::vector<Block>& blocks, bool lit) {
    std::vector<Block> slowed = blocks;
    const double loss = slow_for_linuxcnc(*here_, slowed, chain_, coordinates_);
    if (machine_.devices.motion.driver == "linuxcnc") {
      blocks = std::move(slowed);
    } else if (lit && loss > notable_loss && !std::exchange(look_ahead_warned_, true)) {
      program_.warnings.push_back(fmt::format(
          "with this machine's accelerations LinuxCNC takes up to {:.1f} times as long as planned "
          "over a cut that turns rotary axes, which raises the dose; name linuxcnc as "
          "devices.motion.driver to have feed and power lowered together",
          1 + loss));
    }
  }

  /// A block's time, made longer if the controller or a joint could not keep up.
  double runnable(const MachinePose& from, const MachinePose& to, double seconds) const {
    seconds = std::max(seconds, syntax_.least_block_time);
    if (coordinates_ == BlockCoordinates::joint) return seconds;
    return std::max(seconds, tip_move_time(chain_, from, to));
  }

  /// The plan may have been made for a machine with other limits.
  void check(const Trace& trace) const {
    for (std::size_t i = 0; i < trace.samples.size(); ++i) {
      const TraceSample& row = trace.samples[i];
      const TraceSample& before = trace.samples[i == 0 ? 0 : i - 1];
      kinematics::check_travel(limits_, row.joints);
      scale_.check(row.power);
      kinematics::check_speed(limits_, row.joints - before.joints, before.time, row.time,
                              same_place);
    }
  }

  /// Writes the lines that change the laser's setting. A lone S word is returned, to go in the
  /// move.
  std::string set_power(const Block& block, std::vector<std::string>& setting) {
    std::vector<std::string> wanted;
    for (const std::string& line : syntax_.codes.power) {
      const bool scales = line.find("{scaled}") != std::string::npos;
      used_scale_ = used_scale_ || scales;
      const int places = machine_.post.full_scale.value_or(syntax_.full_scale) < 100 ? 4 : 0;
      wanted.push_back(
          filled_in(line, {{"axis", first_axis()},
                           {"power", decimal(block.power, 4)},
                           {"scaled", scales ? decimal(scale_.scaled(block.power), places) : ""},
                           {"duty", decimal(block.duty, 3)},
                           {"frequency", decimal(block.frequency, 0)}}));
    }
    std::string word;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      if (!setting.empty() && wanted[i] == setting[i]) continue;
      if (aeroscript_ && !setting.empty()) {
        warn(
            "the power changes along a cut; check that the controller does not slow down for "
            "each change, with the beam on");
      }
      if (wanted[i].starts_with('S') && parse_number(wanted[i].substr(1))) {
        word = " " + wanted[i];
      } else {
        add_line(wanted[i]);
      }
    }
    setting = std::move(wanted);
    return word;
  }

  void shut_gate() {
    for (const std::string& code : syntax_.codes.laser_off) {
      std::string line = filled_in(code, {{"axis", first_axis()}});
      add_line(line);
      // LinuxCNC's M63 and M67 wait for a move that may never come; M65 and M68 do not.
      if (dialect_ == Dialect::linuxcnc && (line.starts_with("M63") || line.starts_with("M67"))) {
        add_line(line.replace(0, 3, line[2] == '3' ? "M65" : "M68"));
      }
    }
  }

  /// An Aerotech controller's outputs belong to an axis's drive.
  const std::string& first_axis() const { return limits_.front().name; }

  void warn(const std::string& text) {
    if (std::ranges::count(program_.warnings, text) == 0) program_.warnings.push_back(text);
  }

  /// Only a wrapped axis needs to know where the machine comes from.
  std::string axis_words(const MachinePose& place, const std::optional<Joints>& from) const {
    std::string words;
    const bool as_joints = coordinates_ == BlockCoordinates::joint;
    for (int i = 0; i < 3 && !as_joints; ++i) words += words_.word(limits_[i].name, place.tip[i]);
    if (coordinates_ == BlockCoordinates::vector) {
      for (int i = 0; i < 3; ++i)
        words += words_.word(syntax_.vector_words.at(i), place.axis[i], 7);
      return words;
    }
    for (int i = as_joints ? 0 : 3; i < chain_.size(); ++i) {
      if (limits_[i].rotary && !rotary_words_) continue;
      words +=
          words_.joint_word(i, from ? std::optional((*from)[i]) : std::nullopt, place.joints[i]);
    }
    return words;
  }

  /// Heidenhain has no inverse time. Its feed is that of the tip, or of the axes taken together.
  double minute_feed(const MachinePose& end, double seconds) const {
    const MachinePose start = here_.value_or(MachinePose(chain_, Joints::Zero(end.joints.size())));
    const double length = (end.tip - start.tip).norm();
    const bool of_tip = coordinates_ != BlockCoordinates::joint && length > 1e-4;
    return 60 * (of_tip ? length : (end.joints - start.joints).norm()) / seconds;
  }

  /// A rapid, if it has no time.
  void write_move(const MachinePose& end, std::optional<double> seconds,
                  const std::string& more = "") {
    const std::string place = axis_words(end, {});
    if (place != last_words_) {
      const std::string words = axis_words(end, written_);
      const std::optional<Joints> from = std::exchange(written_, end.joints);
      const bool plain = dialect_ == Dialect::heidenhain;
      const auto feed = [&] {
        const double rate = plain ? minute_feed(end, *seconds) : 60 / *seconds;
        return " F" + decimal(std::clamp(rate, 0.001, 999999.0), 3);
      };
      if (aeroscript_) {
        add(seconds && from ? aeroscript_->feed(*from, end.joints, *seconds)
                            : NcSyntax::Lines{aeroscript_->rapid(end.joints, joints_but({}))});
      } else if (plain) {
        add_line((coordinates_ == BlockCoordinates::vector ? "LN" : "L") + words +
                 (seconds ? feed() : " FMAX") + more);
      } else {
        add_line(seconds ? "G1" + words + feed() + more : "G0" + words);
      }
      ++program_.moves;
    }
    last_words_ = place;
    here_ = end;
  }

  std::string cased(std::string text) const {
    if (dialect_ != Dialect::fanuc && dialect_ != Dialect::heidenhain) return text;
    for (char& c : text) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    return text;
  }

  void comment(const std::string& text) {
    add_line(filled_in(syntax_.comment, {{"text", cased(text)}}));
  }

  void add(const NcSyntax::Lines& lines, Placeholders values = {}) {
    for (const std::string& line : lines) add_line(filled_in(line, values));
  }

  void add_line(std::string line) {
    if (dialect_ == Dialect::heidenhain) line = fmt::format("{} {}", program_.lines.size(), line);
    if (line.size() > syntax_.longest_line) {
      throw InputError("the line '{}' has {} characters, but {} takes {}; shorten it", line,
                       line.size(), name_of(dialect_), syntax_.longest_line);
    }
    program_.lines.push_back(std::move(line));
  }

  const Machine& machine_;
  const Chain& chain_;
  const std::vector<JointLimits>& limits_;
  AxisWords words_;
  Dialect dialect_;
  BlockCoordinates coordinates_;
  NcSyntax syntax_;
  PowerScale scale_;
  double tolerance_;
  std::string name_;
  bool dark_;
  bool from_anywhere_;
  bool rotary_words_;

  std::optional<AeroScript> aeroscript_;

  NcProgram program_;
  std::optional<MachinePose> here_;
  std::optional<Joints> written_;  ///< by the last block
  std::string last_words_;
  int marks_ = 0;
  bool used_scale_ = false;
  bool look_ahead_warned_ = false;
};

}  // namespace

std::string NcProgram::text() const {
  return fmt::format("{}\n", fmt::join(lines, "\n"));
}

NcProgram nc_program(std::span<const Step> steps, const Machine& machine,
                     const NcOptions& options) {
  const Chain chain(machine.mechanics);
  if (chain.is_arm()) {
    throw InputError("the machine is a robot; use --dialect krl or rapid");
  }
  Writer writer(machine, chain, options, extent_of(steps, chain, options.start));
  for (std::size_t i = 0; i < steps.size(); ++i) {
    in_context(name_in_messages(steps[i], i), [&] { writer.write(steps[i]); });
  }
  return writer.finish();
}

}  // namespace kerf::post
