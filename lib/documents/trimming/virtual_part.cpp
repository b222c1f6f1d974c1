#include "documents/trimming/virtual_part.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "documents/paths.hpp"

namespace kerf {
namespace {

constexpr int most_cells = 20000;

}  // namespace

/// Nine numbers to a line would make the file ten times as long.
template <>
struct Codec<Mesh> {
  struct Lists {
    std::vector<double> vertices;
    std::vector<std::uint32_t> triangles;

    friend void describe(Fields& fields, Lists& lists) {
      fields.required("vertices", lists.vertices, "x, y and z of each in turn, mm.", workspace)
          .decimals(5);
      fields.required("triangles", lists.triangles, "Three indices of vertices for each, from 0.");
    }
  };

  static void read(const JsonIn& in, Mesh& mesh) {
    Lists lists;
    Codec<Lists>::read(in, lists);
    const auto& [vertices, corners] = lists;
    if (corners.empty() || corners.size() % 3 != 0 || vertices.size() % 3 != 0 ||
        std::ranges::max(corners) >= vertices.size() / 3)
      in.fail("these are not whole triangles on those vertices");
    mesh = {Cloud(vertices.size() / 3), std::vector<Triangle>(corners.size() / 3)};
    for (std::size_t i = 0; i < vertices.size(); ++i)
      mesh.vertices[i / 3][static_cast<int>(i % 3)] = vertices[i];
    for (std::size_t i = 0; i < corners.size(); ++i) mesh.triangles[i / 3].at(i % 3) = corners[i];
  }
  static void write(JsonOut& out, const Mesh& mesh) {
    Lists lists;
    for (const Vec3& vertex : mesh.vertices)
      lists.vertices.insert(lists.vertices.end(), vertex.begin(), vertex.end());
    for (const Triangle& triangle : mesh.triangles)
      lists.triangles.insert(lists.triangles.end(), triangle.begin(), triangle.end());
    Codec<Lists>::write(out, lists);
  }
  static void schema(JsonOut& out) { Codec<Lists>::schema(out); }
};

void describe(Fields& fields, Fin& fin) {
  fields.required("path", fin.path, "The contour that it lies below.");
  fields.optional("closed", fin.closed, "Whether the last column lies beside the first.");
  fields.required("axis", fin.axis, "The unit vector from its underside to its top.");
  fields.required("root", fin.root, "Where each column's underside meets the wall, mm.", workspace)
      .decimals(5);
  fields.required("toward", fin.toward, "The unit vector along each column.", between(-1, 1))
      .decimals(5);
  fields.required("columns", fin.columns,
                  "From the wall outward, pairs of a number of cells, each 5 µm long, and their "
                  "thickness in µm.",
                  between(0, most_cells));
  fields.after_reading([&] {
    normalise_axis(fin.axis);
    if (fin.root.size() < 2 || fin.toward.size() != fin.root.size() ||
        fin.columns.size() != fin.root.size())
      throw InputError("root, toward and columns need the same length, of two at least");
    if (std::ranges::any_of(fin.columns, [](const auto& runs) { return runs.size() % 2 != 0; }))
      throw InputError("a column needs whole pairs of numbers");
  });
}

void describe(Fields& fields, Scar& scar) {
  fields.required("point", scar.point, "On the surface, mm.", workspace).decimals(5);
  fields.required("drilled", scar.drilled, "How far the beam got from there, mm.").decimals(5);
  fields.required("depth", scar.depth, "How far inside the surface that is, mm.").decimals(5);
}

void describe(Fields& fields, VirtualPart& part) {
  fields.required("removal", part.removal, "What a pulse really removes from it.");
  fields.required("widest_flash", part.widest_flash, "How far any flash stands off a wall, mm.")
      .decimals(4);
  fields.required("deepest_cut", part.deepest_cut, "The depth of the deepest scar, mm.")
      .decimals(4);
  fields.required("facing", part.facing, "The unit vector toward the scanner's first view.");
  fields.optional("fins", part.fins, "The flash that is left.");
  fields.optional("scars", part.scars, "The deepest cut in each small place that has one.");
  fields.required("body", part.body, "The part as it lies, and its clamp, without flash or scars.");
  fields.after_reading([&] { normalise_axis(part.facing); });
}

}  // namespace kerf
