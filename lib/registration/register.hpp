#pragma once

#include <optional>

#include "documents/paths.hpp"
#include "registration/prepared_model.hpp"
#include "registration/scan.hpp"

namespace kerf::registration {

struct RegisterOptions {
  RegistrationMethod method = RegistrationMethod::field;
  double tolerance = 0.05;      ///< the largest uncertainty accepted, mm
  double scanner_accuracy = 0;  ///< what its maker states, mm; added to each uncertainty
  bool allow_partial = false;
  bool inspect = false;  ///< keep only the contours whose flash is wider than `max_flash`
  double max_flash = 0.1;
  std::optional<Pose> initial;  ///< scan from model, to within a few per cent of the part's size
  std::optional<double> keep_over;       ///< also keep the contours whose flash is wider than this
  bool seen_only = false;                ///< keep no contour only because some of it is unseen
  std::optional<double> flash_depth;     ///< how far below a contour its flash may lie, mm
  std::vector<ContourFlash> cut_before;  ///< an earlier inspection, cut with the same `keep_over`
};

/// Finds a model in a scan and moves `nominal`, with which the model was prepared, onto the real
/// part. Throws a Rejection rather than give an answer that may be wrong.
Paths register_paths(const Scan& scan, const PreparedModel& part, Paths nominal,
                     const RegisterOptions& options);

}  // namespace kerf::registration
