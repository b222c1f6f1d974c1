#include "documents/paths.hpp"

#include <set>

#include "base/error.hpp"

namespace kerf {
namespace {

/// A kilometre: far beyond any machine, and small enough that no later step overflows.

void tidy(Path& path) {
  if (path.points.size() < 2) throw InputError("a path needs at least two points");
  if (path.axis.has_value() == !path.axes.empty()) {
    throw InputError(R"(a path needs either "axis" or "axes")");
  }
  if (!path.axis && path.axes.size() != path.points.size()) {
    throw InputError("it has {} points but {} axes", path.points.size(), path.axes.size());
  }
  for (const std::vector<double>* values : {&path.feeds, &path.powers}) {
    if (!values->empty() && values->size() != path.points.size())
      throw InputError("it has {} points but {} feeds or powers", path.points.size(),
                       values->size());
  }
  if (path.axis) normalise_axis(*path.axis);
  for (Vec3& axis : path.axes) normalise_axis(axis);
  if (path.closed && path.points.size() > 2 && path.points.front() == path.points.back()) {
    path.points.pop_back();
    if (!path.axis) path.axes.pop_back();
    if (!path.feeds.empty()) path.feeds.pop_back();
    if (!path.powers.empty()) path.powers.pop_back();
  }
}

}  // namespace

void normalise_axis(Vec3& axis) {
  const double length = axis.stableNorm();
  if (length < 1e-9) throw InputError("an axis has no length");
  // What is already of unit length to the digits written stays as it is, so documents round-trip.
  if (std::abs(length - 1) > 2e-9) axis /= length;
}

void check_unique_ids(const std::vector<Path>& paths) {
  std::set<std::string_view> seen;
  for (const Path& path : paths) {
    if (!seen.insert(path.id).second) throw InputError("two paths have the id '{}'", path.id);
  }
}

void describe(Fields& fields, Path& path) {
  fields.required("id", path.id, "A name, unique in the document.");
  fields.optional("closed", path.closed,
                  "Whether the last point joins the first, which is not repeated.");
  fields.optional("beam", path.beam, "False for travel with the beam off.");
  fields.optional("feed", path.feed, "The feed that the source prescribes, mm/s.", positive);
  fields.optional("power", path.power, "The power that the source prescribes, W.", non_negative);
  fields.optional(
      "waste", path.waste,
      "The side that is cut away. Of an open path, seen from the head, inside is left.");
  fields.required("points", path.points, "Where the beam meets the part, mm.", workspace);
  fields.optional("axis", path.axis, "The unit vector from the surface toward the laser head.");
  fields.optional("axes", path.axes, "Instead of axis: one for each point.");
  fields
      .optional("feeds", path.feeds, "Where the feed varies: its value from each point on.",
                positive)
      .decimals(4);
  fields.optional("powers", path.powers, "The same for the power.", non_negative).decimals(1);
  fields.after_reading([&] { tidy(path); });
}

void describe(Fields& fields, Paths& document) {
  fields.optional("registration", document.registration, "Added by register.");
  fields.optional("inspection", document.inspection, "Added by register --inspect.");
  fields.optional("scribing", document.scribing, "Added by scribe-path.");
  fields.optional("cladding", document.cladding, "Added by clad-path.");
  fields.required("paths", document.paths, "The paths, in order.");
  fields.optional("setup", document.setup, "The part and its fixture, for later tools to avoid.");
  fields.after_reading([&] { check_unique_ids(document.paths); });
}

}  // namespace kerf
