#pragma once

#include <memory>

#include "machine/engine.h"
#include "machine/runs/stage.h"

namespace bec::machine {

/// Runs batches of faulty runs in lockstep with the fault-free one, each in a lane of vector code.
class VectorTier {
 public:
  /// Hears of each run that a batch takes over.
  class Listener {
   public:
    virtual ~Listener() = default;

    virtual void ends(const SuspendedRun& run, const RunResult& result) = 0;
    /// The run is told relative to the fault-free one at `step`, and its data lasts only for this call.
    /// Returns false if it cannot be kept.
    virtual bool leaves(SuspendedRun& run, uint64_t step) = 0;
  };

  virtual ~VectorTier() = default;

  /// Takes over the runs that suit it, and removes them from `runs`. They wait at this checkpoint, which is
  /// the stage's origin, to go on at this level.
  virtual void run(std::vector<SuspendedRun*>& runs, Window checkpoint, unsigned level,
                   Listener& listener) = 0;

  /// Whether the run is likely to be taken, if it waits to go on at this level.
  virtual bool welcomes(const SuspendedRun& run, unsigned level) const = 0;

  virtual EngineStatistics statistics() const = 0;
};

/// Null if the host, the options or the program rule it out.
std::unique_ptr<VectorTier> make_vector_tier(Stage& stage, const FaultFreeRun& fault_free,
                                             const Checkpoints& checkpoints, const EngineOptions& options);

}  // namespace bec::machine
