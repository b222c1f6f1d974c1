#include "devices/lmc_packets.hpp"

#include <utility>

#include "base/error.hpp"

namespace kerf::devices {
namespace {

enum ListCode : std::uint16_t {
  jump_to = 0x8001,
  end_of_list = 0x8002,
  fire_in_place = 0x8003,
  wait_in_place = 0x8004,
  mark_to = 0x8005,
  jump_speed = 0x8006,
  laser_on_delay = 0x8007,
  laser_off_delay = 0x8008,
  mark_speed = 0x800c,
  jump_delay = 0x800d,
  polygon_delay = 0x800f,
  fibre_power = 0x8012,
  pulse_period = 0x801b,
  oscillator = 0x8021,
  open_job = 0x8051,
};

constexpr std::size_t packet_length = 256;
constexpr double lmc_tick = 10e-6;
constexpr double period_tick = 50e-9;
constexpr double lmc_full_scale = 4095;
/// A real board took 15 ms longer over 305 marks and six switches of the oscillator than their
/// lengths and delays account for. Either may be the cause, so a list is allowed both.
constexpr double mark_overhead = 50e-6;
constexpr double oscillator_overhead = 2.5e-3;
/// Lengths and waits must fit a word.
constexpr long longest = 60000;

LmcCommand delay(long code, double seconds) {
  const long microseconds = std::lround(1e6 * seconds);
  return {code, std::abs(microseconds), microseconds < 0 ? 0x8000 : 0};
}

}  // namespace

std::string lmc_bytes(const LmcCommand& command) {
  std::string bytes;
  for (const long word : command)
    bytes += {static_cast<char>(word % 256), static_cast<char>(word / 256)};
  return bytes;
}

std::string lmc_empty_packet() {
  std::string packet;
  for (std::size_t i = 0; i < packet_length; ++i) packet += lmc_bytes({end_of_list});
  return packet;
}

LmcPackets::LmcPackets(const BoardSettings& settings, BoardList work, const Counts& aim)
    : settings_(settings),
      work_(std::move(work)),
      aim_(aim),
      lit_(work_.has(GalvoAction::Kind::open_gate)) {
  const auto [share, frequency] = work_.power();
  unsent_ = {{open_job}};
  if (frequency > 0) unsent_.push_back({pulse_period, std::lround(1 / frequency / period_tick)});
  // The unit of the board's jump delay is in doubt, so the work's own waits serve instead.
  unsent_.insert(unsent_.end(), {{fibre_power, lit_ ? std::lround(lmc_full_scale * share) : 0},
                                 delay(laser_on_delay, settings.laser_on_delay),
                                 delay(laser_off_delay, settings.laser_off_delay),
                                 {polygon_delay, std::lround(settings.polygon_delay / lmc_tick)},
                                 {jump_delay, 0}});
  if (!lit_) return;
  unsent_.push_back({oscillator, 1});
  add_time(wait_in_place, settings.oscillator_delay);
  seconds_.to += 2 * oscillator_overhead;
}

std::string LmcPackets::next() {
  while (unsent_.size() < packet_length && !closed_) {
    if (const BoardCommand* command = work_.peek()) {
      add(*command);
      work_.pop();
    } else {
      end_stroke();
      if (lit_) unsent_.push_back({oscillator, 0});
      closed_ = true;
    }
  }
  ended_ = unsent_.size() < packet_length;
  if (ended_) unsent_.resize(packet_length, {end_of_list});
  std::string packet;
  for (std::size_t i = 0; i < packet_length; ++i, unsent_.pop_front())
    packet += lmc_bytes(unsent_.front());
  return packet;
}

void LmcPackets::add(const BoardCommand& command) {
  using enum BoardCommand::Kind;
  if (command.kind != mark) end_stroke();
  switch (command.kind) {
    case jump:
    case mark:
      add_line(command);
      break;
    case wait:
    case fire:
      add_time(command.kind == fire ? fire_in_place : wait_in_place, command.value);
      break;
    case await_trigger:
      throw Rejection("it cannot wait for a trigger");
  }
}

void LmcPackets::add_line(const BoardCommand& command) {
  const bool marks = command.kind == BoardCommand::Kind::mark;
  const long rate = lmc_rate(command.value);
  if (std::exchange(marks ? mark_rate_ : jump_rate_, rate) != rate)
    unsent_.push_back({marks ? mark_speed : jump_speed, rate});

  const Vec2 from = std::exchange(aim_, command.to).cast<double>();
  const Vec2 way = command.to.cast<double>() - from;
  const int pieces = 1 + static_cast<int>(way.norm() / longest);
  for (int i = 1; i <= pieces; ++i) {
    const Vec2 to = (from + way * i / pieces).array().round() + lmc_middle;
    long turn = 0;  // 65536 for a reversal
    if (heading_) {
      const double sine = heading_->x() * way.y() - heading_->y() * way.x();
      const double angle = std::abs(std::atan2(sine, heading_->dot(way)));
      turn = std::min(0xffffL, std::lround(0x10000 * angle / pi));
      seconds_.to += settings_.polygon_delay;
    } else if (marks) {
      seconds_.to += std::max(0.0, -settings_.laser_on_delay);
    }
    const long length = lengths_(way.norm() / pieces);
    unsent_.push_back(
        {marks ? mark_to : jump_to, std::lround(to.x()), std::lround(to.y()), turn, length});
    const double seconds = static_cast<double>(length) / static_cast<double>(rate) / 1000;
    seconds_.from += marks ? std::max(0.0, seconds - lmc_tick) : 0;
    seconds_.to += seconds + mark_overhead;
    if (marks) heading_ = way;
  }
}

void LmcPackets::add_time(long code, double seconds) {
  for (long ticks = ticks_(seconds / lmc_tick); ticks > 0; ticks -= longest)
    unsent_.push_back({code, std::min(ticks, longest)});
  seconds_.from += seconds;
  seconds_.to += seconds + lmc_tick;
}

void LmcPackets::end_stroke() {
  if (!std::exchange(heading_, std::nullopt)) return;
  add_time(wait_in_place, settings_.mark_delay);
  seconds_.to += settings_.laser_off_delay;
}

}  // namespace kerf::devices
