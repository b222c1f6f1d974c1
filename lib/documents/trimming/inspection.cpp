#include "documents/trimming/inspection.hpp"

namespace kerf {

void describe(Fields& fields, ContourFlash& contour) {
  fields.required("id", contour.id, "The path.");
  fields
      .required("flash", contour.flash,
                "How far its widest flash stands off the wall, mm; 0 if none is seen.")
      .decimals(4);
  fields.required("points", contour.points, "How many scan points lie on its flash.");
  fields.required("needs_pass", contour.needs_pass, "Whether that is more than max_flash.");
}

void describe(Fields& fields, Inspection& inspection) {
  fields.required("max_flash", inspection.max_flash, "The widest flash that passes, mm.");
  fields
      .required("least_visible", inspection.least_visible,
                "The narrowest flash that this scan can tell from noise, mm.")
      .decimals(4);
  fields.required("contours", inspection.contours,
                  "Every contour, whether or not it is still among the paths.");
}

}  // namespace kerf
