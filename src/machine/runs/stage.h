#pragma once

#include "machine/runs/runaways.h"
#include "machine/runs/suspended_run.h"

namespace bec::machine {

/// A stretch of the fault-free run, from an origin to a checkpoint as its goal, with one machine that takes
/// faulty runs through it. Between two of those, the machine's storage is that of the origin.
class Stage {
 public:
  /// The fault-free run at one end of the stage.
  struct Point {
    Core core;
    std::vector<uint64_t> calls;
  };

  Stage(const Target& target, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
        const FastRun::Options& options);

  /// `state` is one of the fault-free run.
  void start_at(const State& state);
  /// The goal stays if it lies beyond.
  void advance_origin(uint64_t step);
  /// The origin lies in the window `from`.
  void aim(Window from, unsigned level);

  const Point& origin() const { return origin_; }
  const Point& goal() const { return goal_; }
  Window goal_number() const { return goal_number_; }
  const Memory& origin_memory() const { return base_; }

  /// Puts the machine into the state of a run that is told relative to the origin.
  Interpreter& resume(const SuspendedRun& run);
  /// Runs until a watch or an outcome. Returns whether it was a watch.
  bool advance(const SuspendedRun& run);
  /// The same without the watches. From the step `overdue` on, it looks now and then whether the run is
  /// caught in a loop.
  FastRun::Stop run_on(uint64_t overdue);
  /// Tells the machine's state relative to the goal. The data lasts until the next call.
  void suspend(SuspendedRun& run);
  /// Notes in the run how often it has passed each watch. Returns the least level from which the run may go
  /// on.
  unsigned count_passes(SuspendedRun& run) const;
  /// Gives storage its contents at the origin again.
  void revert();

  Interpreter& machine() { return run_; }
  FastRun& fast_run() { return fast_; }

 private:
  /// A checkpoint at which a run is to stop: the goal, or one of a higher level, should the run get there
  /// first.
  struct Watch {
    TranslatedStep* step = nullptr;
    uint32_t number = 0;  ///< Of that step.
    unsigned lowest_level = 0;
    unsigned level = 0;
    uint64_t passes = 0;  ///< The fault-free run's, up to that checkpoint.
    uint64_t passes_at_goal = 0;
  };
  /// By watch.
  using Passes = std::array<uint64_t, Checkpoints::levels>;

  using Line = std::array<uint8_t, Memory::line_size>;

  void restore(const State& state);
  void enter(const Point& point);
  void note(Point& point);
  void drop_goal();

  const Checkpoints& checkpoints_;
  Interpreter run_;
  FastRun fast_;
  std::optional<Runaways> runaways_;
  uint64_t patience_;  // In steps.
  Memory base_;
  // They are the first steps of the translation, so their numbers index these.
  std::vector<TranslatedStep*> breakpoints_;
  std::vector<uint64_t> passes_;  // Up to the origin.
  State anchor_;                  // The latest start, from which the next one's passes are counted.
  std::vector<uint64_t> passes_at_anchor_;
  Point origin_;
  Point goal_;
  std::optional<std::pair<Window, unsigned>> aimed_at_;
  Window goal_number_ = 0;
  std::vector<Line> goal_lines_;
  std::vector<Watch> watches_;
  Passes passes_due_{};  // These two are of the latest run.
  Passes passes_made_{};
  std::vector<uint64_t> data_;
};

}  // namespace bec::machine
