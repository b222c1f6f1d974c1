#include <filesystem>
#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "devices/board.hpp"
#include "devices/link.hpp"
#include "devices/rotor_timer.hpp"
#include "devices/rtc6_lists.hpp"

namespace kerf::devices {
namespace {

constexpr std::string_view pci_scheme = "pci://";
constexpr std::string_view ethernet_scheme = "eth://";
constexpr int rtc6_bits = 20;
constexpr int usual_list_length = 4000;
constexpr double trigger_poll_period = 0.001;
constexpr double health_period = 0.005;

// get_error
constexpr std::uint32_t version_error = 1U << 8U;
// get_status
constexpr std::uint32_t busy = 1U | 1U << 7U;
constexpr std::uint32_t list_paused = 1U << 15U;
// set_laser_control
constexpr std::uint32_t laser_disabled = 1U << 2U;
constexpr std::uint32_t gate_low = 1U << 3U;
constexpr std::uint32_t pulses_low = 1U << 4U;
// get_startstop_info
constexpr std::uint32_t was_stopped = 1U << 3U;
constexpr std::uint32_t no_stop_signal = 1U << 4U;
constexpr std::uint32_t laser_enabled = 1U << 14U;
// get_head_status
constexpr std::uint32_t temperature_good = 1U << 6U;
constexpr std::uint32_t power_good = 1U << 7U;

/// The moments between which `call` was made.
Interval timed(const auto& call) {
  const double before = seconds_now();
  call();
  return {before, seconds_now()};
}

class Rtc6 final : public GalvoBoard {
 public:
  explicit Rtc6(const Machine& machine)
      : device_(machine.devices.galvo),
        settings_(device_.board.value()),
        sets_power_(machine.devices.laser.driver == "galvo"),
        rtc_(device_.library) {
    rtc_.init_rtc6_dll();  // its result is about PCIe cards alone; selecting tells of this one
    const std::string place = device_.address.substr(pci_scheme.size());
    const double card =
        device_.address.starts_with(pci_scheme)
            ? parse_number(place).value()
            : rtc_.eth_assign_card_ip(rtc_.eth_convert_string_to_ip(place.c_str()), 0);
    card_ = static_cast<std::uint32_t>(std::max(0.0, card));
    rtc_.reset_error(~0U);
    // A board that has no program yet is selected, though with a complaint about its version.
    if (card_ == 0 || (rtc_.select_rtc(card_) != card_ && rtc_.get_error() != version_error)) {
      rtc_.check();
      throw DeviceFault("there is no such board; check the address and that it is on");
    }
  }
  ~Rtc6() override {
    rtc_.release_rtc(card_);
    rtc_.free_rtc6_dll();
  }

  void start(const BoardUse& use) override {
    if (!prepared_) prepare();
    if (use.pointer) switch_pointer(true);
    rtc_.get_startstop_info();  // forgets earlier stops
    firing_ = use.fire;
    if (firing_) rtc_.enable_laser();
    check_health();
  }

  const Mirrors& mirrors() const override { return mirrors_; }
  double mark_speed(double wanted) const override {
    return rtc6_rate(mirrors_.rate_of(wanted)) / mirrors_.rate_of(1);
  }

  void run(BoardList list) override {
    stop_counting();
    loader_.emplace(rtc_, settings_, device_.buffer.value_or(usual_list_length), std::move(list),
                    sets_power_);
    awaiting_ = loader_->triggered();
  }

  BoardStatus step() override {
    BoardStatus status;
    if (counting_) count_triggers();
    if (loader_) advance(status);
    if (status.finished || seconds_now() - checked_ >= health_period) check_health();
    status.awaiting_trigger = awaiting_;
    if (rotor_) status.rpm = rotor_->rpm();
    if (counting_) status.patience = std::min(status.patience, trigger_poll_period);
    return status;
  }

  void halt() override {
    loader_.reset();
    running_.reset();
    rotor_.reset();
    counting_ = awaiting_ = false;
    rtc_.reset_error(~0U);
    rtc_.disable_laser();
    rtc_.stop_execution();
    rtc_.set_control_mode(0);
    if (sets_power_) rtc_.write_da_x(1, 0);
    switch_pointer(false);
    const bool runs = (read_status().first & (1U | list_paused)) != 0;
    rtc_.check(prepared_ ? 0 : version_error);
    if (runs) throw DeviceFault("its list still runs after stop_execution");
  }

  void time_rotor(double precision) override {
    rotor_.emplace(precision);
    if (!loader_) only_count();
  }

 private:
  void prepare() {
    const std::string& table = settings_.correction_file;
    const char* folder = device_.folder.empty() ? nullptr : device_.folder.c_str();
    if (const std::uint32_t code = rtc_.load_program_file(folder); code != 0) {
      throw DeviceFault(
          "load_program_file gave {}; name the folder of SCANLAB's program files as "
          "devices.galvo.folder",
          code);
    }
    rtc_.reset_error(~0U);
    // Until this call the laser's outputs float.
    const Polarity gate = settings_.gate_polarity.value();
    const auto bit_if_low = [](Polarity polarity, std::uint32_t bit) {
      return polarity == Polarity::active_low ? bit : 0;
    };
    if (rtc_.acquire_rtc(card_) != card_) throw DeviceFault("another program has the board");
    rtc_.set_laser_control(laser_disabled | bit_if_low(gate, gate_low) |
                           bit_if_low(settings_.pulse_polarity.value_or(gate), pulses_low));
    rtc_.set_laser_mode(settings_.laser_mode.value_or(1));
    rtc_.set_standby(0, 0);
    if (const std::uint32_t code = rtc_.load_correction_file(table.c_str(), 1, 2); code != 0)
      throw DeviceFault("load_correction_file gave {} for {}", code, table);
    rtc_.select_cor_table(1, 0);
    const double scale = settings_.counts_per_mm.value_or(rtc_.get_table_para(1, 1));
    rtc_.config_list(rtc6_list_size, rtc6_list_size);
    rtc_.load_list(2, rtc6_list_size - 1);
    rtc_.set_end_of_list();
    read_status();
    rtc_.check();
    if (scale < 1) throw InputError("{} has no scale; give board.counts_per_mm", table);
    mirrors_ = {settings_, scale, rtc6_bits};
    prepared_ = true;
  }

  void switch_pointer(bool on) const {
    if (!settings_.pointer_bit) return;
    const std::uint32_t mask = 1U << static_cast<unsigned>(*settings_.pointer_bit);
    rtc_.write_io_port_mask(on ? mask : 0, mask);
  }

  /// The status bits, and the address of the command under way.
  std::pair<std::uint32_t, std::uint32_t> read_status() const {
    std::pair<std::uint32_t, std::uint32_t> status;
    rtc_.get_status(&status.first, &status.second);
    return status;
  }

  void check_health() {
    const std::uint32_t signals = rtc_.get_startstop_info();
    const std::uint32_t head = rtc_.get_head_status(1);
    const std::uint32_t inputs = settings_.interlock_bit ? rtc_.read_io_port() : ~0U;
    rtc_.check();
    checked_ = seconds_now();
    if ((signals & was_stopped) != 0 || (signals & no_stop_signal) == 0)
      throw DeviceFault("it was stopped by its /STOP input");
    if (firing_ && (signals & laser_enabled) == 0)
      throw DeviceFault("its laser outputs have been disabled");
    if ((head & power_good) == 0) throw DeviceFault("the scan head has no power, or has a fault");
    if ((head & temperature_good) == 0)
      throw DeviceFault("the scan head is not at its working temperature");
    if (((inputs >> settings_.interlock_bit.value_or(0)) & 1U) == 0)
      throw DeviceFault("the interlock on input {} is open", *settings_.interlock_bit);
  }

  void advance(BoardStatus& status) {
    if (running_) follow(status);
    // An error is looked for before a list starts: one that lost its end mark would run for ever.
    if (!running_ && !loader_->loaded.empty()) {
      read_status();
      check_health();
      launch(loader_->loaded.front());
    }
    if (loader_->load_some()) status.patience = 0;
    status.finished = loader_->done();
    if (!status.finished) return;
    loader_.reset();
    if (rotor_) only_count();
  }

  void launch(const Rtc6List& list) {
    if (list.triggered) {
      count_from(list.address(), 1);
      running_ = Interval{};
    } else {
      running_ = timed([&] { rtc_.execute_list_pos(list.number, 0); });
    }
    rtc_.check();
  }

  void follow(BoardStatus& status) {
    const Rtc6List& list = loader_->loaded.front();
    if (list.triggered && awaiting_) return;
    const auto [bits, address] = read_status();
    rtc_.check();
    if ((bits & list_paused) != 0) throw DeviceFault("its list was paused");
    const std::size_t at = address - list.address();
    const std::size_t size = list.ends.size();
    // The address may be that of the command under way, or of the next.
    if (at > size || ((bits & busy) == 0 && at + 1 < size)) {
      check_health();
      throw DeviceFault("its list stopped at command {} of {}", at, size);
    }
    if ((bits & busy) == 0) {
      if (list.triggered) stop_counting();
      loader_->loaded.pop_front();
      running_.reset();
    } else if (!list.triggered) {
      status.progress = {running_->from + (at < 2 ? 0 : list.ends[at - 2].from),
                         running_->to + list.ends[std::min(at, size - 1)].to};
    }
  }

  /// Lets /START run the list at `address`, `most` times or without limit for 0.
  void count_from(std::uint32_t address, std::uint32_t most) {
    rtc_.set_extstartpos(address);
    rtc_.set_max_counts(most);
    const Interval when = timed([&] { rtc_.set_control_mode(1); });  // which zeroes the count
    if (rotor_) rotor_->restart(when);
    counting_ = true;
  }
  void only_count() { count_from(2 * rtc6_list_size - 1, 0); }

  void stop_counting() {
    if (std::exchange(counting_, false)) rtc_.set_control_mode(0);
  }

  void count_triggers() {
    if (loader_ && !awaiting_) return;  // its one start has come, and no more are counted
    std::uint32_t count = 0;
    const Interval when = timed([&] { count = rtc_.get_counts(); });
    rtc_.check();
    if (rotor_) rotor_->read(count, when);
    if (count > 0) awaiting_ = false;
  }

  Device device_;
  BoardSettings settings_;
  bool sets_power_;
  Rtc6Library rtc_;
  std::uint32_t card_ = 0;
  bool prepared_ = false;
  bool firing_ = false;
  Mirrors mirrors_;
  double checked_ = 0;

  std::optional<Rtc6Loader> loader_;
  std::optional<Interval> running_;  ///< when the first of its lists was started
  bool awaiting_ = false;
  bool counting_ = false;
  std::optional<RotorTimer> rotor_;
};

bool is_address(std::string_view address) {
  const std::string_view place = address.substr(std::min(address.size(), pci_scheme.size()));
  const std::vector<std::string_view> parts = split(place, '.');
  const bool numbers = std::ranges::all_of(parts, [](std::string_view part) {
    return part.find_first_not_of("0123456789") == std::string_view::npos &&
           parse_number(part).value_or(256) < 256;
  });
  return numbers && (address.starts_with(pci_scheme)
                         ? parts.size() == 1
                         : address.starts_with(ethernet_scheme) && parts.size() == 4);
}

}  // namespace

BoardOpener rtc6_opener(const Machine& machine) {
  const Device& device = machine.devices.galvo;
  if (!is_address(device.address))
    throw InputError("its address must be pci://CARD, counting from 1, or eth://IP");
  if (!device.board || !device.board->gate_polarity) {
    throw InputError(
        "give board.gate_polarity, active-high or active-low, as the laser's gate input needs; "
        "there is no default, as the wrong one fires at rest");
  }
  const std::string& table = device.board->correction_file;
  if (table.empty()) throw InputError("give board.correction_file, the .ct5 file of the lens");
  if (!std::filesystem::is_regular_file(table))
    throw InputError("the correction file {} is missing", table);
  return [machine] { return std::make_unique<Rtc6>(machine); };
}

}  // namespace kerf::devices
