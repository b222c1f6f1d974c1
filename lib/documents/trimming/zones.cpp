#include "documents/trimming/zones.hpp"

#include <map>

#include "base/error.hpp"

namespace kerf {
namespace {

void check_membership(const Zones& document) {
  check_unique_ids(document.paths);
  std::map<std::string_view, int> uses;
  for (const Path& path : document.paths) uses[path.id] = 0;
  for (const Zone& zone : document.zones) {
    for (const std::string& id : zone.paths) {
      if (!uses.contains(id))
        throw InputError("zone '{}' lists '{}', which is not a path", zone.id, id);
      if (++uses[id] > 1)
        throw InputError("path '{}' is listed twice, so it would be cut twice", id);
    }
  }
  for (const Path& path : document.paths) {
    if (path.beam && uses[path.id] == 0) {
      throw InputError("path '{}' is in no zone; list it in one or remove it", path.id);
    }
  }
}

void check_pieces(const Zones& document) {
  std::map<std::string_view, const Path*> unused;
  for (const Path& path : document.paths) unused[path.id] = &path;
  for (const SplitContour& contour : document.split) {
    if (contour.pieces.empty()) throw InputError("split contour '{}' has no pieces", contour.id);
    for (const std::string& id : contour.pieces) {
      const auto piece = unused.extract(id);
      if (!piece || piece.mapped()->closed || !piece.mapped()->beam) {
        throw InputError(
            R"('{}' is not an open path that only '{}' has; mend or remove its entry in "split")",
            id, contour.id);
      }
    }
  }
}

}  // namespace

void describe(Fields& fields, Zone& zone) {
  fields.required("id", zone.id, "A name.");
  fields.required("origin", zone.origin, "The centre of the galvo field, mm.");
  fields.required("axis", zone.axis, "The unit vector toward the laser head.");
  fields.required("paths", zone.paths, "The ids of its paths.");
  fields.after_reading([&] { normalise_axis(zone.axis); });
}

void describe(Fields& fields, SplitContour& contour) {
  fields.required("id", contour.id, "The name that it had.");
  fields.optional("closed", contour.closed, "Whether the last piece joins the first.");
  fields.required("pieces", contour.pieces, "The ids of its pieces, in order.");
}

void describe(Fields& fields, Zones& document) {
  fields.optional("registration", document.registration, "Kept from the paths.");
  fields.optional("inspection", document.inspection, "Kept from the paths, for layer --flash.");
  fields.required("zones", document.zones, "The zones, in running order.");
  fields.optional("split", document.split, "The contours that were split, for layer to rejoin.");
  fields.required("paths", document.paths,
                  "The paths; one that was split is replaced by its pieces.");
  fields.optional("setup", document.setup, "Kept from the paths.");
  fields.after_reading([&] {
    check_membership(document);
    check_pieces(document);
  });
}

}  // namespace kerf
