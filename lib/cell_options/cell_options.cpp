#include "cell_options/cell_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "cell/solid.hpp"
#include "cell_options/model_reader.hpp"

namespace kerf::cli {
namespace {

constexpr double on_part = 10;  // mm

CoarseMesh read_coarse(Context& run, const Input& input, LengthUnit unit) {
  return run.parse(input, [&](std::string_view bytes) { return coarse_model(bytes, unit); });
}

bool lies_on(const CoarseMesh& part, std::span<const Vec3> work) {
  const cell::Solid solid(part);
  int votes = 0;
  for (std::size_t i = 0; i < work.size(); i += 1 + work.size() / 64)
    votes += solid.within({{work[i]}}, on_part) || solid.encloses(work[i]) ? 1 : -1;
  return votes >= 0;
}

}  // namespace

const CellOptions& CellOptions::declare(Command& tool) {
  auto& options = tool.keep<CellOptions>();
  tool.option("--model", "FILE", options.model_,
              "The part, in the workpiece frame, in place of any that the input brings: STEP, IGES "
              "or a mesh.")
      .unrecorded();
  options.declare_shared(tool);
  return options;
}

const CellOptions& CellOptions::declare_fixture(Command& tool) {
  auto& options = tool.keep<CellOptions>();
  options.declare_shared(tool);
  return options;
}

void CellOptions::declare_shared(Command& tool) {
  tool.option("--fixture", "FILE", fixtures_,
              "A clamp or other obstacle, in the workpiece frame, besides those that the input "
              "brings; may be repeated.")
      .unrecorded();
  tool.option("--model-units", "UNIT", unit_, "Of meshes that are given to be kept clear of.");
}

void CellOptions::apply(Context& run, Setup& setup, std::span<const Vec3> work) const {
  if (!model_.empty()) {
    CoarseMesh model = read_coarse(run, {"model", model_}, unit_);
    if (lies_on(model, work)) {
      setup.part = std::move(model);
    } else {
      run.warn(fmt::format(
          "most of the work is over {:g} mm from {}, which is therefore taken for an obstacle and "
          "not for the part; check --model-units, and that it is in the workpiece frame",
          on_part, model_));
      setup.fixture.push_back(std::move(model));
    }
  }
  for (std::size_t i = 0; i < fixtures_.size(); ++i) {
    const std::string role = i == 0 ? "fixture" : fmt::format("fixture-{}", i + 1);
    setup.fixture.push_back(read_coarse(run, {role, fixtures_[i]}, unit_));
  }
}

std::optional<Machine> read_machine(Context& run, const Input& file) {
  std::optional<Machine> machine = run.read_if_given<Machine>(file);
  if (!machine) return machine;
  const std::filesystem::path folder = std::filesystem::path(file.path).parent_path();
  for (std::size_t i = 0; i < machine->bodies.size(); ++i) {
    Body& body = machine->bodies[i];
    if (body.file.empty()) continue;
    const Input input{fmt::format("body-{}", i + 1), folder / std::exchange(body.file, {})};
    const LengthUnit unit = std::exchange(body.units, {}).value_or(LengthUnit::mm);
    body.mesh = in_context(fmt::format("body '{}'", body.name),
                           [&] { return read_coarse(run, input, unit); });
  }
  return machine;
}

Machine machine_or_built_in(Context& run, const Input& file) {
  if (std::optional<Machine> machine = read_machine(run, file)) return std::move(*machine);
  for (const HistoryEntry& earlier : run.history()) {
    if (!earlier.inputs.contains("machine")) continue;
    run.warn(fmt::format(
        "{} was given a machine file, but this plans for the built-in machine; add the same "
        "--machine FILE",
        earlier.tool));
    break;
  }
  return {};
}

}  // namespace kerf::cli
