#include "devices/rtc6_lists.hpp"

#include <utility>

#include "base/error.hpp"

namespace kerf::devices {
namespace {

using Kind = BoardCommand::Kind;

constexpr double rtc6_tick = 10e-6;       // the board's clock, and the unit of scanner delays
constexpr double laser_tick = 1e-6 / 64;  // the unit of laser delays and pulses
constexpr double rtc6_full_scale = 4095;  // 10 V
constexpr double field_diagonal = 1.5e6;  // bits
constexpr int commands_at_once = 256;

std::uint32_t whole(double value) {
  return static_cast<std::uint32_t>(std::lround(value));
}

}  // namespace

Rtc6Loader::Rtc6Loader(const Rtc6Library& library, const BoardSettings& settings,
                       std::size_t list_length, BoardList work, bool sets_power)
    : rtc_(library),
      settings_(settings),
      list_length_(list_length),
      work_(std::move(work)),
      sets_power_(sets_power) {}

bool Rtc6Loader::load_some() {
  if (!open_) {
    if (loaded.size() == 2 || (begun_ && work_.peek() == nullptr)) return false;
    open_list();
  }
  for (int i = 0; i < commands_at_once; ++i) {
    const BoardCommand* command = work_.peek();
    if (command == nullptr || command->kind == Kind::await_trigger ||
        (command->kind == Kind::jump && !open_->triggered && open_->ends.size() >= list_length_)) {
      rtc_.set_end_of_list();
      took(0, std::exchange(marking_, false) ? settings_.mark_delay : 0);
      loaded.push_back(*std::exchange(open_, std::nullopt));
      return true;
    }
    if (open_->ends.size() + 4 > rtc6_list_size)
      throw Rejection("a stroke has over {} points, which is more than a list holds",
                      rtc6_list_size);
    write(*command);
    work_.pop();
  }
  return true;
}

void Rtc6Loader::open_list() {
  last_number_ = 3 - last_number_;
  if (rtc_.load_list(last_number_, 0) != last_number_) {
    rtc_.check();
    throw DeviceFault("list {} is running, though Kerf did not start it", last_number_);
  }
  open_ = Rtc6List{last_number_};
  if (!std::exchange(begun_, true)) {
    write_settings();
  } else if (work_.peek()->kind == Kind::await_trigger) {
    open_->triggered = true;
    work_.pop();
  }
}

void Rtc6Loader::write_settings() {
  // The work has its own waits after jumps.
  rtc_.set_scanner_delays(0, whole(std::ceil(settings_.mark_delay / rtc6_tick - 1e-9)),
                          whole(settings_.polygon_delay / rtc6_tick));
  took();
  if (triggered()) {
    rtc_.set_laser_delays(0, 1);  // the mirrors stand while a burst fires, so nothing lags
  } else {
    rtc_.set_laser_delays(static_cast<int>(std::lround(settings_.laser_on_delay / laser_tick)),
                          whole(settings_.laser_off_delay / laser_tick));
  }
  took();
  if (!sets_power_) return;
  const auto [share, frequency] = work_.power();
  rtc_.write_da_x_list(1, whole(rtc6_full_scale * share));
  took();
  if (frequency == 0) return;
  const double half_period = 0.5 / frequency;
  rtc_.set_laser_pulses(whole(half_period / laser_tick),
                        whole(settings_.pulse_width.value_or(half_period) / laser_tick));
  took();
}

void Rtc6Loader::write(const BoardCommand& command) {
  if (command.kind == Kind::jump || command.kind == Kind::mark) {
    write_line(command);
    return;
  }
  const auto ticks = static_cast<std::uint32_t>(ticks_(command.value / rtc6_tick));
  if (ticks == 0) return;
  command.kind == Kind::fire ? rtc_.laser_on_list(ticks) : rtc_.long_delay(ticks);
  took(ticks * rtc6_tick, std::exchange(marking_, false) ? settings_.mark_delay : 0);
}

void Rtc6Loader::write_line(const BoardCommand& command) {
  const bool marks = command.kind == Kind::mark;
  const double rate = rtc6_rate(command.value);
  if (std::exchange(marks ? mark_rate_ : jump_rate_, rate) != rate) {
    marks ? rtc_.set_mark_speed(rate) : rtc_.set_jump_speed(rate);
    took();
  }
  (marks ? rtc_.mark_abs : rtc_.jump_abs)(command.to.x(), command.to.y());
  double delay = marks ? std::max(0.0, -settings_.laser_on_delay) : 0;
  if (std::exchange(marking_, marks))
    delay = marks ? settings_.polygon_delay : settings_.mark_delay;
  const Counts from = aim_.value_or(command.to);
  if (!std::exchange(aim_, command.to)) delay += field_diagonal / rate / 1000;
  took((command.to - from).cast<double>().norm() / rate / 1000, delay);
}

/// Each command is rounded to the clock, and the board may shorten a delay.
void Rtc6Loader::took(double seconds, double delay) {
  const Interval before = open_->ends.empty() ? Interval{} : open_->ends.back();
  open_->ends.push_back(
      {before.from + std::max(0.0, seconds - rtc6_tick), before.to + seconds + delay + rtc6_tick});
}

}  // namespace kerf::devices
