#include "devices/laser.hpp"

#include <algorithm>
#include <cctype>
#include <map>

#include "base/text.hpp"
#include "devices/pulse_rate.hpp"

namespace kerf::devices {
namespace {

/// How long to listen for the reply to a command that need not have one.
constexpr double optional_reply_time = 0.03;
constexpr double laser_poll_period = 0.01;

/// One ASCII character that is not a number.
bool is_acknowledgement(std::string_view reply) {
  return reply.size() == 1 && static_cast<unsigned char>(reply[0]) < 0x80 && !device_number(reply);
}

class ProfileLaser final : public LaserDriver {
 public:
  ProfileLaser(Connection connection, LaserProfile profile)
      : profile_(std::move(profile)), channel_(std::move(connection), profile_.prompt) {}

  void start(const Demands& demands) override {
    confirm_halt();
    firing_ = demands.fire;
    pointing_ = demands.pointer;
    if (pointing_) run(profile_.pointer_on);
    if (!firing_) return;
    if (demands.varying_power && profile_.analogue.empty()) {
      throw Rejection(
          "{}: the plan varies the power along a trace, but the profile has no analogue "
          "control; plan a constant power",
          channel_.name());
    }
    frequency_ = 0;
    for (const LaserSettings& settings : demands.settings)
      in_context(channel_.name(), [&] { rate_for(settings); });
    frequency_ = 0;
    if (demands.home) run(profile_.clear);
    check();
    run(profile_.prepare);
  }

  void check() override {
    if (!firing_) return;
    Answers answers;
    check_faults(answers);
    if (!settings_) return;
    for (const LaserSequence* sequence : std::array<const LaserSequence*, 4>{
             &profile_.prepare, &profile_.on, &rate_mode(), &power_mode(*settings_)}) {
      for (const LaserCommand& command : *sequence) {
        if (const LaserTest* test = first_untrue(command, answers)) {
          channel_.fail("it is no longer true that {}; check its interlock and key", test->meaning);
        }
      }
    }
    if (!settings_->analogue) confirm(profile_.power, power_, "its power setting has changed:");
  }

  void halt() override {
    settings_.reset();
    channel_.send(profile_.off.front().send + profile_.line_end);
  }

  void confirm_halt() override {
    settings_.reset();
    channel_.drain();
    for (const LaserCommand& command : profile_.off) {
      channel_.send(command.send + profile_.line_end);
      // A laser that is off already may object; only its status counts.
      channel_.line_within(profile_.echoes ? channel_.timeout() : optional_reply_time);
      channel_.drain();
      await(command, false);
    }
    if (std::exchange(pointing_, false)) run(profile_.pointer_off);
  }

  void reconnect() override { channel_.reopen(); }

  void emit(const LaserSettings& settings) override {
    if (settings_ == settings) return;
    const std::optional<LaserSettings> before = std::exchange(settings_, std::nullopt);
    const PulseRate earlier = std::exchange(rate_, rate_for(settings));
    if (!before || before->analogue != settings.analogue) run(power_mode(settings));
    if (!before || before->power != settings.power || earlier != rate_)
      power_ = set(profile_.power, settings.power * rate_.divisor / profile_.rated_power);
    if (!before || earlier != rate_) set_rate();
    if (profile_.pulses && (!before || before->pulses != settings.pulses)) {
      if (settings.pulses == profile_.continuous) {
        channel_.fail("{} pulses would mean continuous fire", *settings.pulses);
      }
      set(*profile_.pulses, settings.pulses.value_or(profile_.continuous));
    }
    run(before ? profile_.apply : profile_.on);
    settings_ = settings;
  }

  std::vector<std::string> warnings() const override {
    if (!rate_ignored_) return {};
    return {fmt::format("the {} profile sets no pulse rate, so the plan's was not applied",
                        profile_.name)};
  }

 private:
  /// Replies by query, so that tests of one status word ask for it once.
  using Answers = std::map<std::string, std::string>;

  /// A step that names no frequency keeps that of the one before.
  PulseRate rate_for(const LaserSettings& settings) {
    if (settings.frequency > 0) frequency_ = settings.frequency;
    return frequency_ > 0 ? pulse_rate_for(profile_, frequency_, settings.power) : PulseRate{};
  }
  const LaserSequence& rate_mode() const {
    return rate_.divisor > 1 ? profile_.divided : profile_.undivided;
  }
  const LaserSequence& power_mode(const LaserSettings& settings) const {
    return settings.analogue ? profile_.analogue : profile_.digital;
  }

  void set_rate() {
    if (rate_.amplifier > 0 && !profile_.frequency) rate_ignored_ = true;
    if (rate_.amplifier > 0 && profile_.frequency) {
      profile_.parameters["divisor"] = rate_.divisor;
      profile_.parameters["burst"] = rate_.burst;
      set(*profile_.frequency, rate_.amplifier);
      if (!profile_.get_divisor.empty())
        confirm({.get = profile_.get_divisor}, rate_.divisor, "as its divisor");
    }
    run(rate_mode());
  }

  bool is_harmless(std::string_view reply) const {
    return std::ranges::count(profile_.harmless, reply) > 0;
  }

  void refuse_error(std::string_view reply, std::string_view command) const {
    if (is_harmless(reply)) return;
    if (std::ranges::any_of(profile_.errors,
                            [&](auto& start) { return reply.starts_with(start); })) {
      channel_.fail("it answered '{}' to '{}'", printable(reply), command);
    }
  }

  /// What follows the echo in the reply to `command`.
  std::string after_echo(std::string_view command) {
    const std::string reply = channel_.reply_to(command);
    refuse_error(reply, command);
    const std::string_view word = command.substr(0, command.find(' '));
    if (reply.substr(0, reply.find_first_of(": ")) != word) channel_.fail_garbled(reply, command);
    const std::size_t colon = reply.find(':');
    return colon == std::string::npos ? "" : std::string(trim(reply.substr(colon + 1)));
  }

  void order(const std::string& command) {
    channel_.send(command + profile_.line_end);
    if (profile_.echoes) {
      after_echo(command);
    } else if (const auto reply = channel_.line_within(optional_reply_time)) {
      refuse_error(*reply, command);
    }
    last_order_ = command;
  }

  std::string ask(const std::string& query) {
    channel_.send(query + profile_.line_end);
    if (profile_.echoes) return after_echo(query);
    const std::string order = std::exchange(last_order_, {});
    for (int skipped = 0;; ++skipped) {
      std::string reply = channel_.reply_to(query);
      refuse_error(reply, query);
      // Some echo what they are sent, and some acknowledge an order late. With no order to
      // acknowledge, one character is a spoilt answer, and no other will follow it.
      const bool acknowledges = !order.empty() && (reply == order || is_acknowledgement(reply));
      if (is_harmless(reply) && skipped < 3) continue;
      if ((reply != query && !acknowledges) || skipped == 3) return reply;
    }
  }

  double number_in(const std::string& answer, std::string_view query) const {
    const auto number = device_number(answer.substr(0, answer.find_first_of(", ")));
    if (!number) channel_.fail_garbled(answer, query);
    return *number;
  }

  bool holds(const LaserTest& test, Answers& answers) {
    if (!answers.contains(test.query)) answers[test.query] = ask(test.query);
    const std::string& answer = answers[test.query];
    if (test.digit) {
      const std::string digits = replaced(replaced(answer, ",", ""), " ", "");
      if (std::ssize(digits) <= *test.digit ||
          digits.find_first_not_of("0123456789") != std::string::npos) {
        channel_.fail_garbled(answer, test.query);
      }
      return digits[*test.digit] - '0' == test.is;
    }
    const double number = number_in(answer, test.query);
    if (!test.bit) return number == test.is;
    if (number < 0 || number != std::floor(number)) channel_.fail_garbled(answer, test.query);
    return std::fmod(std::floor(std::ldexp(number, -*test.bit)), 2) == test.is;
  }

  const LaserTest* first_untrue(const LaserCommand& command, Answers& answers) {
    for (const LaserTest& test : command.expect) {
      if (!holds(test, answers)) return &test;
    }
    return nullptr;
  }

  void check_faults(Answers& answers) {
    for (const LaserTest& fault : profile_.faults) {
      if (holds(fault, answers)) channel_.fail("{}", fault.meaning);
    }
  }

  void await(const LaserCommand& command, bool heed_faults) {
    const double patience = command.within.value_or(channel_.timeout());
    for (const double deadline = seconds_now() + patience;; channel_.pause(laser_poll_period)) {
      const bool expired = seconds_now() > deadline;
      Answers answers;
      const LaserTest* test = first_untrue(command, answers);
      if (test == nullptr) return;
      if (heed_faults) check_faults(answers);
      if (expired) {
        channel_.fail("{:g} s after '{}' it is still not true that {}", patience, command.send,
                      test->meaning);
      }
    }
  }

  void run(const LaserSequence& sequence) {
    for (const LaserCommand& command : sequence) {
      order(command.send);
      await(command, true);
    }
  }

  /// Returns the number that was sent.
  double set(const SetCommand& setting, double value) {
    const std::string text = fmt::format("{:.{}f}", value * setting.scale, setting.decimals);
    const double sent = parse_number(text).value();
    if (sent < setting.min.value_or(0) || sent > setting.max.value_or(infinity)) {
      channel_.fail("{} is outside the range of '{}'", text, setting.set);
    }
    std::string command = replaced(setting.set, "{}", text);
    for (const auto& [name, parameter] : profile_.parameters) {
      command = replaced(command, fmt::format("{{{}}}", name), fmt::format("{}", parameter));
    }
    order(command);
    confirm(setting, sent, fmt::format("after '{}'", command));
    return sent;
  }

  void confirm(const SetCommand& setting, double sent, std::string_view when) {
    const double read = number_in(ask(setting.get), setting.get);
    if (std::abs(read - sent) > 0.51 * std::pow(10, -setting.decimals)) {
      channel_.fail(
          "{} it reads back {:g}, not {:g}; check the value's range and the laser's panel", when,
          read, sent);
    }
  }

  LaserProfile profile_;
  Channel channel_;
  std::optional<LaserSettings> settings_;  ///< while it emits
  std::string last_order_;                 ///< if nothing has been asked since
  double frequency_ = 0;                   ///< the last that a step named
  PulseRate rate_;
  double power_ = 0;  ///< in the laser's numbers
  bool firing_ = false;
  bool pointing_ = false;
  bool rate_ignored_ = false;
};

}  // namespace

std::unique_ptr<LaserDriver> profile_laser(Connection connection, LaserProfile profile) {
  return std::make_unique<ProfileLaser>(std::move(connection), std::move(profile));
}

}  // namespace kerf::devices
