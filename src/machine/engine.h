#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "machine/fault_free_run.h"
#include "machine/simd_targets.h"

namespace bec::machine {

class Checkpoints;
class ForkingRun;
class LoopNest;

struct EngineStatistics {
  uint64_t lane_steps = 0;  ///< Steps that faulty runs took.
  uint64_t lane_slots = 0;  ///< The steps that they would have taken in that time, had all vectors been full.
  uint64_t vector_steps = 0;  ///< Of `lane_steps`, those in vector code.
  uint64_t scalar_steps = 0;  ///< Those in scalar code. The rest were interpreted.

  void add(const EngineStatistics& other) {
    lane_steps += other.lane_steps;
    lane_slots += other.lane_slots;
    vector_steps += other.vector_steps;
    scalar_steps += other.scalar_steps;
  }
};

/// Makes faulty runs. For one thread at a time.
class Engine {
 public:
  virtual ~Engine() = default;

  /// `start` is a state of the fault-free run, no later than any of `faults`, which rise in step. If that run
  /// leaves the control-flow graph, all count as having left it.
  virtual std::vector<RunResult> run(const State& start, std::span<const Fault> faults) = 0;

  virtual EngineStatistics statistics() const = 0;
};

struct EngineOptions {
  bool reference = false;  ///< The plain interpreter, with no shortcut.
  bool hashes_traces = false;
  std::string simd;  ///< One of `simd_targets`; empty for the best.
  /// For the differences of the runs that wait at checkpoints. Those that do not fit run on to their end.
  size_t waiting_memory = size_t{96} << 20;
  /// Every shortcut is taken wherever it is right, and not only where it pays. Short tests need that.
  bool is_eager = false;
};

/// Makes the engines of one campaign, and keeps what they share. It must outlive them, and `target` and
/// `fault_free` must outlive it. Safe from several threads.
class EngineFactory {
 public:
  /// Throws InputError for bad options.
  EngineFactory(const Target& target, const FaultFreeRun& fault_free, EngineOptions options);
  ~EngineFactory();

  std::unique_ptr<Engine> make();
  std::unique_ptr<ForkingRun> make_forking_run();

 private:
  const Target& target_;
  const FaultFreeRun& fault_free_;
  EngineOptions options_;
  std::once_flag has_checkpoints_;
  std::unique_ptr<Checkpoints> checkpoints_;
  std::once_flag has_loops_;
  std::unique_ptr<LoopNest> loops_;
};

}  // namespace bec::machine
