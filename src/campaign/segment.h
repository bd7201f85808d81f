#pragma once

#include <vector>

#include "machine/fault_free_run.h"

namespace bec::campaign {

using SiteId = uint32_t;

/// The next access to a register in the fault-free run.
struct NextAccess {
  static constexpr SiteId dead = ~SiteId{0};        ///< It is a write, or there is none.
  static constexpr SiteId beyond = ~SiteId{0} - 1;  ///< It is a read after the segment.

  uint32_t step = 0;  ///< Within the segment, or else the segment's length.
  SiteId site = dead;

  bool is_read() const { return site != dead; }
  bool is_site() const { return site < beyond; }
};

/// A read of a register, which stands for the flips since the access before it.
struct Site {
  uint64_t first = 0;  ///< The earliest step of those flips, in the whole run.
  uint32_t step = 0;   ///< Of the read, within the segment.
  ir::Register reg = 0;
  NextAccess next;  ///< To the same value; dead at once if this step overwrites it.
};

/// Steps of the whole run, before which a flip is overwritten or never read.
struct DeadInterval {
  ir::Register reg = 0;
  uint64_t first = 0;
  uint64_t last = 0;
};

struct TracedStep : machine::Step {
  SiteId first_site = 0;  ///< Its sites follow one another, operand `a` first and `b` second.
  NextAccess result_next;
};

struct StorageAccess {
  uint32_t step = 0;
  machine::StorageObserver::Use use{};
  machine::Offset offset = 0;
  uint32_t length = 0;
};

/// A stretch of the fault-free run. Campaigns plan, run and store one at a time, so that their memory does
/// not grow with the run.
struct Segment {
  uint64_t number = 0;
  machine::State start;
  std::vector<TracedStep> steps;
  std::vector<Site> sites;
  std::vector<DeadInterval> dead;
  std::vector<StorageAccess> accesses;
  uint64_t final_pc = 0;

  uint64_t end() const { return start.step + steps.size(); }
  uint64_t last_of(const Site& site) const { return start.step + site.step; }
};

/// Cuts the fault-free run into segments, in order.
class Tracer final : machine::StorageObserver {
 public:
  /// With `every_step`, each register has a site at each step, whether it is read or not. Without, `length`
  /// must be a multiple of the run's window.
  Tracer(const machine::Target& target, const machine::FaultFreeRun& fault_free, uint64_t length,
         bool every_step);

  bool is_done() const { return number_ * length_ >= fault_free_.steps(); }

  /// Its instructions live as long as the tracer.
  Segment next();

 private:
  void accessed(Use use, machine::Offset offset, uint32_t length) override;
  void add_step(Segment& segment);
  void link_accesses(Segment& segment) const;

  const machine::Target& target_;
  const machine::FaultFreeRun& fault_free_;
  uint64_t length_;
  bool every_step_;
  machine::Interpreter run_;
  uint64_t number_ = 0;
  std::vector<uint64_t> unaccessed_since_;  // By register.
  Segment* current_ = nullptr;
};

}  // namespace bec::campaign
