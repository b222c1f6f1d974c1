#pragma once

#include <mutex>
#include <vector>

#include "documents/machine/machine.hpp"
#include "sim/gocator_server.hpp"
#include "synthetic/virtual_scanner.hpp"

namespace kerf::sim {

struct ScannerOptions {
  bool on_head = false;  ///< if not, it takes the usual views in turn, in the workpiece frame
  std::size_t points = 150000;
  std::uint64_t seed = 1;
};

/// The virtual scanner behind a Gocator's protocol.
class ServedScanner {
 public:
  ServedScanner(const Mesh& model, std::vector<Path> contours, Machine machine,
                const ScannerOptions& options);

  /// Tells it where the axes are.
  void follow(const Joints& joints);
  Paths truth() const { return scanner_.truth(); }
  const GocatorServer& server() const { return server_; }

 private:
  Cloud expose();

  Machine machine_;
  ScannerOptions options_;
  synthetic::VirtualScanner scanner_;
  std::size_t exposures_ = 0;
  std::mutex mutex_;  ///< for the joints, which the server's thread reads
  Joints joints_;
  GocatorServer server_;
};

}  // namespace kerf::sim
