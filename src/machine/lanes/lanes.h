#pragma once

#include <deque>
#include <utility>

#include "machine/engine.h"
#include "machine/lanes/call_tree.h"
#include "machine/lanes/code.h"
#include "machine/lanes/lane_memory.h"
#include "machine/trace_hash.h"

namespace bec::machine::lanes {

/// This lane makes the fault-free run. New lanes are copied from it, and others compared with it.
inline constexpr unsigned fault_free_lane = 0;

/// Lanes at one instruction under the same calls. A register on which they agree is held once, and what
/// involves only such registers is computed once.
template <typename Word>
struct Group {
  LaneSet lanes;
  std::array<Word, slot_count> scalars{};
  uint64_t varying = 0;  ///< By bit, the registers that are only in their rows.
  uint64_t in_rows = 0;  ///< Those and the ones that are in both places.
  Operation<Word>* op = nullptr;
  CallTree::Node calls = CallTree::root;
  uint32_t depth = 0;
  Rank rank = 0;

  /// A lane's step is this plus its entry in `Lanes::steps`. The next three are times on the same clock.
  int64_t elapsed = 0;
  int64_t deadline = 0;    ///< No lane's budget or alarm is due before.
  int64_t tidy_at = 0;     ///< When to look for registers on which the lanes agree again.
  int64_t strayed_at = 0;  ///< When the lanes parted from the fault-free one.

  /// What the hashes of the lanes' traces are still to be multiplied by, and then increased by.
  uint64_t hash_scale = 1;
  uint64_t hash_sum = 0;

  bool has_fault_free_lane() const { return lanes.contains(fault_free_lane); }
  void set_scalar(uint8_t slot, uint64_t mask, Word value) {
    scalars[slot] = value;
    varying &= ~mask;
    in_rows &= ~mask;
  }
  void set_varying(uint64_t mask) {
    varying |= mask;
    in_rows |= mask;
  }
};

/// The state of all lanes, and how their groups part, wait, meet and end.
template <typename Word>
struct Lanes {
  using Op = Operation<Word>;
  struct alignas(64) Row : std::array<Word, most_lanes + 64 / sizeof(Word)> {};  // Padded against aliasing.

  Lanes(const Target& program, const FaultFreeRun& run, const Kernels<Word>& loops,
        const EngineOptions& options)
      : target(program),
        fault_free(run),
        kernels(loops),
        hashes_traces(options.hashes_traces),
        code(program, run, kernels),
        memory(kernels, live, program.map.storage_size(), options.lane_memory) {}

  const Target& target;
  const FaultFreeRun& fault_free;
  const Kernels<Word> kernels;
  const bool hashes_traces;
  Code<Word> code;
  CallTree call_tree;

  LaneSet live;
  LaneSet output_differs;
  LaneSet left_graph;
  LaneMemory<Word> memory;
  std::array<Row, slot_count> registers{};
  Row steps{};
  alignas(64) std::array<uint64_t, most_lanes> hashes{};
  std::array<RunResult*, most_lanes> results{};  ///< Null for a lane without a fault.
  std::array<uint64_t, most_lanes> injected_at{};
  unsigned live_count = 0;
  unsigned resting_count = 0;  ///< Of the living lanes, those that are parked or left behind.
  EngineStatistics statistics;

  std::vector<Group<Word>*> waiting;  ///< The next to run is last.
  std::vector<Group<Word>*> parked;   ///< Strays that wait until the fault-free lane is done.
  std::vector<Group<Word>*> behind;   ///< Small groups that wait for a larger one to come by.

  Word* row(unsigned slot) { return registers[slot].data(); }
  Source<Word> source(const Group<Word>& group, uint8_t slot, Word constant = 0) {
    const bool varies = (group.varying >> slot & 1) != 0;
    return {varies ? row(slot) : nullptr, static_cast<Word>(group.scalars[slot] + constant)};
  }
  uint64_t step_of(const Group<Word>& group, unsigned lane) const { return steps[lane] + group.elapsed; }
  /// Counts the lanes of the vectors that the group has occupied for this many steps.
  void count_slots(const Group<Word>& group, uint64_t group_steps) {
    statistics.lane_slots += std::popcount(group.lanes.chunks) * chunk_lanes * group_steps;
  }
  /// Whether the running group has all the living lanes.
  bool has_all(const Group<Word>& group) const {
    return waiting.empty() && resting_count == 0 && group.lanes == live;
  }

  /// Forgets all lanes, and returns a group of the fault-free lane alone.
  Group<Word>& restart(const State& start, unsigned chunks) {
    for (Group<Word>* group : behind) group->op->left_behind = 0;
    behind.clear();
    waiting.clear();
    parked.clear();
    unused_.clear();
    for (Group<Word>& group : groups_) unused_.push_back(&group);
    memory.reset(start.memory, chunks);
    call_tree.clear();
    live = LaneSet::of(fault_free_lane);
    live_count = 1;
    resting_count = 0;
    output_differs = left_graph = {};
    results.fill(nullptr);
    steps[fault_free_lane] = static_cast<Word>(start.step);
    hashes[fault_free_lane] = start.trace;

    Group<Word>& group = allocate({.lanes = live, .op = code.at(start.pc)});
    std::ranges::copy(start.registers, group.scalars.begin());
    for (const uint64_t resumes_at : start.calls) set_calls(group, call_tree.call(group.calls, resumes_at));
    return group;
  }

  void set_calls(Group<Word>& group, CallTree::Node calls) {
    group.calls = calls;
    group.depth = call_tree.depth(calls);
  }

  /// Lets the lanes differ in these registers.
  void spread(Group<Word>& group, uint64_t mask) {
    bits::for_each_bit(mask & ~group.in_rows, [&](unsigned reg) {
      kernels.assign(group.lanes, row(reg), {.value = group.scalars[reg]});
    });
    group.set_varying(mask);
  }

  /// Makes a varying register scalar if the lanes agree on it.
  bool try_to_unify(Group<Word>& group, unsigned reg) {
    const Word value = row(reg)[group.lanes.first()];
    if (!kernels.all_equal(group.lanes, row(reg), value)) return false;
    group.scalars[reg] = value;
    group.varying &= ~(uint64_t{1} << reg);
    return true;
  }

  /// Takes some, but not all, lanes out of a group into a new one.
  Group<Word>& split(Group<Word>& group, const LaneSet& leaving) {
    Group<Word>& part = allocate(group);
    part.lanes = leaving;
    group.lanes -= leaving;
    if (group.has_fault_free_lane() || part.has_fault_free_lane())
      part.strayed_at = group.strayed_at = group.elapsed;
    return part;
  }

  /// Hands the group over; it may be merged into one that waits at the same place.
  void enqueue(Group<Word>& group) {
    const auto runs_before = [](const Group<Word>& a, const Group<Word>& b) {
      return a.depth != b.depth ? a.depth > b.depth : a.rank < b.rank;
    };
    auto place = waiting.end();
    for (; place != waiting.begin() && !runs_before(group, *place[-1]); --place) {
      Group<Word>& other = *place[-1];
      if (other.op == group.op && other.calls == group.calls) return merge(other, group);
    }
    waiting.insert(place, &group);
  }

  void park(Group<Word>& group) {
    resting_count += group.lanes.count();
    parked.push_back(&group);
  }

  void leave_behind(Group<Word>& group) {
    resting_count += group.lanes.count();
    ++group.op->left_behind;
    behind.push_back(&group);
  }

  /// Takes along the groups that were left behind where this one is.
  void pick_up(Group<Word>& group) {
    if (group.op->left_behind == 0) return;
    std::erase_if(behind, [&](Group<Word>* other) {
      if (other->op != group.op || other->calls != group.calls) return false;
      resting_count -= other->lanes.count();
      --group.op->left_behind;
      merge(group, *other);
      return true;
    });
  }

  /// Lets the groups that are parked or left behind wait for their turn again. Returns whether any does.
  bool wake_resting() {
    for (Group<Word>* group : behind) group->op->left_behind = 0;
    for (Group<Word>* group : std::exchange(behind, {})) enqueue(*group);
    for (Group<Word>* group : std::exchange(parked, {})) enqueue(*group);
    resting_count = 0;
    return !waiting.empty();
  }

  /// The rank at which the running group must let another run.
  Rank rank_to_yield_at(const Group<Word>& group) const {
    if (waiting.empty() || waiting.back()->depth < group.depth) return ~Rank{0};
    return waiting.back()->depth > group.depth ? 0 : waiting.back()->rank;
  }

  /// Applies the pending update to the lanes' hashes, with one more event that differs by lane, if given.
  void update_hashes(Group<Word>& group, HashUpdate<Word> update = {}) {
    if (!hashes_traces || (update.row == nullptr && group.hash_scale == 1 && group.hash_sum == 0)) return;
    update.scale = std::exchange(group.hash_scale, 1);
    update.sum = std::exchange(group.hash_sum, 0);
    kernels.update_hashes(group.lanes, hashes.data(), update);
  }

  /// Ends some or all of a group's lanes, `more_fetches` after their step. Benign turns into Sdc where the
  /// output has differed.
  void finish(Group<Word>& group, const LaneSet& ending, Outcome outcome, uint64_t more_fetches = 0,
              Ending where = ending::exit) {
    ending.for_each([&](unsigned lane) {
      if (results[lane] == nullptr) return;
      const bool corrupted = outcome == Outcome::Benign && output_differs.contains(lane);
      RunResult& result =
          *results[lane] = {corrupted ? Outcome::Sdc : outcome, left_graph.contains(lane), where};
      if (!hashes_traces) return;
      result.fetches = static_cast<uint32_t>(step_of(group, lane) + more_fetches);
      result.trace = hashes[lane] * group.hash_scale + group.hash_sum;
    });
    drop(group, ending);
  }

  /// Frees lanes without giving them a result.
  void drop(Group<Word>& group, LaneSet ending) {
    ending.for_each([&](unsigned lane) {
      if (results[lane] != nullptr) statistics.lane_steps += step_of(group, lane) - injected_at[lane];
      results[lane] = nullptr;
      --live_count;
    });
    live -= ending;
    output_differs -= ending;
    left_graph -= ending;
    group.lanes -= ending;
  }

  void release(Group<Word>& group) { unused_.push_back(&group); }

 private:
  Group<Word>& allocate(const Group<Word>& contents) {
    if (unused_.empty()) return groups_.emplace_back(contents);
    Group<Word>& group = *unused_.back();
    unused_.pop_back();
    return group = contents;
  }

  void merge(Group<Word>& into, Group<Word>& from) {
    uint64_t differing = (into.varying | from.varying) & register_slots;
    for (unsigned reg = 0; reg < fast_registers; ++reg) {
      differing |= uint64_t{into.scalars[reg] != from.scalars[reg]} << reg;
    }
    spread(into, differing);
    spread(from, differing);
    into.in_rows &= from.in_rows;
    update_hashes(into);
    update_hashes(from);

    // The clock that is ahead is set back, which keeps every entry of `steps` from going below 0.
    Group<Word>& ahead = from.elapsed > into.elapsed ? from : into;
    const int64_t lead = std::abs(from.elapsed - into.elapsed);
    if (lead != 0) {
      kernels.increase(ahead.lanes, steps.data(), static_cast<Word>(lead));
      for (int64_t* time : {&ahead.elapsed, &ahead.deadline, &ahead.tidy_at, &ahead.strayed_at})
        *time -= lead;
    }
    into.deadline = std::min(into.deadline, from.deadline);
    into.tidy_at = std::min(into.tidy_at, from.tidy_at);
    into.strayed_at = std::min(into.strayed_at, from.strayed_at);
    into.lanes |= from.lanes;
    release(from);
  }

  std::deque<Group<Word>> groups_;
  std::vector<Group<Word>*> unused_;
};

}  // namespace bec::machine::lanes
