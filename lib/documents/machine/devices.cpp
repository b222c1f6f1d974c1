#include "documents/machine/devices.hpp"

#include <algorithm>
#include <cctype>

#include "base/error.hpp"

namespace kerf {
namespace {

void check_names(const Device& device) {
  const auto plain = [](unsigned char letter) { return std::isalnum(letter) || letter == '_'; };
  for (const std::string& axis : device.axes) {
    if (axis.empty() || !std::ranges::all_of(axis, plain)) {
      throw InputError("the axis name '{}' must be letters, digits and underscores", axis);
    }
  }
  for (const std::string& password : {device.password, device.enable_password}) {
    if (std::ranges::any_of(password, [](char letter) { return letter <= ' '; })) {
      throw InputError("a password must be one word of printable ASCII");
    }
  }
}

}  // namespace

void check_command_text(std::string_view text) {
  if (std::ranges::any_of(text, [](unsigned char code) { return code < ' ' || code > '~'; })) {
    throw InputError("'{}' must be one line of printable ASCII", text);
  }
}

void describe(Fields& fields, SiteCommands& commands) {
  fields.optional(
      "gate_on", commands.gate_on,
      "Opens the gate. The galvo's default is GALVO LASEROVERRIDE; the axes have none.");
  fields.optional("gate_off", commands.gate_off, "Closes it.");
  fields.optional("power", commands.power,
                  "Sets the power during a trace to {}, from 0 to 10 V. Default: analogue output 0 "
                  "of the first axis.");
  fields.optional("await_trigger", commands.await_trigger,
                  "Holds the queue until the next edge of the once-per-turn trigger.");
  fields.optional("read_rpm", commands.read_rpm, "Returns the rotor's measured speed in rpm.");
  fields.optional("set_rpm", commands.set_rpm,
                  "Turns the rotor at {} rpm. Without it the operator sets the speed.");
  fields.after_reading([&] {
    for (const auto& text : {commands.gate_on, commands.gate_off, commands.power,
                             commands.await_trigger, commands.read_rpm, commands.set_rpm}) {
      check_command_text(text);
    }
    if (commands.gate_on.empty() != commands.gate_off.empty()) {
      throw InputError("give both gate_on and gate_off, or neither");
    }
  });
}

void describe(Fields& fields, Device& device) {
  fields.optional("driver", device.driver,
                  "simulated, or for motion linuxcnc, a3200, grbl or grblhal; for the galvo a3200; "
                  "for the laser ipg-ylr, spi-g4, coherent-monaco or the path of a kerf-laser(5) "
                  "profile, from the machine file's folder. If it is left out the device is "
                  "simulated, but a real laser does not fire a plan that needs it.");
  fields.optional("address", device.address, "tcp://HOST:PORT, or the path of a serial device.");
  fields.optional("timeout", device.timeout,
                  "How long a reply may take, s. Default: 0.5, or 5 for LinuxCNC.",
                  between(0.01, 600));
  fields.optional("lit_timeout", device.lit_timeout,
                  "The same while the beam is on, s. Default: a sixth of the timeout, or a twelfth "
                  "for LinuxCNC, but no less than at the default timeout.",
                  between(0.01, 600));
  fields.optional("baud", device.baud, "Of a serial line. Default: the device's usual rate.",
                  between(300, 4e6));
  fields.optional("axes", device.axes,
                  "A3200: its name for each axis. Default: the joints' letters; GX and GY for the "
                  "galvo.");
  fields.optional("dependent_axes", device.dependent_axes,
                  "A3200: the axes whose AxisType is dependent, which the feed does not cover.");
  fields.optional("task", device.task,
                  "A3200: the task to queue on, with the next kept free for stopping. Default: 1 "
                  "for motion, 3 for the galvo.",
                  between(1, 30));
  fields.optional("buffer", device.buffer,
                  "How much to send ahead: lines on the A3200 (default 100), bytes on grbl (127) "
                  "and grblHAL (1023).",
                  between(16, 1e5));
  fields.optional("batch", device.batch,
                  "A3200: how many lines to send before reading their replies. Default: 32.",
                  between(1, 1000));
  fields.optional("commands", device.commands, "A3200: commands of this installation.");
  fields.optional("folder", device.folder,
                  "LinuxCNC: where to write programs. Default: the temporary folder.");
  fields.optional("remote_folder", device.remote_folder,
                  "LinuxCNC: that folder's path on the controller, if it is another computer.");
  fields.optional("password", device.password, "LinuxCNC: to connect. Default: EMC.");
  fields.optional("enable_password", device.enable_password,
                  "LinuxCNC: to take control. Default: EMCTOO.");
  fields.optional("parameters", device.parameters, "Lasers: values for the profile's parameters.");
  fields.after_reading([&] { check_names(device); });
}

void describe(Fields& fields, Devices& devices) {
  fields.optional("motion", devices.motion, "The controller of the axes.");
  fields.optional("galvo", devices.galvo, "The controller of the galvo.");
  fields.optional("laser", devices.laser, "The laser.");
  fields.optional("in_position", devices.in_position,
                  "How near its target each joint must report itself, mm or degrees.", positive);
  fields.optional("settle", devices.settle, "A wait between moving and firing, s.", between(0, 60));
  fields.optional("watchdog", devices.watchdog,
                  "How long machine-run may be unresponsive before the beam is turned off, s; a "
                  "quarter of it while the beam is on.",
                  between(0.05, 60));
  fields.optional("corridor", devices.corridor,
                  "How far from its path the focus may be reported while the beam is on, mm. "
                  "Default: 0.2.",
                  positive);
  fields.optional("dose_tolerance", devices.dose_tolerance,
                  "By what share lit motion may be slower or faster than planned. Default: 0.05.",
                  positive);
  fields.optional("real_time", devices.real_time,
                  "False for a machine-sim whose clock runs at another speed, so that the pace of "
                  "the motion cannot be checked.");
  fields.optional("rotor_patience", devices.rotor_patience,
                  "How long to hold fire for a rotor's speed or trigger before giving up, s.",
                  positive_up_to(3600));
}

}  // namespace kerf
