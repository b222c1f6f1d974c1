#include "documents/pose.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"
#include "geometry/rigidity.hpp"
#include "json/codec.hpp"

namespace kerf {
namespace {

constexpr std::string_view separators = ",;[]()";

Pose from_object(const JsonIn& json) {
  if (const auto registration = json.find("registration")) return from_object(*registration);
  Pose pose;
  Codec<Pose>::read(json.member("transform"), pose);
  return pose;
}

}  // namespace

bool is_spelt_out_pose(std::string_view argument) {
  return argument == "identity" ||
         (argument.find_first_not_of("0123456789+-.eE,;[]() \t\n") == std::string_view::npos &&
          argument.find_first_of(",; ") != std::string_view::npos);
}

Pose read_pose(std::string_view bytes) {
  std::string text = decode_text(bytes);
  if (trim(text) == "identity") return Pose::Identity();
  if (trim(text).starts_with('{')) return from_object(JsonIn::parse(text));

  std::ranges::replace_if(
      text, [](char letter) { return separators.find(letter) != std::string_view::npos; }, ' ');
  const std::vector<std::string_view> cells = words(text);
  if (cells.size() != 12 && cells.size() != 16) {
    throw InputError("a pose is 16 numbers with decimal points, in four rows, but this has {}",
                     cells.size());
  }
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  for (int i = 0; i < std::ssize(cells); ++i) {
    const std::optional<double> value = parse_number(cells[i]);
    if (!value) throw InputError("'{:.40}' is not a number", cells[i]);
    matrix(i / 4, i % 4) = *value;
  }
  if (!is_nearly_rigid(matrix))
    throw InputError(
        "a pose must be a rotation and a translation, in rows, the last being 0 0 0 1");
  return nearest_rigid(matrix);
}

Registration read_registration(std::string_view bytes) {
  Registration registration{read_pose(bytes)};
  const std::string text = decode_text(bytes);
  if (!trim(text).starts_with('{')) return registration;
  const JsonIn json = JsonIn::parse(text);
  if (const auto field = json.find("registration").value_or(json).find("field"))
    Codec<Bending>::read(*field, registration.field.emplace());
  return registration;
}

}  // namespace kerf
