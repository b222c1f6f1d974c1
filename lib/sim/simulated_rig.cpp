#include "sim/simulated_rig.hpp"

#include <algorithm>

#include "devices/link.hpp"
#include "kinematics/s_curve.hpp"

namespace kerf::sim {
namespace {

using devices::Demands;
using devices::GalvoAction;

/// Blocks queued ahead. Far more than pass between two calls of a driver that runs in real time.
constexpr std::size_t look_ahead = 4096;

/// A cell and the clock that drives it.
class World {
 public:
  World(std::shared_ptr<Cell> cell, bool real_time)
      : cell_(std::move(cell)), real_time_(real_time), epoch_(devices::seconds_now()) {}

  /// The cell as it is at this moment.
  Cell& cell() {
    cell_->advance(real_time_ ? devices::seconds_now() - epoch_ : cell_->now());
    return *cell_;
  }

  void sleep(double seconds) {
    real_time_ ? devices::sleep_for(seconds) : cell_->advance(cell_->now() + seconds);
  }

  /// Keeps `stage` fed with blocks `next` to `count` for up to `seconds`; true once it has run all.
  bool work(Stage& stage, std::size_t& next, std::size_t count,
            const std::function<Block(std::size_t)>& block_at, double seconds) {
    const double deadline = cell().now() + seconds;
    for (;;) {
      while (next < count && stage.queue.size() < look_ahead)
        stage.queue.push_back(block_at(next++));
      const double left = deadline - cell().now();
      if (!stage.busy() && next == count) return true;
      if (left < 1e-9) return false;
      if (stage.busy()) sleep(std::min(left, cell_->next_change()));
    }
  }

 private:
  std::shared_ptr<Cell> cell_;
  bool real_time_;
  double epoch_;
};

/// What the two simulated controllers have in common.
template <class Interface>
class SimulatedController : public Interface {
 public:
  SimulatedController(std::shared_ptr<World> world, Stage& stage)
      : world_(std::move(world)), stage_(stage) {}

  void start(const Demands& /*demands*/) override {}
  void check() override {}
  void confirm_halt() override {}
  void halt() override {
    Cell& halted = cell();
    stage_.queue.clear();
    stage_.gate = false;
    next_ = count_;
    halted.advance(halted.now());
  }
  bool work(double seconds) override {
    return world_->work(stage_, next_, count_, block_at_, seconds);
  }

 protected:
  Cell& cell() const { return world_->cell(); }
  void load(std::size_t count, std::function<Block(std::size_t)> block_at) {
    next_ = 0;
    count_ = count;
    block_at_ = std::move(block_at);
  }

 private:
  std::shared_ptr<World> world_;
  Stage& stage_;
  std::function<Block(std::size_t)> block_at_;
  std::size_t next_ = 0;
  std::size_t count_ = 0;
};

class SimulatedAxes final : public SimulatedController<devices::AxesDriver> {
 public:
  using SimulatedController::SimulatedController;

  Joints position() const override { return cell().axes.position; }

  void move(const Joints& to) override {
    const double seconds = kinematics::move_time(cell().limits(), position(), to);
    load(1, [=](std::size_t /*index*/) { return Block{to, seconds}; });
  }

  void trace(const Trace& trace, bool lit) override {
    const double rated = cell().source.rated_power;
    load(trace.samples.size(), [&samples = trace.samples, lit, rated](std::size_t i) {
      if (i + 1 == samples.size()) return Block{.gate = false, .level = 0};
      return Block{samples[i + 1].joints, samples[i + 1].time - samples[i].time,
                   lit && samples[i].power > 0, samples[i].power / rated};
    });
  }
};

class SimulatedGalvo final : public SimulatedController<devices::GalvoDriver> {
 public:
  using SimulatedController::SimulatedController;

  void scan(devices::GalvoList scan) override {
    scan_ = std::move(scan);
    aim_ = cell().galvo.position;
    load(scan_.actions.size() * scan_.repeats,
         [this](std::size_t i) { return block_for(scan_.actions[i % scan_.actions.size()]); });
  }

  bool awaiting_trigger() const override {
    return std::ranges::any_of(cell().galvo.queue, &Block::awaits_trigger);
  }
  void turn_rotor(double rpm) override { cell().rotor.rpm = rpm; }
  double rotor_speed() override { return cell().rotor.rpm; }

 private:
  Block block_for(const GalvoAction& action) {
    switch (action.kind) {
      case GalvoAction::Kind::dwell:
        return {.seconds = action.value};
      case GalvoAction::Kind::open_gate:
        return {.gate = true};
      case GalvoAction::Kind::close_gate:
        return {.gate = false};
      case GalvoAction::Kind::await_trigger:
        return {.awaits_trigger = true};
      default:
        return {action.to, (action.to - std::exchange(aim_, action.to)).norm() / action.value};
    }
  }

  devices::GalvoList scan_;
  Vec2 aim_ = Vec2::Zero();
};

class SimulatedLaser final : public devices::LaserDriver {
 public:
  explicit SimulatedLaser(std::shared_ptr<World> world) : world_(std::move(world)) {}

  void start(const Demands& /*demands*/) override {}
  void check() override {}
  void halt() override { world_->cell().source.emitting = false; }
  void confirm_halt() override {}

  void emit(const devices::LaserSettings& settings) override {
    Source& source = world_->cell().source;
    source.emitting = true;
    source.analogue = settings.analogue;
    source.power = settings.power;
    source.frequency = settings.frequency;
    source.pulses = settings.pulses.value_or(0);
  }

 private:
  std::shared_ptr<World> world_;
};

}  // namespace

Cell cell_of(const Machine& machine) {
  Cell cell(machine.mechanics);
  cell.source.rated_power = machine.laser.max_power.value_or(cell.source.rated_power);
  cell.lens = [galvo = machine.galvo](const Vec2& command) { return landing_of(galvo, command); };
  return cell;
}

devices::Rig simulated_rig(std::shared_ptr<Cell> cell, bool real_time) {
  const auto world = std::make_shared<World>(std::move(cell), real_time);
  return {std::make_unique<SimulatedLaser>(world),
          std::make_unique<SimulatedGalvo>(world, world->cell().galvo),
          std::make_unique<SimulatedAxes>(world, world->cell().axes),
          [world] { return world->cell().now(); },
          [world](double seconds) { world->sleep(seconds); }};
}

}  // namespace kerf::sim
