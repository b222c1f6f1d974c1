#include <utility>

#include "base/error.hpp"
#include "base/files.hpp"
#include "devices/board.hpp"
#include "devices/link.hpp"
#include "devices/lmc_correction.hpp"
#include "devices/lmc_packets.hpp"
#include "devices/lmc_pipe.hpp"

namespace kerf::devices {
namespace {

enum Code : std::uint16_t {
  enable_laser = 0x04,
  execute_list = 0x05,
  get_version = 0x07,
  get_serial_number = 0x09,
  get_position = 0x0c,
  correction_entry = 0x10,
  reset_list = 0x12,
  correction_table = 0x15,
  end_of_packet = 0x19,
  stop_execution = 0x1f,
  write_port = 0x21,
  read_port = 0x25,
  set_oscillator = 0x33,
  reset_board = 0x40,
};
enum StatusBit : std::uint16_t { running = 0x04, paused = 0x08, ready = 0x20, never_set = 0x8000 };

/// What EzCad sends a fibre marker after the table: the modes of control, laser, delays and timing,
/// stand-by pulses, first-pulse suppression, the PWM, marking on the fly, and the analogue output.
constexpr std::array<LmcCommand, 16> fibre_settings{{{enable_laser},
                                                     {0x16, 0},
                                                     {0x1b, 1},
                                                     {0x17, 1},
                                                     {0x1c, 1},
                                                     {0x1d, 0x7d0, 0x14},
                                                     {0x1a, 0xc8},
                                                     {0x1e, 0x7d},
                                                     {0x06, 0x7d},
                                                     {set_oscillator, 0},
                                                     {0x2e, 0xffb, 1, 0x199, 0x64},
                                                     {0x32, 0, 0x63, 0x3e8, 0x19},
                                                     {write_port, 0},
                                                     {0x3a},
                                                     {0x22, 0x7ff},
                                                     {0x3a}}};

constexpr int lmc_bits = 16;
constexpr int usual_pointer_bit = 8;
constexpr int packets_before_start = 2;
constexpr int packets_at_once = 8;
constexpr double feeding_period = 0.001;
constexpr double least_list_share = 0.9;

class Lmc final : public GalvoBoard {
 public:
  Lmc(const Machine& machine, LmcCorrection correction, double timeout)
      : settings_(machine.devices.galvo.board.value_or(BoardSettings{})),
        correction_(std::move(correction)),
        mirrors_(settings_, correction_.counts_per_mm, lmc_bits),
        real_time_(machine.devices.real_time.value_or(true)),
        timeout_(timeout),
        pipe_(open_lmc_pipe(machine.devices.galvo.address, timeout)) {}

  void start(const BoardUse& use) override {
    if (use.bursts) {
      throw Rejection(
          "a burst waits for the rotor's trigger, which this board is not known to do in time; use "
          "an rtc6 or a3200");
    }
    ask({get_serial_number});
    version_ = ask({get_version, 1});
    ask({reset_board});
    ask({correction_table, correction_.offsets.empty() ? 0 : 1});
    for (long later = 0; const Counts& offset : correction_.offsets) {
      pipe_->write(lmc_bytes({correction_entry, lmc_signed(offset.x()), lmc_signed(offset.y()),
                              std::exchange(later, 1)}));
    }
    for (const LmcCommand& command : fibre_settings) ask(command);
    if (use.pointer) ask({write_port, 1L << settings_.pointer_bit.value_or(usual_pointer_bit)});
  }

  const Mirrors& mirrors() const override { return mirrors_; }
  double mark_speed(double wanted) const override {
    return static_cast<double>(lmc_rate(mirrors_.rate_of(wanted))) / mirrors_.rate_of(1);
  }

  void run(BoardList list) override {
    ask({reset_list});
    packets_.emplace(settings_, std::move(list), position());
    sent_ = 0;
    started_.reset();
  }

  BoardStatus step() override {
    if (const auto bit = settings_.interlock_bit; bit && ((ask({read_port})[1] >> *bit) & 1) == 0)
      throw DeviceFault("the interlock on input {} is open", *bit);
    const int state = poll();
    if (!packets_) {
      if ((state & running) != 0) throw DeviceFault("it runs a list that Kerf did not start");
      return {};
    }
    if (started_ && (state & running) == 0) {
      check_end();
      packets_.reset();
      return {};
    }
    feed(state);
    BoardStatus status{.finished = false};
    // The board does not say where in its list it is, but cannot be past what it was sent.
    if (started_) status.progress = {started_->from, started_->to + packets_->seconds().to};
    if (!packets_->done()) status.patience = feeding_period;
    return status;
  }

  /// An empty list is run last, as the open drivers do: it clears what a stop leaves behind.
  void halt() override {
    packets_.reset();
    for (const LmcCommand& command : {LmcCommand{stop_execution}, LmcCommand{set_oscillator, 0},
                                      LmcCommand{write_port, 0}, LmcCommand{reset_list}})
      exchange(command);
    pipe_->write(lmc_empty_packet());
    ask({end_of_packet});
    ask({execute_list});
    for (const double deadline = seconds_now() + timeout_;
         (ask({get_version})[3] & (running | paused)) != 0; sleep_for(feeding_period)) {
      if (seconds_now() > deadline) throw DeviceFault("its list still runs after a stop");
    }
  }

  void time_rotor(double /*precision*/) override { throw Rejection("it cannot time a rotor"); }

 private:
  /// The last word is the status.
  using Reply = std::array<int, 4>;

  Reply exchange(const LmcCommand& command) {
    pipe_->write(lmc_bytes(command));
    const std::string bytes = pipe_->read();
    Reply reply{};
    for (std::size_t i = 0; i < bytes.size(); ++i)
      reply.at(i / 2) += static_cast<unsigned char>(bytes[i]) * (i % 2 == 0 ? 1 : 256);
    return reply;
  }

  Reply ask(const LmcCommand& command) {
    const Reply reply = exchange(command);
    if ((reply[3] & never_set) != 0) fail_garbled(reply, command);
    return reply;
  }

  [[noreturn]] static void fail_garbled(const Reply& reply, const LmcCommand& command) {
    throw DeviceFault("the reply {:04x} to command {:02x} makes no sense", fmt::join(reply, " "),
                      command[0]);
  }

  /// The version comes with the status, and shows that replies are in step with commands.
  int poll() {
    const Reply reply = ask({get_version, 1});
    if (reply[1] != version_[1] || reply[2] != version_[2]) fail_garbled(reply, {get_version});
    if ((reply[3] & paused) != 0) throw DeviceFault("its list was paused");
    return reply[3];
  }

  Counts position() {
    const Reply reply = ask({get_position});
    return {reply[1] - lmc_middle, reply[2] - lmc_middle};
  }

  void feed(int state) {
    for (int i = 0; i < packets_at_once && !packets_->done() && (state & ready) != 0; ++i) {
      pipe_->write(packets_->next());
      ask({end_of_packet});
      state = poll();
      ++sent_;
    }
    if (started_ || (sent_ < packets_before_start && !packets_->done())) return;
    const double before = seconds_now();
    ask({execute_list});
    started_ = {before, seconds_now()};
  }

  /// It shows no difference between a list that has ended and one that was stopped.
  void check_end() {
    const double took = seconds_now() - started_->from;
    const Counts miss = position() - packets_->aim();
    if (!packets_->done() || miss.lpNorm<Eigen::Infinity>() > 1 ||
        (real_time_ && took < least_list_share * packets_->seconds().from))
      throw DeviceFault("its list stopped before its end, after {:.3f} s", took);
  }

  BoardSettings settings_;
  LmcCorrection correction_;
  Mirrors mirrors_;
  bool real_time_;
  double timeout_;
  std::unique_ptr<LmcPipe> pipe_;
  Reply version_{};

  std::optional<LmcPackets> packets_;
  int sent_ = 0;
  std::optional<Interval> started_;
};

}  // namespace

BoardOpener lmc_opener(const Machine& machine, double timeout) {
  const Device& device = machine.devices.galvo;
  check_lmc_address(device.address);
  const BoardSettings settings = device.board.value_or(BoardSettings{});
  if (settings.gate_polarity == Polarity::active_low ||
      settings.pulse_polarity == Polarity::active_low)
    throw InputError("its outputs cannot be made active-low; invert them in the wiring");
  LmcCorrection correction;
  if (!settings.correction_file.empty()) {
    const Source source = read_source(settings.correction_file);
    correction = in_context(source.name, [&] { return read_lmc_correction(source.bytes); });
  }
  correction.counts_per_mm = settings.counts_per_mm.value_or(correction.counts_per_mm);
  if (correction.counts_per_mm == 0) {
    throw InputError(
        "its scale is not known; give board.counts_per_mm, which is 65536 over EzCad's field size, "
        "or a board.correction_file that holds it");
  }
  return [=] { return std::make_unique<Lmc>(machine, correction, timeout); };
}

}  // namespace kerf::devices
