#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "devices/descriptor.hpp"
#include "devices/tcp.hpp"
#include "sim/protocol.hpp"

namespace kerf::sim {

/// Where a simulated device is reached, by one client at a time, and what can go wrong on the way.
class Port {
 public:
  /// On a pseudo-terminal, to which `line` is made a link; on loopback TCP if `line` is empty.
  Port(std::unique_ptr<Protocol> protocol, std::filesystem::path line);
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;
  ~Port();

  std::string address() const;
  void add_descriptors(std::vector<int>& descriptors) const;
  /// Lets the device hear what has arrived, and sends what it says.
  void serve();

  Protocol& device() { return *protocol_; }
  /// Each of these lasts until `repair`.
  void drop();
  void fall_silent() { silent_ = true; }
  void split_replies() { splitting_ = true; }
  /// Spoils the next reply only, and calls `sent` then.
  void garble(std::function<void()> sent) { garbled_ = std::move(sent); }
  void repair();

 private:
  void open_terminal();
  void say(std::string bytes);

  std::unique_ptr<Protocol> protocol_;
  std::filesystem::path line_;
  std::unique_ptr<devices::Listener> listener_;
  /// Held open, or the master would see each client's exit as a hang-up.
  devices::Descriptor slave_;
  devices::Descriptor openings_;  ///< inotify events, for each client that opens the terminal
  std::unique_ptr<devices::Link> link_;
  bool dropped_ = false;
  bool silent_ = false;
  bool splitting_ = false;
  std::function<void()> garbled_;
};

}  // namespace kerf::sim
