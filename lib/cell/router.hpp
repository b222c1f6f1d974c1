#pragma once

#include <memory>
#include <vector>

#include "cell/cell.hpp"

namespace kerf::cell {

/// Finds dark moves. Each is given as the ends of straight legs in joint space.
class Router {
 public:
  /// `work` stands for the part if the setup has none; see `clearance_cloud`.
  Router(const Machine& machine, const Setup& setup, Cloud work);

  const Cell& cell() const { return *cell_; }
  const Galvo& galvo() const { return galvo_; }
  double clearance() const { return clearance_; }

  /// Straight where that is clear, and else by the quickest way round that is found. With no part
  /// known, it rises over the work. The last leg ends at `to`. Throws a Rejection that names what
  /// is in the way.
  std::vector<Joints> between(const Joints& from, const Joints& to) const;

  /// The way to `to` from a machine that stands anywhere above everything, with its rotary axes at
  /// zero. It starts at least `back` up the beam, if there is room.
  std::vector<Joints> entry(const Joints& to, double back) const;
  /// The way to where the head is above everything. Empty if it is there.
  std::vector<Joints> exit(const Joints& from, double back) const;

 private:
  /// What a way must keep clear.
  struct Care {
    bool assumed;  ///< the bodies that are only assumed
    bool focus;    ///< the focus too, as a nozzle that nobody described would need
    bool wander;   ///< whether to try places at random
  };
  class Search;

  std::vector<Joints> over_the_work(const Joints& from, const Joints& to) const;
  std::vector<Joints> along_column(const Joints& from, const Joints& to) const;
  /// How far `at` must rise for the focus, or the head, to be the clearance above everything.
  double rise_over(const Joints& at, bool focus) const;
  Joints waiting_place(const Joints& near, double back, bool from_zero) const;
  [[noreturn]] void refuse(const Joints& from, const Joints& to) const;

  std::shared_ptr<const Cell> cell_;
  Galvo galvo_;
  Cloud work_;
  double clearance_;
  Joints lift_;
};

}  // namespace kerf::cell
