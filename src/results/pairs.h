#pragma once

#include <map>
#include <optional>
#include <vector>

#include "results/interval.h"

/// The results of pairs. Bits are numbered as users do. docs/results.md explains the tables that hold them.
namespace bec::results {

/// How a run ends. The ending is 0 unless the outcome has one.
struct Verdict {
  Outcome outcome = Outcome::Benign;
  machine::Ending ending = 0;

  static Verdict of(const machine::RunResult& run) {
    return {run.outcome, has_ended(run.outcome) ? run.ending : machine::Ending{0}};
  }
  bool fails() const { return outcome != Outcome::Benign && outcome != Outcome::Detected; }
  auto operator<=>(const Verdict&) const = default;
};

struct FirstFault {
  uint64_t step = 0;
  uint64_t location = 0;
  unsigned bit = 0;
  Verdict alone;
  uint64_t run = 0;  ///< Whose states it has from the next step on.
  Tally pairs;
};

/// The states that some first faults lead to. From `end_step` on, they are those of the run that it joins.
struct FaultyRun {
  uint64_t number = 0;
  uint64_t end_step = 0;
  std::optional<uint64_t> joins;
};

/// Second faults at steps `first` to `last` of a faulty run, with another verdict than that run alone.
struct SecondFaults {
  uint64_t run = 0;
  uint64_t location = 0;
  uint64_t first = 0;
  uint64_t last = 0;
  uint64_t bits = 0;
  Verdict verdict;
};

/// Second faults that make a run fail, though neither they nor its first faults do alone.
struct JointFailure {
  uint64_t run = 0;
  uint64_t step = 0;
  uint64_t address = 0;
  uint64_t location = 0;
  uint64_t bits = 0;
  Verdict verdict;
};

struct PairResults {
  std::vector<FirstFault> first_faults;
  std::vector<FaultyRun> runs;  ///< Numbered from 0.
  std::vector<SecondFaults> second_faults;
  std::vector<JointFailure> joint_failures;
  std::map<Verdict, uint64_t> counts;  ///< Of pairs.
  uint64_t draws = 0;                  ///< The candidates that were drawn for a sample.
};

}  // namespace bec::results
