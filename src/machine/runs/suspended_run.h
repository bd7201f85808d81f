#pragma once

#include <bit>
#include <span>

#include "machine/checkpoints/checkpoints.h"

namespace bec::machine {

/// An aligned word of storage, and the bits in which it differs. It is one number, to lie among the others.
struct WordDifference {
  Offset offset = 0;
  uint32_t bits = 0;

  static WordDifference from(uint64_t packed) { return std::bit_cast<WordDifference>(packed); }
  uint64_t packed() const { return std::bit_cast<uint64_t>(*this); }
};

/// A faulty run between two stages, told in full by how it differs from the fault-free run at a checkpoint.
struct SuspendedRun {
  uint32_t job = 0;                ///< Which of the faults it has.
  uint32_t changed_registers = 0;  ///< By bit.
  uint32_t word_count = 0;
  uint32_t call_count = 0;  ///< If it has calls of its own.
  bool has_own_calls = false;
  bool output_differs = false;
  bool left_graph = false;
  uint8_t register_count = 0;
  uint8_t dropouts = 0;  ///< How often it has had to leave a batch of vector lanes.
  uint64_t pc = 0;
  int64_t lag = 0;          ///< How many more steps it has taken.
  uint64_t trace_lead = 0;  ///< How much greater its hash is.
  const Cutoff* cutoff = nullptr;
  /// By level: how many more times it has passed the address of the next checkpoint there, since the last
  /// one.
  std::array<int32_t, Checkpoints::levels> extra_passes{};
  /// The bits that differ in each changed register, then the packed words, then its calls.
  uint64_t* data = nullptr;

  size_t size() const { return register_count + word_count + call_count; }
  std::span<uint64_t> registers() const { return {data, register_count}; }
  std::span<uint64_t> words() const { return {data + register_count, word_count}; }
  std::span<uint64_t> calls() const { return {data + register_count + word_count, call_count}; }

  bool is_at(const Checkpoint& checkpoint) const { return pc == checkpoint.pc && !has_own_calls; }
};

}  // namespace bec::machine
