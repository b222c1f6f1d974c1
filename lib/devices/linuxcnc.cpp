#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

#include "base/files.hpp"
#include "base/text.hpp"
#include "devices/linuxcnc_guards.hpp"
#include "devices/nc_axes.hpp"

namespace kerf::devices {
namespace {

/// linuxcncrsh reads a request into 256 bytes, and does not check that it fits.
constexpr std::size_t longest_request = 254;
constexpr int most_stray_lines = 50;
constexpr double status_poll_period = 0.004;
constexpr double no_offset = 1e-5;

/// linuxcncrsh's requests and replies. Requests go in lower case and replies come in upper, which
/// tells them from echoes and from the remarks that the newer server adds.
class Shell {
 public:
  Shell(Connection connection, const Device& device)
      : channel(std::move(connection)),
        hello_(fmt::format("hello {} kerf 1.0", device.password.empty() ? "EMC" : device.password)),
        enable_("enable " + (device.enable_password.empty() ? "EMCTOO" : device.enable_password)) {}

  /// Takes control, and has commands answered when received: else a running program could not be
  /// aborted. The answer to "get verbose" also marks the end of any left from earlier requests.
  void log_in() {
    send(hello_);
    if (!answer("HELLO", "hello").starts_with("ACK")) channel.fail("it refused the password");
    send("set echo off");
    send("set verbose on");
    send("get verbose");
    answer("VERBOSE", "get verbose");
    if (!try_set(enable_)) channel.fail("it refused the enable_password");
    if (!try_set("wait_mode received")) set("set_wait received");
  }

  void abort_at_once() { channel.send(fmt::format("{}\nset {}\nset abort\n", hello_, enable_)); }

  bool try_set(std::string_view order) {
    send(fmt::format("set {}", order));
    return answer("SET", fmt::format("set {}", words(order).front())).ends_with("ACK");
  }

  void set(std::string_view order) {
    if (!try_set(order))
      channel.fail("it refused 'set {}': {}", order, error().value_or("no reason given"));
  }

  std::string get(std::string_view item) {
    const std::string request = fmt::format("get {}", item);
    send(request);
    std::string name(item);
    std::ranges::transform(name, name.begin(),
                           [](unsigned char letter) { return std::toupper(letter); });
    return answer(name, request);
  }

  Joints numbers(std::string_view item, Eigen::Index count) {
    const std::string reply = get(item);
    const std::vector<std::string_view> fields = words(reply);
    Joints values(count);
    for (Eigen::Index i = 0; i < count; ++i) {
      const auto number = i < std::ssize(fields) ? device_number(fields[i]) : std::nullopt;
      if (!number) channel.fail_garbled(reply, item);
      values[i] = *number;
    }
    return values;
  }

  /// The oldest message in the controller's queue, which this removes.
  std::optional<std::string> error() {
    const std::string message = get("error");
    return message == "OK" ? std::nullopt : std::optional(printable(message));
  }

  Channel channel;

 private:
  void send(std::string_view request) {
    if (request.size() > longest_request) {
      channel.fail("a request of {} bytes is too long; name a shorter folder", request.size());
    }
    channel.send(fmt::format("{}\n", request));
  }

  /// What follows `start` in the first line that has it.
  std::string answer(std::string_view start, std::string_view request) {
    for (int strays = 0;; ++strays) {
      const std::string line = channel.reply_to(request);
      if (line.starts_with(fmt::format("{} ", start))) return line.substr(start.size() + 1);
      // With the beam on, a spoilt reply must not be taken for a remark and waited out as silence.
      const bool spoilt = channel.is_lit() && request.starts_with("get ");
      if (spoilt || line.starts_with("GET ") || strays == most_stray_lines)
        channel.fail_garbled(line, request);
    }
  }

  std::string hello_, enable_;
};

class LinuxCnc final : public NcAxes {
 public:
  LinuxCnc(Connection connection, const Machine& used)
      : NcAxes(used, Dialect::linuxcnc), shell_(std::move(connection), used.devices.motion) {}
  ~LinuxCnc() override { discard_file(); }

  void start(const Demands& demands) override {
    shell_.log_in();
    if (shell_.get("program_status") != "IDLE") fail("it is running a program already");
    for (int i = 0; i < most_stray_lines && shell_.error();) ++i;  // old ones
    if (demands.home) home();
    if (shell_.get("machine") != "ON" || !homed()) {
      fail("it is not switched on and homed; do that at the controller, or give --home");
    }
    close_gate();
    if (!(shell_.numbers("abs_act_pos", 6) - shell_.numbers("rel_act_pos", 6)).isZero(no_offset)) {
      fail("a work or tool offset is active; a plan is in machine coordinates, so clear it");
    }
    if (demands.lit_traces) check_override();
    shell_.set("mode auto");
    check();
    check_interpreter(demands);
  }

  void check() override {
    if (const auto message = shell_.error()) fail(*message);
    if (shell_.get("machine") != "ON") fail("it was switched off, or is in emergency stop");
    const double asked = seconds_now();
    joints = shell_.numbers("joint_pos", joints.size());
    read_between = {asked, seconds_now()};
  }

  void halt() override { shell_.abort_at_once(); }

  void confirm_halt() override {
    shell_.log_in();
    shell_.try_set("abort");  // refused in emergency stop
    await([&] { return shell_.get("program_status") == "IDLE"; }, shell_.channel.timeout(), "stop");
    if (shell_.get("machine") == "ON" && homed()) close_gate();
  }

  void reconnect() override { shell_.channel.reopen(); }

  bool work(double seconds) override {
    if (!started_) run();
    for (const double deadline = seconds_now() + seconds;;
         shell_.channel.pause(status_poll_period)) {
      const std::string status = shell_.get("program_status");
      check();  // after the status, since a program that fails also ends as IDLE
      if (lit_) check_override();
      if (status == "PAUSED") fail("the program was paused at the controller");
      if (status == "IDLE") break;
      if (seconds_now() >= deadline) return false;
    }
    if (seconds_now() - *started_ < least_seconds_)
      fail("the program ended too soon to have all been run");
    return true;
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const { shell_.channel.fail("{}", problem); }

  void await(const std::function<bool()>& condition, double patience, std::string_view what) const {
    for (const double deadline = seconds_now() + patience; !condition();
         shell_.channel.pause(0.02)) {
      if (seconds_now() > deadline)
        shell_.channel.fail("it did not {} within {:g} s", what, patience);
    }
  }

  void check_override() {
    if (const double percent = shell_.numbers("feed_override", 1)[0]; percent != 100)
      shell_.channel.fail("the feed override is {:g} %, not 100 %, which changes the dose",
                          percent);
  }

  void check_interpreter(const Demands& demands) {
    Program program{linuxcnc_setting_guards(joint_limits(machine.mechanics), demands)};
    program.lines.emplace_back("M2");
    load(std::move(program));
    await([&] { return work(status_poll_period); }, shell_.channel.timeout(), "run a program");
  }

  bool homed() {
    const std::string reply = shell_.get("joint_homed");
    const std::vector<std::string_view> states = words(reply);
    return std::ssize(states) >= joints.size() &&
           std::all_of(states.begin(), states.begin() + joints.size(),
                       [](auto state) { return state == "YES"; });
  }

  void home() {
    shell_.set("estop off");
    await([&] { return shell_.get("estop") == "OFF"; }, shell_.channel.timeout(),
          "leave emergency stop");
    shell_.set("machine on");
    await([&] { return shell_.get("machine") == "ON"; }, shell_.channel.timeout(), "switch on");
    if (homed()) return;
    shell_.set("mode manual");
    shell_.set("home -1");
    await([&] { return homed(); }, homing_time, "home");
  }

  /// An abort leaves the outputs of M62 and M67 as they were.
  void close_gate() {
    shell_.set("mode mdi");
    for (const std::string_view line : {"M65 P0", "M68 E0 Q0", "M5"})
      shell_.set(fmt::format("mdi {}", line));
    await([&] { return shell_.get("program_status") == "IDLE"; }, shell_.channel.timeout(),
          "close the gate");
  }

  void load(Program program) override {
    discard_file();
    const Device& device = machine.devices.motion;
    const std::string name = fmt::format("kerf-{}-{}.ngc", getpid(), ++programs_);
    file_ = std::filesystem::absolute(device.folder.empty()
                                          ? std::filesystem::temp_directory_path().string()
                                          : device.folder) /
            name;
    remote_file_ =
        device.remote_folder.empty() ? file_.string() : device.remote_folder + "/" + name;
    if (std::ranges::any_of(remote_file_, [](unsigned char letter) { return letter <= ' '; })) {
      shell_.channel.fail("it cannot open '{}'; name a folder without spaces", remote_file_);
    }
    const std::vector<std::string> guards = linuxcnc_offset_guards(joint_limits(machine.mechanics));
    write_file(file_,
               fmt::format("{}\n{}\n", fmt::join(guards, "\n"), fmt::join(program.lines, "\n")));
    chmod(file_.c_str(), 0644);  // the controller may run as another user
    least_seconds_ = program.least_seconds;
    lit_ = program.lit;
    started_.reset();
    if (!shell_.try_set("open " + remote_file_)) {
      shell_.set("abort");  // closes a file that was opened and never run
      shell_.set("open " + remote_file_);
    }
    // If the file could not be opened, "run" would run whichever was open before.
    if (shell_.get("program") != remote_file_) {
      shell_.channel.fail("it did not open {}: {}", remote_file_,
                          shell_.error().value_or("check folder and remote_folder"));
    }
  }

  void run() {
    if (lit_) check_override();
    started_ = seconds_now();
    shell_.set("run");
  }

  void discard_file() {
    std::error_code ignored;
    if (!file_.empty()) std::filesystem::remove(file_, ignored);
  }

  Shell shell_;
  std::filesystem::path file_;
  std::string remote_file_;
  std::size_t programs_ = 0;
  double least_seconds_ = 0;
  bool lit_ = false;
  std::optional<double> started_;
};

}  // namespace

std::unique_ptr<AxesDriver> linuxcnc_axes(Connection connection, const Machine& machine) {
  return std::make_unique<LinuxCnc>(std::move(connection), machine);
}

}  // namespace kerf::devices
