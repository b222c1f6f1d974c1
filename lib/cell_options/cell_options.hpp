#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "documents/machine/machine.hpp"
#include "documents/setup.hpp"

namespace kerf::cli {

/// The options by which a tool is told of the part and its fixture.
class CellOptions {
 public:
  /// Declares --model, --fixture and --model-units.
  static const CellOptions& declare(Command& tool);
  /// For a tool that reads the part itself.
  static const CellOptions& declare_fixture(Command& tool);

  bool given() const { return !model_.empty() || !fixtures_.empty(); }

  /// Puts the model in the place of the setup's part, and adds the fixtures. `work` has points at
  /// which the beam meets the part; a model that they are not on is kept as an obstacle only.
  void apply(Context& run, Setup& setup, std::span<const Vec3> work = {}) const;

 private:
  void declare_shared(Command& tool);

  std::string model_;
  std::vector<std::string> fixtures_;
  LengthUnit unit_ = LengthUnit::mm;
};

/// The machine that an option names, if it does, with the meshes of its bodies.
std::optional<Machine> read_machine(Context& run, const Input& file);
/// That machine, or the built-in one. It warns if the input was planned with a machine file and
/// none is named now, so the input must have been read.
Machine machine_or_built_in(Context& run, const Input& file);

}  // namespace kerf::cli
