#include "scan_files/model_file.hpp"

#include "base/error.hpp"
#include "base/limits.hpp"
#include "cad/model.hpp"
#include "geometry/mesh_topology.hpp"
#include "scan_files/archives.hpp"
#include "scan_files/mesh_file.hpp"

namespace kerf::scan_files {

Mesh as_model(const Mesh& stored) {
  const Box box = bounds_of(stored.vertices);
  const double furthest = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).maxCoeff();
  if (furthest > limits::coordinate) {
    throw InputError("the model reaches {:g} mm, but the limit is {:g} mm; check --units", furthest,
                     limits::coordinate);
  }
  Mesh mesh = welded(stored);
  if (mesh.triangles.empty()) throw InputError("it has no faces; a mesh, STEP or IGES is needed");
  orient_outward(mesh);
  return mesh;
}

Mesh read_model(std::string_view bytes, LengthUnit unit) {
  const std::string unpacked = is_gzip(bytes) ? gunzipped(bytes) : "";
  if (is_gzip(bytes)) bytes = unpacked;
  if (cad::is_cad(bytes)) return cad::Model(bytes).fine_mesh();
  return as_model(read_mesh(bytes, unit));
}

std::unique_ptr<Surface> read_surface(std::string_view bytes, LengthUnit unit,
                                      std::span<const int> faces) {
  if (cad::is_cad(bytes)) return cad::Model(bytes).surface(faces);
  if (!faces.empty()) throw InputError("only STEP and IGES files have numbered faces");
  return mesh_surface(read_model(bytes, unit));
}

}  // namespace kerf::scan_files
