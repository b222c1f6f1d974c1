#include "devices/bridge.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "devices/priority.hpp"

namespace kerf::devices {
namespace {

constexpr double idle_wait = 0.1;
constexpr double send_timeout = 1;
/// For a bridge whose link has ended to halt its board and give it up.
constexpr double parting_time = 1;
constexpr int link_descriptor = 3;

volatile std::sig_atomic_t told_to_end = 0;

class SocketLink : public Link {
 public:
  explicit SocketLink(Descriptor socket) : socket_(std::move(socket)) {}

  int descriptor() override { return socket_.get(); }
  std::size_t write_some(std::string_view bytes) override {
    return moved(::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT));
  }
  std::size_t read_some(std::span<char> buffer) override {
    return moved(recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT));
  }

 private:
  static std::size_t moved(ssize_t count) {
    if (count > 0) return count;
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) return 0;
    throw DeviceFault("the link was lost (its bridge has ended)");
  }

  Descriptor socket_;
};

/// The client's end.
class BridgeLink final : public SocketLink {
 public:
  BridgeLink(Descriptor socket, pid_t bridge) : SocketLink(std::move(socket)), bridge_(bridge) {}
  BridgeLink(const BridgeLink&) = delete;
  BridgeLink& operator=(const BridgeLink&) = delete;

  /// Returns once the board is free for another bridge. The watchdog is not the parent, so the end
  /// is told by the socket.
  ~BridgeLink() override {
    shutdown(SocketLink::descriptor(), SHUT_WR);
    if (!ends_within(parting_time)) kill(bridge_, SIGKILL);
    waitpid(bridge_, nullptr, 0);
  }

  /// A bridge that is given up on may hang, and another will halt its board.
  void abandon() override {
    if (!ends_within(0)) kill(bridge_, SIGKILL);
  }

 private:
  bool ends_within(double seconds) {
    try {
      const double deadline = seconds_now() + seconds;
      while (!receive(deadline - seconds_now()).empty() || seconds_now() < deadline) {
      }
      return false;
    } catch (const DeviceFault&) {
      return true;
    }
  }

  pid_t bridge_;
};

/// The numbers after a line's first two words.
class Arguments {
 public:
  explicit Arguments(std::span<const std::string_view> fields) : fields_(fields) {}

  double operator[](std::size_t i) const {
    const auto number = i < fields_.size() ? parse_number(fields_[i]) : std::nullopt;
    if (!number) throw DeviceFault("its bridge heard a broken request");
    return *number;
  }

 private:
  std::span<const std::string_view> fields_;
};

class Bridge {
 public:
  Bridge(Link& link, const BoardOpener& open_board) : link_(link) {
    guarded([&] { board_ = open_board(); });
  }

  void serve() {
    try {
      while (told_to_end == 0) turn();
    } catch (const DeviceFault&) {  // NOLINT(bugprone-empty-catch)
      // The client has gone.
    }
    halt_quietly();
  }

 private:
  void turn() {
    const bool busy = started_ && (!status_.finished || timing_rotor_);
    // Input is looked for first, in case it was this process that was held up.
    if (const std::string bytes = link_.receive(busy ? status_.patience : idle_wait);
        !bytes.empty()) {
      heard_ = seconds_now();
      received_ += bytes;
    } else if (started_ && !status_.finished && seconds_now() - heard_ > quiet_) {
      guarded([&] {
        throw DeviceFault(
            "its bridge heard nothing for {:.3g} s, and stopped the list; if this computer is "
            "slow, raise devices.watchdog",
            quiet_);
      });
    }
    std::size_t start = 0;
    for (std::size_t end = 0; (end = received_.find('\n', start)) != std::string::npos;
         start = end + 1)
      hear(words(std::string_view(received_).substr(start, end - start)));
    received_.erase(0, start);
    if (busy && started_ && seconds_now() - stepped_ >= status_.patience) guarded([&] { step(); });
  }

  /// A failure halts the board, and is told at every request until the next start.
  void guarded(const std::function<void()>& work) {
    try {
      work();
    } catch (const Error& error) {
      if (!failure_) failure_ = error;
      halt_quietly();
    }
  }

  void halt_quietly() {
    try {
      if (started_) halt();
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
      // The client finds that out when it asks for a halt itself.
    }
  }

  void halt() {
    started_ = timing_rotor_ = false;
    status_ = {};
    actions_.clear();
    board_->halt();
  }

  void step() {
    status_ = board_->step();
    stepped_ = seconds_now();
  }

  void hear(const std::vector<std::string_view>& fields) {
    if (fields.size() < 2) return;
    if (fields[0] == "+") {
      const Arguments action{std::span(fields).subspan(1)};
      guarded([&] {
        actions_.push_back({static_cast<GalvoAction::Kind>(static_cast<int>(action[0])),
                            action[1],
                            {action[2], action[3]}});
      });
      return;
    }
    std::string reply;
    try {
      reply = "0 " + answer(fields[1], Arguments(std::span(fields).subspan(2)));
    } catch (const Error& error) {
      guarded([&] { throw Error(error); });
      reply = fmt::format("{} {}", static_cast<int>(error.failure()), one_line(error.what()));
    }
    link_.send(fmt::format("{} {}\n", fields[0], reply), send_timeout);
  }

  std::string answer(std::string_view request, const Arguments& given) {
    if (board_ && request == "halt") {
      halt();
      return {};
    }
    if (board_ && request == "start") failure_.reset();
    if (failure_) throw Error(*failure_);
    if (request == "open") return {};
    if (request == "start") {
      halt();
      started_ = true;
      board_->start({given[0] != 0, given[1] != 0, given[2] != 0});
      board_->mirrors().counts_of({given[3], 0});
      return {};
    }
    if (!started_) throw DeviceFault("it was halted");
    if (request == "speed") return fmt::format("{}", board_->mark_speed(given[0]));
    if (request == "rotor") {
      board_->time_rotor(given[0]);
      timing_rotor_ = true;
    } else if (request == "run") {
      quiet_ = given[3];
      board_->run({{std::exchange(actions_, {}), static_cast<int>(given[0])},
                   board_->mirrors(),
                   {given[1], given[2]}});
    }
    step();
    const Interval progress = status_.progress.value_or(Interval{-1, -1});
    return fmt::format("{:d} {:d} {} {} {}", status_.finished, status_.awaiting_trigger,
                       progress.from, progress.to, status_.rpm.value_or(-1));
  }

  Link& link_;
  std::unique_ptr<GalvoBoard> board_;
  std::optional<Error> failure_;
  std::string received_;
  std::vector<GalvoAction> actions_;
  BoardStatus status_;
  bool started_ = false;
  bool timing_rotor_ = false;
  double quiet_ = 0;
  double heard_ = 0;
  double stepped_ = 0;
};

[[noreturn]] void be_bridge(int socket, const BoardOpener& open_board) {
  // What is aimed at the run, by its group, terminal or name, must miss its bridge.
  setpgid(0, 0);
  prctl(PR_SET_NAME, "kerf-bridge");
  take_priority(Priority::guard);
  for (const int number : {SIGTSTP, SIGTTOU, SIGUSR1, SIGPIPE}) std::signal(number, SIG_IGN);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT})
    std::signal(number, [](int /*caught*/) { told_to_end = 1; });
  // It must not keep the other devices' links, or the run's output, open.
  dup2(socket, link_descriptor);
  close_range(link_descriptor + 1, ~0U, 0);
  dup2(STDERR_FILENO, STDOUT_FILENO);

  SocketLink link{Descriptor(link_descriptor)};
  Bridge(link, open_board).serve();
  _exit(0);
}

}  // namespace

std::unique_ptr<Link> start_bridge(const BoardOpener& open_board) {
  std::array ends{-1, -1};
  const bool paired = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  const pid_t bridge = paired ? fork() : -1;
  if (bridge < 0) throw DeviceFault("cannot start its bridge: {}", std::strerror(errno));
  if (bridge == 0) {
    ours = Descriptor();  // in the watchdog it may have the number of a standard stream
    be_bridge(theirs.get(), open_board);
  }
  setpgid(bridge, bridge);  // both set it, so that it holds before either goes on
  return std::make_unique<BridgeLink>(std::move(ours), bridge);
}

}  // namespace kerf::devices
