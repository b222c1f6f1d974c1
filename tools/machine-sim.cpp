#include <csignal>
#include <cstdlib>

#include "base/command_line.hpp"
#include "cli/command.hpp"
#include "devices/priority.hpp"
#include "scan_files/model_file.hpp"
#include "sim/served_scanner.hpp"
#include "sim/server.hpp"

namespace kerf::cli {
namespace {

volatile std::sig_atomic_t stop_signal = 0;
volatile std::sig_atomic_t repair_asked = 0;
volatile std::sig_atomic_t strike_asked = 0;

struct Settings {
  sim::ServerOptions options;
  std::vector<std::string> faults;
  std::string log, command, truth;
  sim::ScannerOptions scanner;
  const Input *model = nullptr, *contours = nullptr;
};

class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "kerf-cell-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw InputError("cannot make {}", name);
    path = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path path;
};

/// Serves until the command has ended, or without one until a signal. Returns its status.
int serve(sim::Server& server, sim::ServedScanner* scanner, std::optional<pid_t> command) {
  for (;; server.serve()) {
    if (scanner != nullptr) scanner->follow(server.cell().axes.position);
    if (strike_asked != 0) {
      strike_asked = 0;
      server.strike_signalled();
    }
    if (repair_asked != 0) {
      repair_asked = 0;
      server.repair();
    }
    if (const auto status = command ? exit_status(*command, false) : std::nullopt) return *status;
    if (stop_signal == 0) continue;
    if (!command) return 0;
    kill(*command, stop_signal);  // and go on serving, so that it can stop the devices
    stop_signal = 0;
  }
}

std::unique_ptr<sim::ServedScanner> start_scanner(Context& context, const Settings& settings,
                                                  const Machine& machine) {
  if (!settings.model->given()) {
    if (settings.contours->given() || !settings.truth.empty())
      throw InputError("--paths and --truth need --scanner");
    return nullptr;
  }
  auto scanner = std::make_unique<sim::ServedScanner>(
      context.parse(*settings.model, [](auto bytes) { return scan_files::read_model(bytes); }),
      context.read_or_default<Paths>(*settings.contours).paths, machine, settings.scanner);
  if (!settings.truth.empty()) write_file(settings.truth, to_json(scanner->truth()));
  context.say(fmt::format("scanner {} data {}", scanner->server().control().address(),
                          scanner->server().data().port));
  return scanner;
}

void simulate(Context& context, Settings& settings, const Machine& machine) {
  for (const std::string& fault : settings.faults)
    settings.options.faults.push_back(sim::parse_fault(fault));
  settings.options.log = settings.log;
  for (const int number : {SIGINT, SIGTERM, SIGHUP})
    std::signal(number, [](int caught) { stop_signal = caught; });
  std::signal(SIGUSR1, [](int /*caught*/) { repair_asked = 1; });
  std::signal(SIGUSR2, [](int /*caught*/) { strike_asked = 1; });

  const std::unique_ptr<sim::ServedScanner> scanner = start_scanner(context, settings, machine);
  const ScratchFolder folder;
  sim::Server server(machine, settings.options, folder.path);
  const std::string json = to_json(server.machine());
  if (settings.command.empty() || !context.output_path().empty()) context.write(json);
  context.finish();

  std::optional<pid_t> command;
  if (!settings.command.empty()) {
    const std::filesystem::path file = folder.path / "machine.json";
    write_file(file, json);
    std::map<std::string, std::string> variables{{"KERF_MACHINE", file},
                                                 {"KERF_SIM", std::to_string(getpid())}};
    if (scanner) {
      variables["KERF_SCANNER"] = scanner->server().control().address();
      variables["KERF_SCANNER_DATA"] = std::to_string(scanner->server().data().port);
    }
    command = start_command(settings.command, {variables});
  }
  // Real devices answer however busy the computer is. A scanner or a fast cell would keep it busy.
  if (!scanner && settings.options.speed <= 1) devices::take_priority(devices::Priority::guard);
  if (const int status = serve(server, scanner.get(), command); status != 0) {
    throw Error(static_cast<Failure>(std::min(status, 3)),
                fmt::format("the command ended with status {}", status));
  }
  context.note(fmt::format("the devices worked for {:.3f} s, with the beam on for {:.3f} s",
                           server.cell().busy_time(), server.cell().beam_time()));
}

}  // namespace

void define(Command& tool) {
  tool.name = "machine-sim";
  tool.summary = "serve a simulated controller, galvo and laser on their wire protocols";
  tool.description = R"(
    Starts a whole cell on loopback TCP ports and pseudo-terminals, prints its machine file, and
    serves until it is interrupted. Buffers are finite, no stop, fault or lost link closes an A3200's
    gate by itself, and a board's list runs on when its link is lost. An RTC6 is reached through a
    stand-in for SCANLAB's library, and an LMC by its USB messages over TCP. Either is wired as the
    board settings of --machine say.

    A fault is KIND:DEVICE:SECONDS, and strikes when the beam has been on for that long in all, or
    with the word signal for SECONDS, on SIGUSR2. The kinds are drop, silence, garble (one reply), split (replies come in pieces), alarm and interlock,
    and for the rotor at the galvo, off-speed and no-trigger. Others change a device behind the run's
    back: override (the feed falls to 25 %), hold, offset (the head is shifted by 3 mm), unhome (grbl
    restarts), setting (a laser's power is halved; grbl's $31 is 100; an RTC6's laser is disabled)
    and slow (as override, but no status shows it). SIGUSR1 repairs them all.

    The log is CSV: time, clock, event, x, y, z, power, detail. The events on, at and off give the
    focus in workpiece coordinates where the beam starts, turns and ends, and point where the pointer
    turns. The others are emission, pointer, rate and table (as a board is given them), violation (of
    a board's rules), fault, repair, and stall (machine-sim itself was held up for so many seconds).
    Time is the cell's, and clock the computer's monotonic clock, in seconds.)";
  tool.examples = {
      {"Start a cell", "machine-sim --log beam.csv -o cell.json &"},
      {"Run a plan on one, with a fault",
       R"(machine-sim --fault drop:laser:0.5 --run 'machine-run --arm --machine "$KERF_MACHINE" plan.json')"}};
  tool.documents<Machine>();

  const auto& machine = tool.machine_file();
  auto& settings = tool.keep<Settings>();
  sim::ServerOptions& options = settings.options;
  tool.option("--motion", "NAME", options.motion, "The controller of the axes.");
  tool.option("--galvo", "NAME", options.galvo, "The controller of the galvo.");
  tool.option("--laser", "NAME", options.laser,
              "The laser; galvo for one that its board controls.");
  tool.option("--rpm", "RPM", options.rpm,
              "Start with the rotor turning, as an operator would set it.", non_negative);
  tool.option("--serial", "DEVICE", options.serial,
              "Serve this device on a pseudo-terminal, and those not named on TCP. May be "
              "repeated. Default: the laser and grbl.");
  tool.flag("--arduino", options.arduino,
            "Opening grbl's serial port restarts it, and it forgets its position.");
  tool.option("--startup", "LINE", options.startup,
              "Send this to the controller of the axes first, such as $22=0. May be repeated.");
  tool.option("--speed", "FACTOR", options.speed, "How much faster than real time the cell runs.",
              between(0.01, 1e6));
  tool.option("--fault", "FAULT", settings.faults, "Inject a fault. May be repeated.");
  tool.option("--log", "FILE", settings.log, "Log where and when the beam is on.");
  tool.option("--run", "COMMAND", settings.command,
              "Serve only while this shell command runs, with the machine file's path in "
              "KERF_MACHINE and the process id to signal in KERF_SIM.");
  settings.model = &tool.file(
      "--scanner",
      "Also serve a Gocator that scans a warped copy of this mesh, STEP or IGES model. Its address "
      "and data port are printed, and are in KERF_SCANNER and KERF_SCANNER_DATA.");
  settings.contours =
      &tool.file("--paths", "The model's contours, which get flash and which the views face.");
  tool.flag("--on-head", settings.scanner.on_head,
            "The scanner moves with the axes, and the part lies as modelled. Default: the part "
            "lies anyhow, and each trigger takes the next of seven views in the workpiece frame.");
  tool.option("--truth", "FILE", settings.truth,
              "Write where the contours really lie, and the pose.");
  tool.option("--points", "N", settings.scanner.points, "About how many points a view has.",
              between(1, 1e7));
  tool.option("--seed", "N", settings.scanner.seed,
              "Chooses the pose, the warp, the flash and the noise.");

  tool.action = [&](Context& context) {
    auto base = context.read_or_default<Machine>(machine);
    if (auto& board = base.devices.galvo.board; board && !board->correction_file.empty()) {
      board->correction_file = std::filesystem::absolute(
          std::filesystem::path(machine.path).parent_path() / board->correction_file);
    }
    simulate(context, settings, base);
  };
}

}  // namespace kerf::cli
