#include "post/nc_program.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "kinematics/five_axis.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"
#include "post/blocks.hpp"
#include "post/nc_syntax.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

using kinematics::rotary_of;

constexpr double usual_max_power = 100;   // W
constexpr double travel_tolerance = 0.2;  // mm
constexpr double same_place = 1e-5;       // mm and degrees

bool swings(const Joints& joints) {
  return !rotary_of(joints).isZero(same_place);
}

bool swings(const Step& step) {
  if (const auto* move = std::get_if<Move>(&step)) return swings(move->joints);
  const auto* trace = std::get_if<Trace>(&step);
  return trace &&
         std::ranges::any_of(trace->samples, [](const auto& row) { return swings(row.joints); });
}

class Writer {
 public:
  Writer(const Machine& machine, const NcOptions& options, bool any_swing)
      : machine_(machine),
        linkage_(machine.mechanics.linkage),
        limits_(joint_limits(machine.mechanics)),
        dialect_(options.dialect),
        coordinates_(
            options.coordinates.value_or(machine.post.coordinates.value_or(BlockCoordinates::tip))),
        syntax_(syntax_of(dialect_, coordinates_, codes_for(machine, dialect_))),
        scale_(machine, syntax_.full_scale, usual_max_power),
        tolerance_(options.tolerance.value_or(machine.post.tolerance)),
        name_(identifier(options.name)),
        dark_(options.dark),
        rotary_words_(limits_.size() == 5 && (any_swing || dialect_ != Dialect::grbl)) {
    if (dialect_ == Dialect::grbl && any_swing && coordinates_ != BlockCoordinates::joint) {
      throw Rejection(
          "the plan moves rotary axes, which grbl has not; for grblHAL, give --coordinates joint");
    }
    if (limits_.size() < 5) coordinates_ = BlockCoordinates::joint;
    if (options.start) here_.emplace(linkage_, *options.start);
    add(syntax_.opening, {{"name", cased(name_)}});
    add(syntax_.codes.header);
    shut_gate();
    add(syntax_.modes);
    if (coordinates_ == BlockCoordinates::tip) add(syntax_.tip_on);
    if (coordinates_ == BlockCoordinates::vector) add(syntax_.vector_on);
  }

  void write(const Step& step) {
    std::visit([this](const auto& kind) { write_step(kind); }, step);
    program_.step_ends.push_back(program_.lines.size());
  }

  NcProgram finish() {
    shut_gate();
    if (coordinates_ != BlockCoordinates::joint) add(syntax_.transform_off);
    add(syntax_.codes.footer);
    add(syntax_.closing, {{"name", cased(name_)}});
    if (used_scale_ && !scale_.caveat().empty()) program_.warnings.push_back(scale_.caveat());
    return std::move(program_);
  }

 private:
  void write_step(const Move& move) {
    kinematics::check_travel(limits_, move.joints);
    const MachinePose end(linkage_, move.joints);
    const MachinePose start =
        here_.value_or(MachinePose(linkage_, Joints::Zero(move.joints.size())));
    const bool as_joints = coordinates_ == BlockCoordinates::joint;
    const bool turns = !(rotary_of(end.joints) - rotary_of(start.joints)).isZero(same_place);
    // A controller that moves the tool tip does not watch its joints' speeds, so a rapid is used
    // only where the program's axes are the joints.
    if (as_joints ? !here_ || !turns : !turns && !swings(end.joints)) {
      write_move(end, std::nullopt);
    } else if (!here_) {
      write_move(end,
                 runnable(start, end, kinematics::move_time(limits_, start.joints, end.joints)));
    } else {
      const double time = kinematics::move_time(limits_, start.joints, end.joints);
      const std::array rows{TraceSample{.joints = start.joints},
                            TraceSample{.time = time, .joints = end.joints}};
      if (time == 0) return;
      for (const Block& block : blocks_along(rows, linkage_, coordinates_, travel_tolerance)) {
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
    std::vector<std::string> setting;
    for (Block& block : blocks_along(trace.samples, linkage_, coordinates_, tolerance_)) {
      if (axis_words(block.end) == last_words_) continue;
      // A block that must run slower than planned gets less power to match.
      const double seconds = runnable(*here_, block.end, block.seconds);
      block.power *= block.seconds / seconds;
      block.duty *= block.seconds / seconds;
      std::string word;
      if (lit) word = set_power(block, setting);
      if (lit && !std::exchange(open, true)) add(syntax_.codes.laser_on);
      write_move(block.end, seconds, word);
    }
    here_.emplace(linkage_, trace.samples.back().joints);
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

  /// A block's time, made longer if the controller or a joint could not keep up.
  double runnable(const MachinePose& from, const MachinePose& to, double seconds) const {
    seconds = std::max(seconds, syntax_.least_block_time);
    if (coordinates_ == BlockCoordinates::joint) return seconds;
    return std::max(seconds, tip_move_time(linkage_, limits_, from, to));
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
          filled_in(line, {{"power", decimal(block.power, 4)},
                           {"scaled", scales ? decimal(scale_.scaled(block.power), places) : ""},
                           {"duty", decimal(block.duty, 3)},
                           {"frequency", decimal(block.frequency, 0)}}));
    }
    std::string word;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      if (!setting.empty() && wanted[i] == setting[i]) continue;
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
      std::string line = filled_in(code);
      add_line(line);
      // LinuxCNC's M63 and M67 wait for a move that may never come; M65 and M68 do not.
      if (dialect_ == Dialect::linuxcnc && (line.starts_with("M63") || line.starts_with("M67"))) {
        add_line(line.replace(0, 3, line[2] == '3' ? "M65" : "M68"));
      }
    }
  }

  std::string axis_words(const MachinePose& place) const {
    std::string words;
    const auto word = [&](std::string_view name, double value, int places) {
      const std::string digits = decimal(value, places);
      const bool plus = dialect_ == Dialect::heidenhain && digits[0] != '-';
      words += fmt::format(" {}{}{}", name, plus ? "+" : "", digits);
    };
    const bool as_joints = coordinates_ == BlockCoordinates::joint;
    for (int i = 0; i < 3; ++i)
      word(limits_[i].name, as_joints ? place.joints[i] : place.tip[i], 4);
    if (coordinates_ == BlockCoordinates::vector) {
      for (int i = 0; i < 3; ++i) word(syntax_.vector_words.at(i), place.axis[i], 7);
    } else if (rotary_words_) {
      for (int i = 3; i < 5; ++i) word(limits_[i].name, place.joints[i], 4);
    }
    return words;
  }

  /// Heidenhain has no inverse time. Its feed is that of the tip, or of the axes taken together.
  double minute_feed(const MachinePose& end, double seconds) const {
    const MachinePose start =
        here_.value_or(MachinePose(linkage_, Joints::Zero(end.joints.size())));
    const double length = (end.tip - start.tip).norm();
    const bool of_tip = coordinates_ != BlockCoordinates::joint && length > 1e-4;
    return 60 * (of_tip ? length : (end.joints - start.joints).norm()) / seconds;
  }

  /// A rapid, if it has no time.
  void write_move(const MachinePose& end, std::optional<double> seconds,
                  const std::string& more = "") {
    const std::string words = axis_words(end);
    if (words != last_words_) {
      const bool plain = dialect_ == Dialect::heidenhain;
      const auto feed = [&] {
        const double rate = plain ? minute_feed(end, *seconds) : 60 / *seconds;
        return " F" + decimal(std::clamp(rate, 0.001, 999999.0), 3);
      };
      if (plain) {
        add_line((coordinates_ == BlockCoordinates::vector ? "LN" : "L") + words +
                 (seconds ? feed() : " FMAX") + more);
      } else {
        add_line(seconds ? "G1" + words + feed() + more : "G0" + words);
      }
      ++program_.moves;
    }
    last_words_ = words;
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
  const Linkage& linkage_;
  std::vector<JointLimits> limits_;
  Dialect dialect_;
  BlockCoordinates coordinates_;
  NcSyntax syntax_;
  PowerScale scale_;
  double tolerance_;
  std::string name_;
  bool dark_;
  bool rotary_words_;

  NcProgram program_;
  std::optional<MachinePose> here_;
  std::string last_words_;
  int marks_ = 0;
  bool used_scale_ = false;
};

}  // namespace

std::string NcProgram::text() const {
  return fmt::format("{}\n", fmt::join(lines, "\n"));
}

NcProgram nc_program(std::span<const Step> steps, const Machine& machine,
                     const NcOptions& options) {
  if (machine.mechanics.linkage.type == MachineType::robot_6r) {
    throw InputError("the machine is a robot; use --dialect krl or rapid");
  }
  const bool any_swing = (options.start && swings(*options.start)) ||
                         std::ranges::any_of(steps, [](const Step& step) { return swings(step); });
  Writer writer(machine, options, any_swing);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const auto* trace = std::get_if<Trace>(&steps[i]);
    const bool named = trace && !trace->path.empty();
    in_context(named ? fmt::format("path '{}'", trace->path) : fmt::format("step {}", i + 1),
               [&] { writer.write(steps[i]); });
  }
  return writer.finish();
}

}  // namespace kerf::post
