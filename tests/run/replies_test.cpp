#include "devices/laser.hpp"
#include "line_server.hpp"
#include "support/shell.hpp"

namespace kerf::test {
namespace {

/// Starts a laser that gives these replies to two queries, with an order between them.
void check_twice(const std::string& first, const std::string& second) {
  int asked = 0;
  const LineServer laser('\r', [&](const std::string& line) {
    if (line != "?L\r") return std::string();
    return ++asked == 1 ? first : second;
  });
  LaserProfile profile;
  profile.line_end = "\r";
  profile.echoes = false;
  profile.off = {{.send = "L=0"}};
  profile.prepare = {{.send = "L=0", .expect = {{.query = "?L", .is = 0}}}};
  profile.faults = {{.query = "?L", .is = 1}};
  const auto driver = devices::profile_laser(
      {"laser", laser.address(), 0, 2, std::make_shared<devices::WaitCallback>()}, profile);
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
