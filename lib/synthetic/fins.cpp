#include "synthetic/fins.hpp"

#include <algorithm>
#include <cmath>

namespace kerf::synthetic {
namespace {

constexpr double micrometre = 0.001;
constexpr double visible_step = 0.02;  // mm; cells that differ by less are drawn as one
constexpr double embedded = 0.02;      // mm into the wall, so that no ray slips between

/// A box for each stretch of about one thickness, reaching halfway to the columns beside it.
void add_column(Mesh& mesh, const Fin& fin, std::size_t index) {
  const std::size_t count = fin.root.size();
  const std::size_t before = fin.closed || index > 0 ? (index + count - 1) % count : index;
  const std::size_t after = fin.closed || index + 1 < count ? (index + 1) % count : index;
  const auto corner = [&](std::size_t side, double out, double height) -> Vec3 {
    return (fin.root[index] + fin.root[side] + out * (fin.toward[index] + fin.toward[side])) / 2 +
           height * fin.axis;
  };
  const Column column = unpacked(fin.columns[index]);
  for (std::size_t first = 0, end = 0; first < column.size(); first = end) {
    const double top = column[first];
    while (end < column.size() && (column[end] > 0) == (top > 0) &&
           std::abs(column[end] - top) < visible_step)
      ++end;
    if (top == 0) continue;
    const double from = first == 0 ? -embedded : static_cast<double>(first) * Fin::cell;
    const double to = static_cast<double>(end) * Fin::cell;
    const auto add_face = [&](const Vec2& a, const Vec2& b) {
      add_quad(mesh, {corner(before, a.x(), a.y()), corner(after, a.x(), a.y()),
                      corner(after, b.x(), b.y()), corner(before, b.x(), b.y())});
    };
    add_face({from, top}, {to, top});
    add_face({to, top}, {to, 0});
    add_face({to, 0}, {from, 0});
    if (first > 0 && column[first - 1] < top) add_face({from, 0}, {from, top});
  }
}

}  // namespace

Column unpacked(const std::vector<int>& runs) {
  Column column;
  for (std::size_t i = 0; i + 1 < runs.size(); i += 2)
    column.insert(column.end(), runs[i], runs[i + 1] * micrometre);
  return column;
}

std::vector<int> packed(const Column& column) {
  std::vector<int> runs;
  for (const double cell : column) {
    const int thickness = std::max(0, static_cast<int>(std::ceil(cell / micrometre - 1e-6)));
    if (runs.empty() || runs.back() != thickness) runs.insert(runs.end(), {0, thickness});
    ++runs[runs.size() - 2];
  }
  if (!runs.empty() && runs.back() == 0) runs.resize(runs.size() - 2);
  return runs;
}

Vec3 cell_at(const Fin& fin, std::size_t column, std::size_t cell) {
  return fin.root[column] + (static_cast<double>(cell) + 0.5) * Fin::cell * fin.toward[column];
}

void take_stock(VirtualPart& part) {
  std::erase_if(part.fins, [](const Fin& fin) {
    return std::ranges::all_of(fin.columns, &std::vector<int>::empty);
  });
  part.widest_flash = part.deepest_cut = 0;
  for (const Fin& fin : part.fins) {
    for (const std::vector<int>& runs : fin.columns) {
      part.widest_flash =
          std::max(part.widest_flash, static_cast<double>(unpacked(runs).size()) * Fin::cell);
    }
  }
  for (const Scar& scar : part.scars) part.deepest_cut = std::max(part.deepest_cut, scar.depth);
}

Mesh surface_of(const VirtualPart& part) {
  Mesh mesh = part.body;
  for (const Fin& fin : part.fins) {
    for (std::size_t i = 0; i < fin.root.size(); ++i) add_column(mesh, fin, i);
  }
  return mesh;
}

}  // namespace kerf::synthetic
