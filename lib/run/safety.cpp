#include "run/safety.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "base/error.hpp"
#include "devices/link.hpp"
#include "devices/priority.hpp"

namespace kerf::run {
namespace {

using Timeout = Watchdog::Timeout;

constexpr char dismissal = 'q';
constexpr double beat_period = 0.01;
/// The gate is closed whenever the journal is synced, so a slow disk may have this long.
constexpr double disk_time = 10;

/// The message of what `work` throws, if it does.
std::optional<std::string> failure_of(const std::function<void()>& work) {
  try {
    work();
    return std::nullopt;
  } catch (const std::exception& error) {
    return error.what();
  }
}

/// Why the watchdog must act; empty if it was dismissed.
std::string_view watch(int socket, double timeout) {
  for (auto allowed = Timeout::disk;;) {
    double patience = allowed == Timeout::usual ? timeout : timeout + disk_time;
    if (allowed == Timeout::lit) patience = devices::lit_watchdog(timeout);
    if (!devices::await_input(std::array{socket}, patience)) {
      if (allowed != Timeout::indefinite) return "stopped responding";
      continue;
    }
    std::array<char, 256> beats{};
    const ssize_t count = recv(socket, beats.data(), beats.size(), 0);
    if (count <= 0) return "ended without turning the beam off";
    if (beats.at(count - 1) == dismissal) return {};
    allowed = static_cast<Timeout>(beats.at(count - 1));
  }
}

[[noreturn]] void guard(devices::Rig& rig, int socket, double timeout) {
  *rig.on_wait = nullptr;
  close(STDIN_FILENO);
  close(STDOUT_FILENO);
  if (const std::string_view reason = watch(socket, timeout); !reason.empty()) {
    send(socket, "!", 1, MSG_NOSIGNAL);  // first, so that a run that wakes up trusts nothing
    rig.axes->assume_lit();
    const std::vector<std::string> problems = make_safe(rig);
    const std::string outcome =
        problems.empty() ? "the beam is off"
                         : fmt::format("PRESS THE EMERGENCY STOP: {}", fmt::join(problems, "; "));
    rig.galvo.reset();  // a bridge must have given up its board before the claims go
    rig.claims.clear();
    std::fputs(fmt::format("watchdog: the run {}; {}\n", reason, outcome).c_str(), stderr);
  }
  _exit(0);
}

}  // namespace

std::vector<std::string> make_safe(devices::Rig& rig) {
  const std::array<devices::Driver*, 3> drivers{rig.laser.get(), rig.galvo.get(), rig.axes.get()};
  for (devices::Driver* driver : drivers) failure_of([&] { driver->halt(); });

  std::vector<std::string> problems;
  for (devices::Driver* driver : drivers) {
    if (!failure_of([&] { driver->confirm_halt(); })) continue;
    const std::optional<std::string> problem = failure_of([&] {
      driver->reconnect();
      driver->halt();
      driver->confirm_halt();
    });
    if (problem) problems.push_back(*problem);
  }
  return problems;
}

Watchdog::Watchdog(devices::Rig& rig, double timeout) {
  std::array ends{-1, -1};
  const bool paired = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  socket_ = devices::Descriptor(ends[0]);
  const devices::Descriptor theirs(ends[1]);
  process_ = paired ? fork() : -1;
  if (process_ < 0) throw DeviceFault("cannot start the watchdog: {}", std::strerror(errno));
  if (process_ > 0) {
    setpgid(process_, process_);  // both set it, so that it holds before either goes on
    return;
  }

  // What is aimed at the run, by its group, terminal or name, must miss its watchdog.
  setpgid(0, 0);
  prctl(PR_SET_NAME, "kerf-watchdog");
  devices::take_priority(devices::Priority::guard);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGTTOU, SIGUSR1}) {
    std::signal(number, SIG_IGN);
  }
  socket_ = devices::Descriptor();
  guard(rig, theirs.get(), timeout);
}

Watchdog::~Watchdog() {
  socket_ = devices::Descriptor();
  while (waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

bool Watchdog::beat(Timeout allowed) {
  const double now = devices::seconds_now();
  if (allowed == allowed_ && now - last_beat_ < beat_period) return true;
  if (devices::await_input(std::array{socket_.get()}, 0)) return false;
  send(socket_.get(), &allowed, 1, MSG_NOSIGNAL | MSG_DONTWAIT);
  allowed_ = allowed;
  last_beat_ = now;
  return true;
}

void Watchdog::dismiss() {
  send(socket_.get(), &dismissal, 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

}  // namespace kerf::run
