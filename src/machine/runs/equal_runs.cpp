#include "machine/runs/equal_runs.h"

#include "machine/trace_hash.h"

namespace bec::machine {
namespace {

constexpr unsigned table_width = 13;

uint64_t hash_of(const SuspendedRun& run, WaitingRuns::Place place) {
  uint64_t hash =
      ((place.step << 24) + (run.lag << 4) + place.level) * trace_hash::radix + run.changed_registers;
  const size_t size = run.size();
  for (size_t index = 0; index < size; ++index)
    hash = std::rotl(hash, 5) + run.data[index] * trace_hash::radix;
  return (hash ^ hash >> 29) * trace_hash::radix;
}

bool are_equal(const SuspendedRun& left, const SuspendedRun& right) {
  const auto head = [](const SuspendedRun& run) {
    return std::tie(run.changed_registers, run.word_count, run.call_count, run.has_own_calls,
                    run.output_differs, run.left_graph, run.pc, run.lag, run.cutoff);
  };
  return head(left) == head(right) && std::equal(left.data, left.data + left.size(), right.data);
}

}  // namespace

// Appending to a hash needs the count of fetches, and a handled fetch fault is a step without one.
EqualRuns::EqualRuns(WaitingRuns& waiting, const FaultFreeRun& fault_free, bool hashes_traces)
    : waiting_(waiting),
      hashes_traces_(hashes_traces),
      merges_(!(hashes_traces && fault_free.handles_exceptions())),
      table_(size_t{1} << table_width) {}

bool EqualRuns::add(WaitingRuns::Place place, const SuspendedRun& run) {
  const uint64_t hash = hash_of(run, place);
  Entry& entry = table_[hash >> (64 - table_width)];
  // With the same step and level, the entry's run is still waiting.
  const Entry wanted{static_cast<uint32_t>(hash >> 20 << 8 | place.level), static_cast<uint32_t>(place.step)};
  if (entry.hash == wanted.hash && entry.step == wanted.step && entry.run != nullptr && merges_ &&
      are_equal(run, *entry.run)) {
    followers_.push_back(
        {run.job, entry.run->job, run.trace_lead - entry.run->trace_lead, place.step + run.lag});
    return true;
  }
  entry = {wanted.hash, wanted.step, waiting_.add(place, run)};
  return entry.run != nullptr;
}

// A leader may have become a follower later, so the last go first.
void EqualRuns::pass_on(std::span<RunResult> results) {
  std::ranges::fill(table_, Entry());
  for (; !followers_.empty(); followers_.pop_back()) {
    const Follower& follower = followers_.back();
    RunResult& result = results[follower.job] = results[follower.leader];
    if (hashes_traces_)
      result.trace += follower.trace_lead * trace_hash::radix_to_the(result.fetches - follower.step);
  }
}

}  // namespace bec::machine
