#pragma once

#include "base/files.hpp"
#include "rotor/depth_model.hpp"
#include "support/shell.hpp"
#include "table_files/rotor_tables.hpp"

namespace kerf::test {

/// The model from the 56 trials of Stoesslein, Gilbert and Axinte.
inline const rotor::DepthModel& inconel() {
  static const rotor::DepthModel model(
      rotor::calibrate({.trials = table_files::read_trials(
                            read_source(source_dir() / "samples/rotor/trials.csv").bytes)}));
  return model;
}

/// Their two pockets, from Table 6.
inline constexpr PocketCut pocket_a{4, 60, 0.015, 48000, 56};
inline constexpr PocketCut pocket_b{12, 4, 0.014, 45000, 30};

}  // namespace kerf::test
