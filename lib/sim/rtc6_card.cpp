#include "sim/rtc6_card.hpp"

#include <fmt/format.h>

#include <utility>

namespace kerf::sim {
namespace {

constexpr double rtc6_tick = 10e-6;
constexpr double laser_tick = 1e-6 / 64;

}  // namespace

void Rtc6Card::execute(std::size_t address, std::size_t first, std::size_t last, bool triggered) {
  addresses_.clear();
  aim_ = wiring_.counts_at(stage_.position);
  next_ = address;
  if (triggered) add_block({.awaits_trigger = true});
  for (auto at = memory_.lower_bound(address); at != memory_.end() && at->first <= last; ++at) {
    next_ = at->first;
    add(at->second);
    if (at->second.name == "set_end_of_list") return;
  }
  if (!std::exchange(wraps_, std::pair(first, last)))
    cell_.note("violation", "a list has no end mark and runs round again");
  end_stroke();
  add_block({.seconds = 0.01, .gate = gate(false)});  // through the empty rest of it
}

void Rtc6Card::keep_running() {
  if (wraps_ && !stage_.busy()) execute(wraps_->first, wraps_->first, wraps_->second, false);
}

void Rtc6Card::stop() {
  next_ = address();
  addresses_.clear();
  stage_.queue.clear();
  wraps_.reset();
  stage_.held = marking_ = false;
  stage_.gate = gate(false);
}

void Rtc6Card::pause() {
  stage_.held = busy();
  stage_.gate = gate(false);
}

void Rtc6Card::set_laser(bool active_low, bool enabled) {
  inverted_ = active_low != wiring_.gate_low;
  enabled_ = enabled;
  if (enabled && stage_.busy()) return;
  stage_.gate = gate(false);
  for (Block& block : stage_.queue) block.gate = stage_.gate;
}

bool Rtc6Card::is_end_mark(std::size_t address) const {
  const auto found = memory_.find(address);
  return found != memory_.end() && found->second.name == "set_end_of_list";
}

std::size_t Rtc6Card::address() const {
  return stage_.busy() ? addresses_.at(addresses_.size() - stage_.queue.size()) : next_;
}

void Rtc6Card::add_block(Block block) {
  stage_.queue.push_back(std::move(block));
  addresses_.push_back(next_);
}

void Rtc6Card::end_stroke() {
  if (std::exchange(marking_, false)) add_block({.seconds = mark_delay_, .gate = gate(false)});
}

void Rtc6Card::add(const Rtc6Call& command) {
  const std::string& name = command.name;
  if (name == "jump_abs" || name == "mark_abs") {
    add_line(command);
  } else if (name == "long_delay" || name == "laser_on_list" || name == "set_end_of_list") {
    end_stroke();
    add_block({.seconds = command[0] * rtc6_tick, .gate = gate(name == "laser_on_list")});
  } else if (name == "set_jump_speed") {
    jump_rate_ = command[0];
  } else if (name == "set_mark_speed") {
    mark_rate_ = command[0];
  } else if (name == "set_scanner_delays") {
    jump_delay_ = command[0] * rtc6_tick;
    mark_delay_ = command[1] * rtc6_tick;
    polygon_delay_ = command[2] * rtc6_tick;
  } else if (name == "set_laser_delays") {
    on_delay_ = command[0] * laser_tick;
    off_delay_ = command[1] * laser_tick;
  } else if (name == "write_da_x_list") {
    if (command[0] == 1) add_block({.level = command[1] / 4095});
  } else if (name == "set_laser_pulses") {
    cell_.note("rate", fmt::format("{:.0f}", 0.5 / laser_tick / std::max(command[0], 1.0)));
  }
}

/// A line takes a whole number of the clock's periods.
void Rtc6Card::add_line(const Rtc6Call& command) {
  const bool marks = command.name == "mark_abs";
  if (!marks) end_stroke();
  if (marks && !marking_ && (off_delay_ <= on_delay_ || mark_delay_ <= off_delay_ - on_delay_))
    cell_.note("violation", "the delays break the rules off > on and mark > off - on");
  if (std::exchange(marking_, marks) && polygon_delay_ > 0) add_block({.seconds = polygon_delay_});
  const Vec2 to(command[0], command[1]);
  const double seconds =
      (to - std::exchange(aim_, to)).norm() / (marks ? mark_rate_ : jump_rate_) / 1000;
  add_block({wiring_.field_point(to), rtc6_tick * std::max(1.0, std::round(seconds / rtc6_tick)),
             gate(marks)});
  if (!marks && jump_delay_ > 0) add_block({.seconds = jump_delay_});
}

}  // namespace kerf::sim
