#include "documents/trimming/inspection.hpp"

#include "base/error.hpp"

namespace kerf {

void describe(Fields& fields, FlashPiece& piece) {
  fields
      .required("root", piece.root,
                "Where it meets the wall, or another piece that cannot fall, mm. Seen from the "
                "head, the flash lies to the left. It runs on past the flash that was seen.")
      .decimals(4);
  fields.optional("closed", piece.closed, "Whether the root goes all round.");
  fields.required("outline", piece.outline, "Its free edge, beside each point of the root, mm.")
      .decimals(4);
  fields.required("depth", piece.depth, "Below the contour, along the axis, mm.").decimals(4);
  fields
      .optional("thickness", piece.thickness, "Where the scan shows both of its sides, mm.",
                positive)
      .decimals(4);
  fields.optional("falls_free", piece.falls_free,
                  "Whether nothing lies below it, so that a cut along the root removes it.");
  fields.after_reading([&] {
    if (piece.root.size() < 2 || piece.outline.size() != piece.root.size())
      throw InputError("root and outline need the same number of points, and two at least");
  });
}

void describe(Fields& fields, ContourFlash& contour) {
  fields.required("id", contour.id, "The path.");
  fields
      .required("flash", contour.flash,
                "How far its widest flash stands off the wall, mm; 0 if none is seen.")
      .decimals(4);
  fields.required("points", contour.points, "How many scan points lie on its flash.");
  fields.required("needs_pass", contour.needs_pass, "Whether that is more than max_flash.");
  fields.optional("pieces", contour.pieces, "Each fin or web that was seen, however narrow.");
  fields
      .optional("unseen", contour.unseen,
                "The stretches of the contour below which the scan shows nothing, mm. Seen from "
                "the head, the waste lies to their left.")
      .decimals(4);
  fields.optional("suspected", contour.suspected,
                  "Where flash would lie below those stretches, if its depth is known.");
  fields.after_reading([&] {
    if (std::ranges::any_of(contour.unseen, [](const auto& line) { return line.size() < 2; }))
      throw InputError("an unseen stretch needs at least two points");
  });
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
