#pragma once

#include "machine/lanes/lanes.h"

namespace bec::machine::lanes {

/// Ends the lanes whose future is the fault-free run's: they are at its instruction, and equal it in every
/// register and byte that it still reads. States are compared in full. `group` has the fault-free lane, at
/// the start of a window. Returns how many rows that took.
template <typename Word>
size_t finish_converged(Lanes<Word>& all, Group<Word>& group, LaneSet candidates) {
  const FaultFreeRun& fault_free = all.fault_free;
  const uint64_t now = all.step_of(group, fault_free_lane);
  size_t compared = 0;
  const auto keep_equal = [&](LaneSet& lanes, const Word* row, Word mask) {
    if (mask != 0 && !lanes.empty()) all.kernels.keep_equal(lanes, row, row[fault_free_lane], mask);
  };
  bits::for_each_bit(fault_free.live_registers(now) & group.varying & register_slots,
                     [&](unsigned reg) { keep_equal(candidates, all.row(reg), ~Word{0}); });
  if (fault_free.uses_time()) keep_equal(candidates, all.steps.data(), ~Word{0});

  LaneSet intact = candidates;
  all.memory.find_row([&](Offset offset, const Word* row) {
    if (candidates.empty()) return true;
    ++compared;
    if (all.kernels.all_equal(candidates, row, row[fault_free_lane])) return false;
    const auto bits_of = [&](uint8_t bytes) {
      return static_cast<Word>(bits::bits_of_bytes(bytes >> offset % 8));
    };
    const ByteUses uses = fault_free.uses(now, offset);
    // Wrong bytes that are only printed settle the outcome, but not the hash of the trace.
    keep_equal(candidates, row, bits_of(all.hashes_traces ? uses.read | uses.shown : uses.read));
    keep_equal(intact, row, bits_of(uses.shown));
    return false;
  });
  if (candidates.empty()) return compared;

  const uint64_t remaining = fault_free.steps() - now;
  LaneSet late;
  candidates.for_each([&](unsigned lane) {
    if (all.step_of(group, lane) + remaining > all.target.max_steps) late.insert(lane);
  });
  candidates -= late;
  all.output_differs |= candidates - intact;
  if (all.hashes_traces) {
    all.update_hashes(group);
    const uint64_t scale = trace_hash::radix_to_the(remaining);
    candidates.for_each([&](unsigned lane) {
      all.hashes[lane] = fault_free.trace() + (all.hashes[lane] - all.hashes[fault_free_lane]) * scale;
    });
  } else {
    all.finish(group, late, Outcome::Hang);
  }
  all.finish(group, candidates, Outcome::Benign, remaining, all.target.expected->ending);
  return compared;
}

}  // namespace bec::machine::lanes
