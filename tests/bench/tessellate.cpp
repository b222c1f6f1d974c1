// Turns a model on standard input into the mesh that the tools would make of it, as STL.
#include <iostream>
#include <sstream>

#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"

int main() try {
  std::ostringstream bytes;
  bytes << std::cin.rdbuf();
  std::cout << kerf::scan_files::write_stl(kerf::scan_files::read_model(bytes.view()));
} catch (const std::exception& error) {
  std::cerr << "tessellate: " << error.what() << '\n';
  return 1;
}
