#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "machine/fault_free_run.h"
#include "machine/simd_targets.h"

namespace bec::machine {

struct EngineStatistics {
  uint64_t lane_steps = 0;  ///< Steps that faulty runs took.
  uint64_t lane_slots = 0;  ///< The steps that full vectors would have taken in that time.
};

/// Makes faulty runs. For one thread at a time.
class Engine {
 public:
  virtual ~Engine() = default;

  /// `start` is a state of the fault-free run, no later than any of `faults`, which rise in step.
  virtual std::vector<RunResult> run(const State& start, std::span<const Fault> faults) = 0;

  virtual EngineStatistics statistics() const = 0;
};

struct EngineOptions {
  bool reference = false;  ///< The plain interpreter, in place of vector lanes.
  bool hashes_traces = false;
  std::string simd;  ///< One of `simd_targets`; empty for the best.
  size_t lane_memory =
      size_t{96} << 20;  ///< Memory for the words in which runs differ. It limits how many run at once.
};

/// `target` and `fault_free` must outlive the engine.
std::unique_ptr<Engine> make_engine(const Target& target, const FaultFreeRun& fault_free,
                                    const EngineOptions& options);

}  // namespace bec::machine
