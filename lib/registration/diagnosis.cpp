#include "registration/diagnosis.hpp"

#include <array>

namespace kerf::registration {
namespace {

struct UnitSlip {
  double factor;
  const char* smaller_in;
};
constexpr std::array<UnitSlip, 3> unit_slips{
    {{10, "centimetres"}, {25.4, "inches"}, {1000, "metres"}}};

/// The size of the part over the model's, if the scan fits once its axes are scaled so.
std::optional<double> size_when_scaled(const PreparedModel& part, const Scan& scan,
                                       std::span<const Path> contours, const Vec3& scales) {
  Cloud points = scan.points;
  for (Vec3& point : points) point.array() *= scales.array();
  try {
    const Scan scaled{std::move(points), scan.meshed};
    return (1 - locate(part, scaled, contours, std::nullopt).rigid.shrinkage) / scales.z();
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// A model that is its own mirror image fits a poor scan as well one way as the other.
bool has_a_hand(const PreparedModel& part, std::span<const Path> contours) {
  return !size_when_scaled(part, scan_of(part.mesh), contours, {-1, 1, 1});
}

std::string other_size(double ratio) {
  std::string message = size_differs(ratio).value_or("");
  for (const auto& [factor, unit] : unit_slips) {
    if (size_differs(std::max(ratio, 1 / ratio) / factor)) continue;
    message += fmt::format(
        "; their units seem to differ: is the {} in {}? --units covers both, and --model-units the "
        "model alone",
        ratio < 1 ? "scan" : "model", unit);
  }
  return message;
}

}  // namespace

Objection diagnose(const PreparedModel& part, const Scan& scan, std::span<const Path> contours) {
  const double spans = scan.sample.size / part.model.size();
  // A partial scan is smaller than its part, and one with a table larger.
  const auto plausible = [&](double ratio) { return spans / ratio > 0.25 && spans / ratio < 8; };
  const std::optional<double> as_image =
      plausible(1) ? size_when_scaled(part, scan, contours, {-1, 1, 1}) : std::nullopt;
  if (as_image && !size_differs(*as_image) && has_a_hand(part, contours)) {
    return "the scan fits the model's mirror image: the part is of the other hand, or the "
           "scanner's axes are left-handed";
  }
  // A fit that has to stretch so far says nothing of the hand, but suggests a size.
  std::vector<double> ratios;
  if (as_image) ratios.push_back(*as_image);
  for (const UnitSlip& slip : unit_slips)
    ratios.insert(ratios.end(), {slip.factor, 1 / slip.factor});
  ratios.push_back(spans);
  for (const double ratio : ratios) {
    if (!plausible(ratio) || !size_differs(ratio)) continue;
    const auto found = size_when_scaled(part, scan, contours, Vec3::Constant(1 / ratio));
    if (found && size_differs(*found)) return other_size(*found);
  }
  return std::nullopt;
}

}  // namespace kerf::registration
