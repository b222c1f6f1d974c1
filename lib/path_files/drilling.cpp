#include "path_files/drilling.hpp"

#include "base/error.hpp"

namespace kerf::path_files {

bool Drilling::set_mode(int code) {
  if (code == 980 || code == 990) {
    back_to_start_ = code == 980;
    return true;
  }
  const bool drills = std::ranges::count(std::array{730, 810, 820, 830, 850, 860, 890}, code) > 0;
  active_ = active_ || drills;
  return drills;
}

void Drilling::cancel() {
  active_ = false;
  start_height_ = plane_ = bottom_ = std::nullopt;
}

std::vector<Drilling::Stop> Drilling::stops(const GcodeBlock& block, Vec3 at, double scale,
                                            bool incremental) {
  constexpr double most_repeats = 9999;
  if (!start_height_) start_height_ = at.z();
  if (block['r']) plane_ = scale * *block['r'];
  if (block['z']) bottom_ = scale * *block['z'];
  if (!plane_ || !bottom_) throw InputError("a drilling cycle needs R and Z");
  if (block.has_any("abcuvw")) throw InputError("a drilling cycle may move only X, Y and Z");
  const double plane = *plane_ + (incremental ? *start_height_ : 0);
  const double bottom = *bottom_ + (incremental ? plane : 0);
  const double repeats = block['l'].value_or(block['k'].value_or(1));
  if (bottom > plane || repeats < 0 || repeats > most_repeats)
    throw InputError("a drilling cycle needs Z below R, and at most {} repeats", most_repeats);

  std::vector<Stop> found;
  const auto go_to_height = [&](double height, bool cuts = false) {
    at.z() = height;
    found.push_back({at, cuts});
  };
  go_to_height(std::max(at.z(), plane));
  for (int hole = 0; hole < repeats; ++hole) {
    for (int k = 0; k < 2; ++k) {
      if (const auto& value = block["xy"[k]]) at[k] = scale * *value + (incremental ? at[k] : 0);
    }
    found.push_back({at});
    go_to_height(plane);
    go_to_height(bottom, true);
    go_to_height(back_to_start_ ? std::max(plane, *start_height_) : plane);
  }
  return found;
}

}  // namespace kerf::path_files
