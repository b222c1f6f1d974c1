#include "sim/port.hpp"

#include <fcntl.h>
#include <sys/inotify.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "base/error.hpp"
#include "devices/serial.hpp"

namespace kerf::sim {
namespace {

constexpr double send_timeout = 0.2;
constexpr double split_gap = 0.0003;
constexpr std::size_t split_pieces = 3;

}  // namespace

Port::Port(std::unique_ptr<Protocol> protocol, std::filesystem::path line)
    : protocol_(std::move(protocol)), line_(std::move(line)) {
  if (line_.empty()) {
    listener_ = std::make_unique<devices::Listener>();
  } else {
    open_terminal();
  }
}

Port::~Port() {
  drop();
}

void Port::open_terminal() {
  devices::Descriptor master(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
  const char* name = master && unlockpt(master.get()) == 0 ? ptsname(master.get()) : nullptr;
  if (name == nullptr) throw DeviceFault("cannot make a pseudo-terminal: {}", std::strerror(errno));
  slave_ = devices::Descriptor(open(name, O_RDWR | O_NOCTTY | O_CLOEXEC));
  openings_ = devices::Descriptor(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
  inotify_add_watch(openings_.get(), name, IN_OPEN);
  std::filesystem::create_symlink(name, line_);
  link_ = devices::terminal_link(std::move(master));
}

std::string Port::address() const {
  return listener_ ? listener_->endpoint().address() : line_.string();
}

void Port::add_descriptors(std::vector<int>& descriptors) const {
  if (listener_) descriptors.push_back(listener_->descriptor());
  if (link_) descriptors.push_back(link_->descriptor());
}

void Port::serve() {
  std::string heard;
  bool ended = false;
  try {
    for (std::string bytes; link_ && !(bytes = link_->receive(0)).empty();) heard += bytes;
  } catch (const DeviceFault&) {
    ended = true;  // what came before the end still counts: it may be a dying client's stop
  }
  std::array<char, 256> events{};
  if (openings_ && read(openings_.get(), events.data(), events.size()) > 0) protocol_->opened();
  if (ended && listener_) link_.reset();
  say(protocol_->hear(silent_ ? "" : heard));

  std::unique_ptr<devices::Link> client = listener_ ? listener_->accept(0) : nullptr;
  if (!client || link_ || dropped_) return;
  link_ = std::move(client);
  say(protocol_->greet());
}

void Port::say(std::string bytes) {
  if (bytes.empty() || !link_ || silent_) return;
  if (garbled_) {
    for (char& byte : bytes) {
      if (byte != '\r' && byte != '\n') byte = static_cast<char>(byte ^ 0x80);
    }
    std::exchange(garbled_, nullptr)();
  }
  const std::size_t piece = splitting_ ? bytes.size() / split_pieces + 1 : bytes.size();
  try {
    for (std::size_t at = 0; at < bytes.size(); at += piece) {
      if (at > 0) devices::sleep_for(split_gap);
      link_->send(std::string_view(bytes).substr(at, piece), send_timeout);
    }
  } catch (const DeviceFault&) {  // NOLINT(bugprone-empty-catch)
    // Reading will find that it has gone.
  }
}

void Port::drop() {
  dropped_ = true;
  link_.reset();
  slave_ = devices::Descriptor();
  std::error_code ignored;
  if (!listener_) std::filesystem::remove(line_, ignored);
}

void Port::repair() {
  if (dropped_ && !listener_) open_terminal();
  dropped_ = silent_ = splitting_ = false;
  garbled_ = nullptr;
  protocol_->repair();
}

}  // namespace kerf::sim
