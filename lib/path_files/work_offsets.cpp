#include "path_files/work_offsets.hpp"

#include "base/error.hpp"

namespace kerf::path_files {

bool WorkOffsets::select(int code, const GcodeBlock& block) {
  if (code >= 540 && code <= 590 && code % 10 == 0) {
    active_ = code / 10 - 53;
  } else if (code >= 591 && code <= 593) {
    active_ = code - 584;
  } else if (code == 541 || code == 1540) {  // the further offsets of Fanuc and Haas
    active_ = 100 + static_cast<int>(block['p'].value_or(1));
  } else if (code >= 5050 && code <= 5990) {  // and of Siemens
    active_ = code;
  } else {
    return false;
  }
  return true;
}

void WorkOffsets::set(const GcodeBlock& block, double scale, const Vec3& tool) {
  const double form = block['l'].value_or(0);
  if (form == 1 || (form >= 10 && form <= 13)) return;  // tool data, which the tip does not feel
  const double number = block['p'].value_or(0);
  const auto turned = [&](char letter) { return block[letter].value_or(0) != 0; };
  if ((form != 2 && form != 20) || number < 0 || number > 9 ||
      std::ranges::any_of(std::string_view("rabcuvw"), turned)) {
    throw InputError("G10 is read only as L2 or L20, with P0 to P9 and X, Y and Z");
  }
  const Frame now = frame(active_);
  Frame& changed = frame(number == 0 ? active_ : static_cast<int>(number));
  changed.base = form == 2 ? 0 : now.base;
  for (int k = 0; k < 3; ++k) {
    if (const auto& value = block["xyz"[k]])
      changed.origin[k] = form == 2 ? scale * *value : tool[k] - scale * *value;
  }
}

void WorkOffsets::check_cut() {
  const int base = frame(active_).base;
  if (base_of_cuts_.value_or(base) != base) {
    throw InputError(
        "this cut is in another work offset than the last, and only the machine knows how they "
        "lie; import each offset's part separately, or set both with G10 L2");
  }
  base_of_cuts_ = base;
}

}  // namespace kerf::path_files
