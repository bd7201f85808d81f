#pragma once

#include <map>

#include "campaign/runner.h"
#include "results/interval.h"

namespace bec::campaign {

/// A claim of the plan that injection refutes.
struct Counterexample {
  FaultPoint fault;
  machine::RunResult result;
  /// The representative that it was to equal. Unset if it was to be masked or to have a known outcome.
  std::optional<FaultPoint> other;
  machine::RunResult other_result;
  bool was_masked = false;
};

/// A plan compared with the traces of real injections. As in the paper's Table II, it counts pairs of runs,
/// among all injected faults and the fault-free run.
struct Validation {
  using Pairs = __uint128_t;

  uint64_t injected = 0;
  results::Tally outcomes;  ///< Of the whole fault space, from the injections alone.
  uint64_t masked = 0;      ///< Those that the plan calls masked.
  uint64_t classes = 0;     ///< Among the faults that are not masked.
  uint64_t truly_masked = 0;
  uint64_t distinct_traces = 0;  ///< Among the same faults. No plan can have fewer classes.

  Pairs precise = 0;            ///< One class, one trace.
  Pairs imprecise = 0;          ///< Two classes, one trace.
  Pairs unsound = 0;            ///< One class, two traces.
  uint64_t wrong_outcomes = 0;  ///< Outcomes that the plan claims to know, and gets wrong.

  uint64_t assuming = 0;  ///< The classes that rest on the control-flow assumption.
  /// Those among them whose representative left the graph. They count as the classes that a campaign then
  /// runs.
  uint64_t left_graph = 0;
  uint64_t split_by_leaving = 0;  ///< Those among these whose members did differ.

  std::vector<Counterexample> counterexamples;  ///< The first few.
  std::map<uint64_t, uint64_t> needless_runs;   ///< By address: classes that repeat a trace seen before.

  bool is_sound() const { return unsound == 0 && wrong_outcomes == 0; }
};

/// Injects every bit of every site once, and judges each planner. The runner's engines must hash traces.
std::vector<Validation> validate(const CampaignSetup& setup, Runner& runner,
                                 const std::vector<Planner>& planners);

}  // namespace bec::campaign
