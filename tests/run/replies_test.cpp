#include <thread>

#include "base/error.hpp"
#include "devices/laser.hpp"
#include "devices/tcp.hpp"
#include "support/shell.hpp"

namespace kerf::test {
namespace {

/// Starts a laser that gives these replies to two queries, with an order between them.
void check_twice(const std::string& first, const std::string& second) {
  devices::Listener listener;
  const std::jthread laser([&] {
    const std::unique_ptr<devices::Link> link = listener.accept(60);
    std::vector replies{second, first};
    try {
      for (std::string line; link;) {
        line += link->receive_exactly(1, 60);
        if (line.back() != '\r' || std::exchange(line, {}) != "?L\r") continue;
        link->send(replies.back(), 60);
        replies.pop_back();
      }
    } catch (const DeviceFault&) {  // NOLINT(bugprone-empty-catch)
      // The driver has left.
    }
  });
  LaserProfile profile;
  profile.line_end = "\r";
  profile.echoes = false;
  profile.off = {{.send = "L=0"}};
  profile.prepare = {{.send = "L=0", .expect = {{.query = "?L", .is = 0}}}};
  profile.faults = {{.query = "?L", .is = 1}};
  const auto driver = devices::profile_laser(
      {"laser", listener.endpoint().address(), 0, 2, std::make_shared<devices::Vigil>()}, profile);
  driver->start({.fire = true});
}

TEST(LaserReplies, ALateAcknowledgementOfAnOrderIsPassedOver) {
  EXPECT_NO_THROW(check_twice("0\r\n", ">\r\n0\r\n"));
}

TEST(LaserReplies, ASpoiltDigitIsNotTakenForAnAcknowledgement) {
  EXPECT_TRUE(throws<DeviceFault>("makes no sense", [] { check_twice("p\r\n", "0\r\n"); }));
  EXPECT_TRUE(throws<DeviceFault>("makes no sense", [] { check_twice("0\r\n", "\xB0\r\n"); }));
}

TEST(LaserReplies, NoiseWithNoLineEndIsNotCalledSilence) {
  EXPECT_TRUE(throws<DeviceFault>("the baud rate", [] { check_twice("\xF8\x80\xFE", ""); }));
}

}  // namespace
}  // namespace kerf::test
