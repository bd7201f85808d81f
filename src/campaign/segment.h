#pragma once

#include <memory>
#include <vector>

#include "machine/fault_free_run.h"

namespace bec::campaign {

/// A fault model numbers the places that its faults can hit: registers by their numbers, and bytes of memory
/// by their addresses.
using Location = uint64_t;
using SiteId = uint32_t;

/// The next access to a location in the fault-free run.
struct NextAccess {
  static constexpr SiteId dead = ~SiteId{0};        ///< It is a write, or there is none before the cut-off.
  static constexpr SiteId beyond = ~SiteId{0} - 1;  ///< It is a read after the segment, or in a later period.

  uint32_t operation = 0;  ///< Within the segment, or else the number of its operations.
  SiteId site = dead;

  bool is_read() const { return site != dead; }
  bool is_site() const { return site < beyond; }
};

/// A read of a location. It stands for the faults before the steps from `first` to `last`, which are those
/// since the access before it. A second access within one step stands for none, and only serves the planners.
/// With a horizon, no site reaches across an arrival. A value that waits there for a read before the cut-off
/// has a site in the period's last step, though that step does not read it.
struct Site {
  uint64_t first = 0;  ///< In the whole run.
  uint64_t last = 0;
  Location location = 0;
  uint32_t operation = 0;  ///< The read, within the segment.
  uint8_t width = 0;       ///< Its faults are at bits below this.
  uint8_t shift = 0;       ///< The place of bit 0 in the location's value.
  bool is_read = true;  ///< Else the fault only outlasts the step: it is stuck, or waits for a later period.
  bool reads_own_write = false;
  NextAccess next;     ///< The next access to this value. It is dead if this operation overwrites it.
  uint64_t holes = 0;  ///< The bits at which no fault begins, since it would not fit.

  /// By bit, at each of its steps.
  uint64_t faults() const { return bits::low_mask(width) & ~holes; }
  bool has_faults() const { return first <= last; }
  /// The bits of the value that planners follow.
  unsigned value_width() const { return width + shift; }
};

/// Steps of the whole run, before which a fault is overwritten or never read.
struct DeadInterval {
  Location location = 0;
  uint64_t first = 0;
  uint64_t last = 0;
};

/// One micro-operation of the fault-free run.
struct TracedOperation : machine::Executed {
  uint32_t step = 0;  ///< Within the segment.
  /// If the program handles exceptions, a step may be undone halfway, so planners must not look inside it.
  /// Nor may they if it uses undeclared registers. It is then one operation, and these are its
  /// micro-operations.
  std::span<const ir::Instruction> whole_step;
  machine::UndeclaredUses undeclared;
  machine::Effect effect;
  SiteId first_site = 0;  ///< Its sites follow one another, that of operand `a` first and that of `b` second.
  NextAccess result_next;

  /// As if it were a step by itself.
  machine::Step as_step() const {
    return {*this, whole_step.empty() ? std::span(instruction, 1) : whole_step, {}, effect, undeclared};
  }
  /// Whether `instruction` and the values tell all that it does.
  bool is_followable() const { return whole_step.empty() && effect.kind == machine::Effect::Kind::Proceeds; }
};

struct StorageAccess {
  uint32_t operation = 0;
  machine::StorageObserver::Use use{};
  machine::Offset offset = 0;
  uint32_t length = 0;
};

/// A stretch of the fault-free run. Campaigns plan, run and store one at a time, so that their memory does
/// not grow with the run.
struct Segment {
  uint64_t number = 0;
  machine::State start;
  std::vector<uint64_t> addresses;  ///< By step.
  std::vector<TracedOperation> operations;
  std::vector<StorageAccess> accesses;
  /// With a horizon, the first operation after each arrival, rising. It may be the one after the segment.
  std::vector<uint32_t> arrivals;
  size_t first_period = 0;
  uint64_t final_pc = 0;
  bool is_last = false;

  /// The fault model adds these. Sites rise in `last`.
  std::vector<Site> sites;
  std::vector<DeadInterval> dead;
  /// The operations are linked to these, if the model's own sites are others and its planner follows
  /// registers.
  std::vector<Site> register_sites;

  uint64_t end() const { return start.step + addresses.size(); }
  uint64_t address_of(const Site& site) const { return addresses[site.last - start.step]; }
};

/// Gives the segments of one run their sites and dead intervals, which together cover every fault but those
/// in memory that nothing reads. It gets them in order, and may keep what it needs of the earlier ones.
class SiteFinder {
 public:
  virtual ~SiteFinder() = default;
  virtual void add_sites(Segment& segment) = 0;
};

/// Cuts the fault-free run into segments, in order.
class Tracer final : machine::StorageObserver {
 public:
  Tracer(const machine::Target& target, const machine::FaultFreeRun& fault_free, uint64_t length,
         std::unique_ptr<SiteFinder> sites);

  bool is_done() const { return run_.retired() >= fault_free_.steps(); }

  /// Its instructions live as long as the tracer.
  Segment next();

  /// Only for timing: the segments that follow have sites that are too long, and plans that may be wrong.
  void skip_to(uint64_t step);

 private:
  void accessed(Use use, machine::Offset offset, uint32_t length) override;
  void add_step(Segment& segment);

  const machine::FaultFreeRun& fault_free_;
  uint64_t length_;
  std::unique_ptr<SiteFinder> sites_;
  machine::Interpreter run_;
  uint64_t number_ = 0;
  Segment* current_ = nullptr;
};

}  // namespace bec::campaign
