#include "devices/bridged_galvo.hpp"

#include <utility>

#include "base/text.hpp"
#include "devices/bridge.hpp"

namespace kerf::devices {
namespace {

constexpr double bridge_poll_period = 0.004;
constexpr double beat_period = 0.01;
constexpr double loading_time = 30;  // of a board's firmware and table
constexpr std::size_t bytes_at_once = 16384;
constexpr double notable_rounding = 0.002;
/// The rotor's speed is measured to this share of a burst's tolerance.
constexpr double rotor_precision = 0.25;
constexpr double turns_to_measure = 50;

class BridgedGalvo final : public GalvoDriver {
 public:
  BridgedGalvo(Connection connection, const Machine& machine, std::shared_ptr<BoardPower> power)
      : channel_(std::move(connection)), devices_(machine.devices), power_(std::move(power)) {
    ask("open", loading_time + channel_.timeout());
  }

  void start(const Demands& demands) override {
    ask(fmt::format("start {:d} {:d} {:d} {}", demands.fire, demands.pointer, demands.bursts,
                    demands.galvo_reach),
        loading_time + channel_.timeout());
    warnings_.clear();
    for (const double wanted : demands.mark_speeds) check_speed(wanted);
    precision_ = rotor_precision * demands.rpm_tolerance;
    if (rpm_asked_) turn_rotor(*rpm_asked_);
    check();
  }

  void check() override { read_status("status"); }
  /// A bridge that has not answered is replaced at once, as nothing else may reach the laser.
  void halt() override {
    if (std::exchange(silent_, false)) channel_.reopen();
    channel_.send("\n- halt\n");  // the first line end is for a request that was broken off
  }
  void confirm_halt() override { ask("halt", 2 * channel_.timeout()); }
  void reconnect() override {
    silent_ = false;
    channel_.reopen();
  }
  std::vector<std::string> warnings() const override { return warnings_; }

  void keep_alive() override {
    if (status_.finished || seconds_now() - beaten_ < beat_period) return;
    beaten_ = seconds_now();
    channel_.offer("\n");
  }

  void scan(GalvoList scan) override {
    std::string lines;
    for (const auto& [kind, value, to] : scan.actions) {
      lines += fmt::format("+ {} {} {} {}\n", static_cast<int>(kind), value, to.x(), to.y());
      if (lines.size() < bytes_at_once) continue;
      channel_.send(lines);
      lines.clear();
      channel_.pause(0);
    }
    channel_.send(lines);
    const bool lit =
        std::ranges::count(scan.actions, GalvoAction::Kind::open_gate, &GalvoAction::kind) > 0;
    unstarted_ = fmt::format("run {} {} {} {}", scan.repeats, power_->share, power_->frequency,
                             lit ? lit_watchdog(devices_.watchdog) : devices_.watchdog);
  }

  bool work(double seconds) override {
    for (const double deadline = seconds_now() + seconds;; channel_.pause(bridge_poll_period)) {
      read_status(std::exchange(unstarted_, std::nullopt).value_or("status"));
      if (status_.finished) return true;
      if (seconds_now() + bridge_poll_period >= deadline) return false;
    }
  }

  std::optional<Interval> measured() const override { return measured_; }
  std::optional<Interval> lit_progress() const override { return status_.progress; }
  bool awaiting_trigger() const override { return status_.awaiting_trigger; }

  /// The operator sets the speed, and the board times the triggers.
  void turn_rotor(double rpm) override {
    rpm_asked_ = rpm;
    read_status(fmt::format("rotor {}", precision_));
  }

  double rotor_speed() override {
    if (status_.finished) check();
    const double deadline = seconds_now() + 1 + turns_to_measure * 60 / rpm_asked_.value();
    for (; !status_.rpm && status_.finished && seconds_now() < deadline; check())
      channel_.pause(bridge_poll_period);
    if (status_.rpm) rpm_ = *status_.rpm;
    return status_.rpm || !status_.finished ? rpm_ : 0;
  }

 private:
  /// Replies to earlier requests, which may have been another process's, are passed over.
  std::vector<double> ask(std::string_view request, double patience) {
    const std::string tag = fmt::format("{}.{} ", getpid(), ++requests_);
    channel_.send(fmt::format("\n{}{}\n", tag, request));
    const double deadline = seconds_now() + patience;
    std::optional<std::string> line;
    do {
      line = channel_.line_within(deadline - seconds_now());
      silent_ = !line;
      if (silent_) channel_.fail_silent(words(request).front());
    } while (!line->starts_with(tag));

    const std::string_view reply = std::string_view(*line).substr(tag.size());
    if (reply[0] != '0') {
      throw Error(static_cast<Failure>(reply[0] - '0'),
                  fmt::format("{}:{}", channel_.name(), reply.substr(1)));
    }
    std::vector<double> results;
    for (const std::string_view word : words(reply.substr(1)))
      results.push_back(parse_number(word).value());
    return results;
  }

  void read_status(std::string_view request) {
    const double asked = seconds_now();
    status_.finished &= !request.starts_with("run");
    const std::vector<double> got = ask(request, channel_.patience());
    measured_ = {asked, seconds_now()};
    status_ = {got.at(0) != 0, got.at(1) != 0};
    if (got.at(2) >= 0) status_.progress = {got[2], got.at(3)};
    if (got.at(4) >= 0) status_.rpm = got[4];
  }

  void check_speed(double wanted) {
    const double speed = ask(fmt::format("speed {}", wanted), channel_.timeout()).at(0);
    const double error = std::abs(wanted / speed - 1);
    const std::string finding = fmt::format(
        "{}: its nearest speed to {:g} mm/s is {:.4g}, which changes the dose by {:.1f} %",
        channel_.name(), wanted, speed, 100 * error);
    if (error > devices_.dose_tolerance.value_or(usual_dose_tolerance))
      throw Rejection("{}; plan with that speed", finding);
    if (error > notable_rounding) warnings_.push_back(finding);
  }

  Channel channel_;
  Devices devices_;
  std::shared_ptr<const BoardPower> power_;
  std::vector<std::string> warnings_;
  std::size_t requests_ = 0;
  bool silent_ = false;
  std::optional<std::string> unstarted_;  ///< the request that starts the list
  BoardStatus status_;
  Interval measured_;
  double beaten_ = 0;
  std::optional<double> rpm_asked_;
  double rpm_ = 0;
  double precision_ = 0;
};

/// A laser whose power and pulse rate are commands of the galvo's lists. Halting the galvo is all
/// that puts it out.
class BoardLaser final : public LaserDriver {
 public:
  BoardLaser(const Machine& machine, std::shared_ptr<BoardPower> power)
      : full_power_(machine.laser.max_power.value()),
        needs_rate_(machine.devices.galvo.driver == "lmc"),
        power_(std::move(power)) {}

  void start(const Demands& demands) override {
    if (demands.lit_traces) {
      throw Rejection(
          "the galvo's board controls the laser, and fires it only in marks and bursts; a trace "
          "needs a laser with a driver of its own");
    }
    if (needs_rate_ && !demands.settings.empty() && demands.settings.front().frequency == 0)
      throw Rejection("the galvo's board sets the pulse rate, so the first mark must give one");
  }
  void check() override {}
  void halt() override { power_->share = 0; }
  void confirm_halt() override {}

  void emit(const LaserSettings& settings) override {
    *power_ = {settings.power / full_power_, settings.frequency};
  }

 private:
  double full_power_;
  bool needs_rate_;
  std::shared_ptr<BoardPower> power_;
};

}  // namespace

void connect_board(Connection connection, const BoardOpener& open_board, const Machine& machine,
                   Rig& rig) {
  connection.open = [open_board] { return start_bridge(open_board); };
  const auto power = std::make_shared<BoardPower>();
  rig.galvo = std::make_unique<BridgedGalvo>(std::move(connection), machine, power);
  if (machine.devices.laser.driver == "galvo")
    rig.laser = std::make_unique<BoardLaser>(machine, power);
}

}  // namespace kerf::devices
