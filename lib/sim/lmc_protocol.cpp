#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "sim/boards.hpp"

namespace kerf::sim {
namespace {

using Command = std::array<int, 6>;
using Reply = std::array<int, 2>;

constexpr std::size_t command_size = 12;
constexpr std::size_t packet_length = 256;
constexpr std::size_t most_packets = 4;  // the true size is not known; the open drivers send three
constexpr std::size_t table_length = 65UL * 65;
constexpr double middle = 0x8000;
constexpr double lmc_tick = 10e-6;
constexpr double length_slack = 3;  // counts; EzCad's own lengths are within 2.4
constexpr Reply version{0x4c02, 9};

/// Commands that are answered, and change nothing that is simulated.
constexpr std::array inert{0x03, 0x06, 0x09, 0x0a, 0x16, 0x17, 0x19, 0x1a, 0x1b, 0x1c,
                           0x1d, 0x1e, 0x22, 0x2e, 0x32, 0x34, 0x3a, 0x40, 0x41};
constexpr std::array inert_in_list{0x8007, 0x8008, 0x8026, 0x8051};

int with_sign(int word) {
  return word < 0x8000 ? word : 0x8000 - word;
}

/// A list runs on when the link is lost, and one that is starved waits with the gate as it is.
class Lmc final : public Protocol {
 public:
  Lmc(Cell& cell, const BoardWiring& wiring) : cell_(cell), stage_(cell.galvo), wiring_(wiring) {}

  std::string greet() override {
    bytes_.clear();
    packet_.clear();
    return {};
  }

  std::string hear(std::string_view bytes) override {
    bytes_ += bytes;
    std::string replies;
    std::size_t at = 0;
    for (; at + command_size <= bytes_.size(); at += command_size) {
      Command command{};
      for (std::size_t i = 0; i < command_size; ++i)
        command.at(i / 2) += static_cast<unsigned char>(bytes_[at + i]) * (i % 2 == 0 ? 1 : 256);
      replies += take(command);
    }
    bytes_.erase(0, at);
    return replies;
  }

  /// The list is cut short, which shows in no status.
  void raise_alarm() override { stop(); }
  void open_interlock() override { interlock_open_ = true; }
  void suffer(Change change) override {
    if (change == Change::hold) pause();
    if (change == Change::slow) stage_.feed_share = overridden_feed;
  }
  void repair() override {
    interlock_open_ = false;
    stage_.feed_share = 1;
  }

 private:
  std::string take(const Command& command) {
    if (command[0] >= 0x8000) {
      packet_.push_back(command);
      if (packet_.size() == packet_length) queue(std::exchange(packet_, {}));
      return {};
    }
    if (!std::exchange(packet_, {}).empty()) violate("a packet is not 256 commands long");
    if (command[0] == 0x10) {
      add_to_table(command);
      return {};
    }
    if (table_ && *table_ != table_length) violate("the correction table is not 65 by 65");
    table_.reset();

    const Reply reply = obey(command);
    cell_.advance(cell_.now());
    std::string bytes;
    for (const int word : {0, reply[0], reply[1], status()})
      bytes += {static_cast<char>(word % 256), static_cast<char>(word / 256)};
    return bytes;
  }

  bool running() const { return executing_ && (stage_.busy() || !ended_); }

  int status() const {
    const bool room = waiting_.size() + stage_.queue.size() <= blocks_in_last(most_packets - 1);
    const int activity = stage_.held ? 0x08 : 0x04;
    return 0x200 + (room ? 0x20 : 0) + (running() ? activity : 0);
  }

  std::size_t blocks_in_last(std::size_t packets) const {
    std::size_t blocks = 0;
    for (std::size_t i = 0; i < std::min(packets, packet_blocks_.size()); ++i)
      blocks += packet_blocks_[packet_blocks_.size() - 1 - i];
    return blocks;
  }

  Reply obey(const Command& command) {
    switch (command[0]) {
      case 0x02:
      case 0x04:
        enabled_ = command[0] == 0x04;
        break;
      case 0x05:
        executing_ = true;
        release();
        break;
      case 0x07:
        return version;
      case 0x0c: {
        const Vec2 counts = wiring_.counts_at(stage_.position).array().round() + middle;
        return {static_cast<int>(counts.x()), static_cast<int>(counts.y())};
      }
      case 0x0d:
        stage_.position = wiring_.field_point(aim_ = target_of(command));
        break;
      case 0x12:
      case 0x1f:
        stop();
        break;
      case 0x13:
        stage_.held = false;
        break;
      case 0x15:
        if (command[1] != 0) table_ = 0;
        table_sums_ = {};
        break;
      case 0x20:
        pause();
        break;
      case 0x21:
        cell_.set_pointer(((command[1] >> wiring_.pointer_bit) & 1) != 0);
        break;
      case 0x25:
        return {0xffff - (interlock_open_ ? 1 << wiring_.interlock_bit : 0), 0};
      case 0x33:
        oscillating_ = command[1] != 0;
        break;
      default:
        if (std::ranges::count(inert, command[0]) == 0) violate_code(command);
    }
    return {};
  }

  /// The log has sums that are weighted by place, by which a test can tell the table.
  void add_to_table(const Command& command) {
    if (!table_ || (command[3] == 0) != (*table_ == 0)) {
      violate("an entry of the correction table is out of place");
      return;
    }
    const auto weight = static_cast<long>(++*table_);
    table_sums_[0] += weight * with_sign(command[1]);
    table_sums_[1] += weight * with_sign(command[2]);
    if (table_ == table_length) cell_.note("table", fmt::format("{}", fmt::join(table_sums_, " ")));
  }

  void pause() {
    stage_.held = running();
    stage_.gate = false;
  }

  void stop() {
    stage_.queue.clear();
    waiting_.clear();
    packet_blocks_.clear();
    stage_.gate = stage_.held = executing_ = ended_ = marking_ = false;
    aim_ = wiring_.counts_at(stage_.position).array().round();
  }

  void queue(const std::vector<Command>& packet) {
    if (executing_ && !running()) stop();
    if ((status() & 0x20) == 0) {
      violate("a packet came when there was no room");
      return;
    }
    const std::size_t before = waiting_.size();
    for (const Command& command : packet) add(command);
    packet_blocks_.push_back(waiting_.size() - before);
    if (executing_) release();
  }

  void release() {
    stage_.queue.insert(stage_.queue.end(), waiting_.begin(), waiting_.end());
    waiting_.clear();
  }

  bool fires() const { return enabled_ && (oscillating_ || !wiring_.powers_laser); }

  void add(const Command& command) {
    const int value = command[1];
    ended_ = command[0] == 0x8002;
    switch (command[0]) {
      case 0x8001:
      case 0x8005:
        add_line(command);
        break;
      case 0x8002:
        if (waiting_.empty() || waiting_.back().seconds > 0 || waiting_.back().gate != false)
          waiting_.push_back({.gate = false});
        marking_ = false;
        break;
      case 0x8003:
      case 0x8004:
        waiting_.push_back({.seconds = value * lmc_tick, .gate = command[0] == 0x8003 && fires()});
        marking_ = false;
        break;
      case 0x8006:
        jump_rate_ = value;
        break;
      case 0x800c:
        mark_rate_ = value;
        break;
      case 0x800d:
        jump_delay_ = value * lmc_tick;
        break;
      case 0x800f:
        polygon_delay_ = value * lmc_tick;
        break;
      case 0x8011:
        cell_.set_pointer(((value >> wiring_.pointer_bit) & 1) != 0);
        break;
      case 0x8012:
        if (value > 4095) violate("the power is above 4095");
        waiting_.push_back({.level = value / 4095.0});
        break;
      case 0x801b:
        cell_.note("rate", fmt::format("{:.0f}", 20e6 / std::max(value, 1)));
        break;
      case 0x8021:
        oscillating_ = value != 0;
        break;
      default:
        if (std::ranges::count(inert_in_list, command[0]) == 0) violate_code(command);
    }
  }

  /// A line is timed by its length word. The capture's time shows that the turn word does not
  /// shorten the polygon delay.
  void add_line(const Command& command) {
    const bool marks = command[0] == 0x8005;
    const int rate = marks ? mark_rate_ : jump_rate_;
    const double length = (target_of(command) - std::exchange(aim_, target_of(command))).norm();
    if (rate == 0) violate("a line has no speed");
    if (std::abs(std::min(length, 65535.0) - command[4]) > length_slack)
      violate(fmt::format("a line of {:.1f} counts gives its length as {}", length, command[4]));
    if (std::exchange(marking_, marks) && marks && polygon_delay_ > 0)
      waiting_.push_back({.seconds = polygon_delay_});
    waiting_.push_back(
        {wiring_.field_point(aim_), command[4] / 1000.0 / std::max(rate, 1), marks && fires()});
    if (!marks && jump_delay_ > 0) waiting_.push_back({.seconds = jump_delay_});
  }

  static Vec2 target_of(const Command& command) {
    return {command[1] - middle, command[2] - middle};
  }
  void violate(std::string_view rule) const { cell_.note("violation", rule); }
  void violate_code(const Command& command) const {
    violate(fmt::format("there is no command {:04x}", command[0]));
  }

  Cell& cell_;
  Stage& stage_;
  BoardWiring wiring_;
  std::string bytes_;
  std::vector<Command> packet_;
  std::vector<Block> waiting_;              ///< until the list is started
  std::vector<std::size_t> packet_blocks_;  ///< how many blocks each packet made
  std::optional<std::size_t> table_;        ///< how many entries have come, while it is being sent
  std::array<long, 2> table_sums_{};
  bool executing_ = false, ended_ = false, marking_ = false;
  bool enabled_ = true, oscillating_ = false, interlock_open_ = false;
  Vec2 aim_ = Vec2::Zero();
  int jump_rate_ = 0, mark_rate_ = 0;
  double jump_delay_ = 0, polygon_delay_ = 0;
};

}  // namespace

std::unique_ptr<Protocol> lmc_protocol(Cell& cell, const BoardWiring& wiring) {
  return std::make_unique<Lmc>(cell, wiring);
}

}  // namespace kerf::sim
