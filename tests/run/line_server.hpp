#pragma once

#include <functional>
#include <string>
#include <thread>
#include <utility>

#include "base/error.hpp"
#include "devices/tcp.hpp"

namespace kerf::test {

/// A mock device on loopback, which sends one client `answer` to each line, given with its end.
class LineServer {
 public:
  LineServer(char line_end, std::function<std::string(const std::string&)> answer)
      : line_end_(line_end), answer_(std::move(answer)), thread_([this] { serve(); }) {}

  const std::string& address() const { return address_; }

 private:
  static constexpr double patience = 60;

  void serve() {
    const std::unique_ptr<devices::Link> link = listener_.accept(patience);
    try {
      for (std::string line; link;) {
        line += link->receive_exactly(1, patience);
        if (line.back() == line_end_) link->send(answer_(std::exchange(line, {})), patience);
      }
    } catch (const DeviceFault&) {  // NOLINT(bugprone-empty-catch)
      // The client has left.
    }
  }

  char line_end_;
  std::function<std::string(const std::string&)> answer_;
  devices::Listener listener_;
  std::string address_ = listener_.endpoint().address();
  std::jthread thread_;
};

}  // namespace kerf::test
