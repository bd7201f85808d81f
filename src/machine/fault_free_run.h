#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <string>

#include "machine/interpreter.h"

namespace bec::machine {

/// What the rest of the fault-free run does with each of eight bytes before it overwrites them.
struct ByteUses {
  uint8_t read = 0;
  uint8_t shown = 0;  ///< They become output as they are.
};

/// What engines and planners need to know of the fault-free run. Its size grows with the code and memory
/// that the run touches and with the periods of a horizon, but not with its steps: liveness is kept only at
/// the start of each window.
class FaultFreeRun {
 public:
  /// Replays a run that is known to end after `steps` steps.
  FaultFreeRun(const Target& target, uint64_t steps);

  uint64_t steps() const { return steps_; }
  uint64_t trace() const { return trace_; }
  /// Whether it reads the clock, is interrupted or may end at a given step, so that a run that lags behind
  /// may go another way.
  bool uses_time() const { return uses_time_; }
  /// Whether a handler takes over one of its instructions, so that a faulty run may survive an exception.
  bool handles_exceptions() const { return handles_exceptions_; }
  bool leaves_graph() const { return leaves_graph_; }

  /// How often each pc is executed. An address may have several, with other decode states.
  const absl::flat_hash_map<uint64_t, uint64_t>& executions() const { return executions_; }
  /// The indirect jumps taken, as (from, to).
  const absl::flat_hash_set<std::pair<uint64_t, uint64_t>>& jumps() const { return jumps_; }

  /// A power of two. The queries below take a step that is a multiple of it.
  uint64_t window() const { return window_; }
  /// By bit, the registers that are read before they are overwritten.
  uint64_t live_registers(uint64_t step) const { return live_registers_[step / window_]; }
  /// For the aligned eight bytes around `offset`.
  ByteUses uses(uint64_t step, Offset offset) const;

  /// The steps of its arrivals at the horizon, but for one at which it ends. One at step s lies before a
  /// fault at step s.
  const std::vector<uint64_t>& arrivals() const { return arrivals_; }
  /// How many arrivals lie before a fault at this step.
  size_t period_of(uint64_t step) const {
    return std::ranges::upper_bound(arrivals_, step) - arrivals_.begin();
  }
  /// For a fault at this step. Null without a horizon.
  const Cutoff* cutoff(uint64_t step) const {
    return cutoffs_.empty() ? nullptr : &cutoffs_[period_of(step)];
  }
  /// For the faults before this step it is cut off at the horizon, and for the others it ends by itself.
  uint64_t first_uncut_step() const { return first_uncut_step_; }
  /// By bit, the registers whose value at the end of a period is read before that period's cut-off.
  uint64_t read_before_cutoff(size_t period) const { return read_before_cutoff_[period]; }

 private:
  class Recorder;

  /// Of the registers in a stretch of steps, by bit.
  struct Accesses {
    uint64_t read = 0;  ///< Before any write.
    uint64_t written = 0;

    void append(const Accesses& later) {
      read |= later.read & ~written;
      written |= later.written;
    }
  };

  void place_cutoffs(const Target& target, std::vector<Cutoff> at_arrivals);
  void find_reads_before_cutoffs(uint64_t periods, const std::vector<Accesses>& by_period);

  /// The accesses to eight bytes in one window. Once the replay is over, `uses` also covers all later
  /// windows.
  struct Visit {
    uint32_t window = 0;
    ByteUses uses;
    uint8_t written = 0;
  };

  uint64_t steps_;
  uint64_t window_;
  uint64_t trace_ = 0;
  bool uses_time_ = false;
  bool leaves_graph_ = false;
  bool handles_exceptions_ = false;
  absl::flat_hash_map<uint64_t, uint64_t> executions_;
  absl::flat_hash_set<std::pair<uint64_t, uint64_t>> jumps_;
  std::vector<uint64_t> arrivals_;
  std::vector<Cutoff> cutoffs_;               // By period.
  std::vector<uint64_t> read_before_cutoff_;  // By period.
  uint64_t first_uncut_step_ = 0;
  std::vector<uint64_t> live_registers_;
  absl::flat_hash_map<Offset, std::vector<Visit>> visits_;  // By offset / 8.
};

}  // namespace bec::machine
