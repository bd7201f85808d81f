#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/node_hash_map.h>

#include <deque>

#include "machine/fault_free_run.h"
#include "machine/lanes/kernels.h"

namespace bec::machine::lanes {

/// Lanes that have parted meet again soonest if those at the lowest rank always run first.
using Rank = uint64_t;

/// Ranks follow the control-flow graph: a loop's body comes before what follows the loop, and lanes that go
/// round again wait for the others, so that they stay in the same iteration and their counters stay equal.
class Ranking {
 public:
  Ranking(Fetcher& fetcher, const FaultFreeRun& fault_free);

  Rank on_entry(uint64_t pc) const;
  Rank on_edge(uint64_t from, uint64_t to) const;

 private:
  struct Place {
    uint64_t position;
    uint64_t loop_end;
  };
  Place place_of(uint64_t pc) const;

  absl::flat_hash_map<uint64_t, Place> places_;
};

/// A group has a slot for each fast register and each temporary, and two more, so that no operand needs a
/// test.
inline constexpr uint8_t zero_slot = fast_registers + ir::temporary_count;
inline constexpr uint8_t discard_slot = zero_slot + 1;
inline constexpr uint8_t slot_count = discard_slot + 1;
inline constexpr uint64_t register_slots = bits::low_mask(fast_registers);

constexpr uint8_t slot_of(ir::Register reg) {
  return static_cast<uint8_t>(reg < fast_registers ? reg : reg - ir::first_temporary + fast_registers);
}

/// A micro-operation made ready for the vector engine.
template <typename Word>
struct Operation {
  enum class Action : uint8_t {
    Compute,
    ComputeNarrow,
    Load,
    Store,
    ReadState,
    Branch,
    Jump,
    Call,
    Indirect,
    Slow,       ///< Through `execute`.
    Undecoded,  ///< The remaining actions are no step.
    Guard,      ///< Its bytes are writable; `next` is what it does while they are as loaded.
    Ends,
    CountsArrival,  ///< A later arrival ends the run; `next` is what it does until then.
    Detects,
  };

  Action action = Action::Undecoded;
  ir::Op op = ir::Op::Move;
  uint8_t a = zero_slot;
  uint8_t b = zero_slot;
  uint8_t result = discard_slot;
  uint8_t size = 0;  ///< Of the access, in bytes.
  bool sign_extends = false;
  bool continues = false;  ///< `next` is of the same step.
  bool allows_misaligned = false;
  bool leaves_graph = false;  ///< By going to `taken`, for an indirect jump or call.
  uint16_t left_behind = 0;   ///< How many groups wait here for others to come by.
  uint64_t reads = 0;         ///< By bit.
  uint64_t writes = 0;
  Word a_constant = 0;  ///< Added to the slot's value; for an access, with its offset.
  Word b_constant = 0;
  Operation* next = nullptr;
  Operation* taken = nullptr;  ///< For an indirect transfer, where it went last.
  Rank next_rank = 0;
  Rank taken_rank = 0;
  const Region* region = nullptr;  ///< The one that the access reached last.
  Kernels<Word>::Compute compute = nullptr;
  Kernels<Word>::Compare compare = nullptr;
  const Fetched* fetched = nullptr;
  const ir::Instruction* instruction = nullptr;
  uint64_t pc = 0;
};

/// The operations of one engine, made as lanes come to them.
template <typename Word>
class Code {
 public:
  using Op = Operation<Word>;
  using Action = Op::Action;

  Code(const Target& target, const FaultFreeRun& fault_free, const Kernels<Word>& kernels)
      : target_(target),
        kernels_(kernels),
        fetcher_(target),
        ranking_(fetcher_, fault_free),
        handles_exceptions_(fault_free.handles_exceptions()) {}

  Fetcher& fetcher() { return fetcher_; }
  const Ranking& ranking() const { return ranking_; }

  Op* at(uint64_t pc) {
    const auto [found, is_new] = by_address_.try_emplace(pc);
    if (is_new) {
      found->second.pc = pc;
      if (target_.always_ends_at(pc)) {
        found->second.action = Action::Ends;
      } else if (target_.detects_at(pc)) {
        found->second.action = Action::Detects;
      } else if (target_.end_at(pc) != nullptr) {
        found->second.action = Action::CountsArrival;
        found->second.next = &(counted_[pc] = {.pc = pc});
      }
    }
    return &found->second;
  }

  void decode(Op& op) {
    const Fetched& fetched = fetcher_.original(op.pc);
    const uint16_t left_behind = op.left_behind;
    if (fetched.can_change) {
      op = {.action = Action::Guard, .next = variant(fetched), .fetched = &fetched, .pc = op.pc};
      op.region = target_.map.find(op.pc);
    } else {
      op = prepare(fetched);
    }
    op.left_behind = left_behind;
  }

  /// The operation for one of the contents that writable code has had.
  Op* variant(const Fetched& fetched) {
    const auto [found, is_new] = variants_.try_emplace(&fetched);
    if (is_new) found->second = prepare(fetched);
    return &found->second;
  }

 private:
  static constexpr unsigned word_width = 8 * sizeof(Word);

  Action action_for(const ir::Instruction& instruction) const {
    using ir::Kind;
    const bool is_aligned = instruction.target % target_.instruction_alignment == 0;
    switch (instruction.kind) {
      case Kind::Compute: return instruction.width == word_width ? Action::Compute : Action::ComputeNarrow;
      case Kind::Load: return instruction.is_explicit() ? Action::Load : Action::Slow;
      case Kind::Store: return instruction.is_explicit() ? Action::Store : Action::Slow;
      case Kind::ReadState: return Action::ReadState;
      case Kind::Branch: return is_aligned && instruction.width == word_width ? Action::Branch : Action::Slow;
      case Kind::Jump:
      case Kind::Call:
      case Kind::Return:
        if (instruction.is_indirect()) return Action::Indirect;
        if (!is_aligned) return Action::Slow;
        return instruction.kind == Kind::Call ? Action::Call : Action::Jump;
      default: return Action::Slow;
    }
  }

  /// A step takes the slow path as a whole if any part of it must, or if a handler could see half its
  /// results.
  Op prepare(const Fetched& fetched) {
    Op first = prepare(fetched, fetched.last());
    for (size_t position = fetched.operations.size() - 1; position-- != 0;) {
      const bool is_slow = first.action == Action::Slow || handles_exceptions_;
      Op* rest = is_slow ? nullptr : &continuations_.emplace_back(first);
      first = prepare(fetched, fetched.operations[position]);
      first.next = rest;
      first.continues = true;
      if (is_slow) first.action = Action::Slow;
    }
    return first;
  }

  Op prepare(const Fetched& fetched, const ir::Instruction& instruction) {
    Op op{.action = action_for(instruction),
          .op = instruction.op,
          .allows_misaligned = target_.allows_misaligned && !instruction.is_atomic(),
          .fetched = &fetched,
          .instruction = &instruction,
          .pc = instruction.address};
    const auto slot = [&](ir::Register reg, uint64_t& mask, uint8_t absent) {
      if (reg == ir::no_register) return absent;
      if (Hart::is_in_storage(reg)) {
        op.action = Action::Slow;
        return absent;
      }
      mask |= bits::bit(slot_of(reg));
      return slot_of(reg);
    };
    op.a = slot(instruction.a.reg, op.reads, zero_slot);
    op.b = slot(instruction.b.reg, op.reads, zero_slot);
    op.result = slot(instruction.result, op.writes, discard_slot);
    if (op.action == Action::Slow) return op;

    op.size = instruction.width / 8;
    op.sign_extends = !instruction.zero_extends;
    op.a_constant = static_cast<Word>(instruction.a.constant + instruction.offset);
    op.b_constant = static_cast<Word>(instruction.b.constant);
    op.next = at(instruction.next_address());
    op.next_rank = ranking_.on_edge(op.pc, instruction.next_address());
    if (op.action == Action::Branch || op.action == Action::Jump || op.action == Action::Call) {
      op.taken = at(instruction.target);
      op.taken_rank = op.action == Action::Call ? ranking_.on_entry(instruction.target)
                                                : ranking_.on_edge(op.pc, instruction.target);
    }
    op.compare = kernels_.find_compare(instruction.op);
    if (op.sign_extends || instruction.width == word_width) {
      op.compute = kernels_.find_compute(instruction.op, instruction.width);
    }
    return op;
  }

  const Target& target_;
  const Kernels<Word>& kernels_;
  Fetcher fetcher_;
  Ranking ranking_;
  bool handles_exceptions_;
  std::deque<Op> continuations_;
  absl::node_hash_map<uint64_t, Op> by_address_;
  absl::node_hash_map<uint64_t, Op> counted_;
  absl::node_hash_map<const Fetched*, Op> variants_;
};

}  // namespace bec::machine::lanes
