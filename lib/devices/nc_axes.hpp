#pragma once

#include <memory>
#include <string>
#include <vector>

#include "devices/channel.hpp"

namespace kerf::devices {

/// Axes whose controller takes each move or trace as an NC program.
class NcAxes : public AxesDriver {
 public:
  void move(const Joints& to) override;
  void trace(const Trace& trace, bool lit) override;
  Joints position() const override { return joints; }
  std::optional<Interval> measured() const override { return read_between; }
  std::vector<std::string> warnings() const override { return warnings_; }

 protected:
  struct Program {
    std::vector<std::string> lines;
    bool lit = false;
    double least_seconds = 0;  ///< any sooner, and it was not all run
  };

  NcAxes(const Machine& used, Dialect dialect);

  void warn(const std::string& warning);

  const Machine machine;
  Joints joints;
  Interval read_between;

 private:
  /// Takes the next program. It starts with `work`.
  virtual void load(Program program) = 0;
  Program program_for(const Step& step, const Joints& start, bool lit);

  Dialect dialect_;
  std::vector<std::string> warnings_;
};

inline constexpr int linuxcnc_port = 5007;
inline constexpr double linuxcnc_timeout = 5;

/// LinuxCNC through linuxcncrsh, with the command set of before or after its rewrite.
std::unique_ptr<AxesDriver> linuxcnc_axes(Connection connection, const Machine& machine);
/// grbl 1.1 or grblHAL, streamed by counting characters.
std::unique_ptr<AxesDriver> grbl_axes(Connection connection, const Machine& machine);

}  // namespace kerf::devices
