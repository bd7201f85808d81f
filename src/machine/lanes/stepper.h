#pragma once

#include "ir/evaluate.h"
#include "machine/lanes/accesses.h"

namespace bec::machine::lanes {

/// The inner loop: takes one group through instruction after instruction.
template <typename Word>
class Stepper {
 public:
  using Op = Operation<Word>;
  using Action = Op::Action;

  Stepper(Lanes<Word>& lanes, SlowPath<Word>& slow) : all_(lanes), slow_(slow), accesses_(lanes, slow) {}

  uint64_t steps_taken() const { return steps_taken_; }

  /// Runs until the group's clock reaches `due`, and then returns true. Returns false sooner if the group
  /// has ended or must wait for others; it is then no longer the caller's.
  bool run(Group<Word>& group, int64_t due) {
    Op* op = group.op;
    const int64_t began_at = group.elapsed;
    Rank yield_at = all_.rank_to_yield_at(group);
    const bool hashes_traces = all_.hashes_traces;
    for (;;) {
      if (hashes_traces && op->action < Action::Undecoded && !op->fetched->faulted &&
          op->instruction->position == 0) {
        group.hash_scale *= trace_hash::radix;
        group.hash_sum =
            group.hash_sum * trace_hash::radix + trace_hash::mix(trace_hash::Event::Fetch, op->pc);
      }
      Op* next = op->next;
      Rank rank = op->next_rank;
      const bool varies = (group.varying & op->reads) != 0;
      const Word a = group.scalars[op->a] + op->a_constant;
      const Word b = group.scalars[op->b] + op->b_constant;
      const auto take = [&] {
        next = op->taken;
        rank = op->taken_rank;
      };

      switch (op->action) {
        case Action::Compute:
          if (varies) {
            compute_in_rows(group, *op);
          } else {
            group.set_scalar(op->result, op->writes,
                             static_cast<Word>(ir::evaluate(op->op, word_width, a, b)));
          }
          break;
        case Action::ComputeNarrow:
          if (varies) {
            compute_in_rows(group, *op);
          } else {
            group.set_scalar(op->result, op->writes, compute(*op, a, b));
          }
          break;
        case Action::Load:
          if (!accesses_.load(group, *op)) return false;
          if (varies) yield_at = all_.rank_to_yield_at(group);
          break;
        case Action::Store:
          if (!accesses_.store(group, *op)) return false;
          if (varies) yield_at = all_.rank_to_yield_at(group);
          break;
        case Action::ReadState: accesses_.read(group, *op, op->a_constant); break;
        case Action::Branch:
          if (varies ? branch_in_rows(group, *op) : holds(op->op, a, b)) take();
          if (varies) yield_at = all_.rank_to_yield_at(group);
          break;
        case Action::Call:
          all_.set_calls(group, all_.call_tree.call(group.calls, next->pc));
          group.set_scalar(op->result, op->writes, static_cast<Word>(next->pc));
          yield_at = all_.rank_to_yield_at(group);
          [[fallthrough]];
        case Action::Jump: take(); break;
        case Action::Indirect:
          if (!transfer_indirectly(group, *op)) return false;
          yield_at = all_.rank_to_yield_at(group);
          take();
          break;
        case Action::Slow: slow_.step(group, *op); return false;
        case Action::Undecoded: all_.code.decode(*op); continue;
        case Action::Guard:
          op = is_as_loaded(*op) ? next : slow_.refetch(group, *op);
          yield_at = all_.rank_to_yield_at(group);
          continue;
        case Action::CountsArrival:
          if (group.elapsed == began_at) {  // The caller has ended the lanes for which it is the last.
            count_arrival(group, *op);
            op = next;
            continue;
          }
          group.rank = all_.code.ranking().on_entry(op->pc);
          [[fallthrough]];
        case Action::Ends:
        case Action::Detects: group.op = op; return true;
      }

      if (std::exchange(op, next)->continues) continue;
      ++group.elapsed;
      ++steps_taken_;
      if (rank >= yield_at || group.elapsed >= due || op->left_behind != 0) {
        group.op = op;
        group.rank = rank;
        if (rank < yield_at) return true;
        all_.enqueue(group);
        return false;
      }
    }
  }

 private:
  static constexpr unsigned word_width = 8 * sizeof(Word);

  static bool holds(ir::Op op, Word a, Word b) {
    using Signed = std::make_signed_t<Word>;
    const unsigned equal = a == b;
    const unsigned less = static_cast<Signed>(a) < static_cast<Signed>(b);
    const unsigned below = a < b;
    // One bit for each comparison, in their order in ir::Op: a switch would be mispredicted.
    const unsigned results =
        (equal ? 0b01 : 0b10) | (less ? 0b000100 : 0b010000) | (below ? 0b001000 : 0b100000);
    return (results >> (static_cast<unsigned>(op) - static_cast<unsigned>(ir::Op::Equal)) & 1) != 0;
  }

  [[gnu::noinline]] static Word compute(const Op& op, Word a, Word b) {
    return static_cast<Word>(ir::compute(*op.instruction, word_width, a, b));
  }

  void compute_in_rows(Group<Word>& group, const Op& op) {
    const Source<Word> a = all_.source(group, op.a, op.a_constant);
    const Source<Word> b = all_.source(group, op.b, op.b_constant);
    Word* result = all_.row(op.result);
    if (op.compute != nullptr) {
      op.compute(group.lanes, result, a, b);
    } else {
      group.lanes.for_each([&](unsigned lane) { result[lane] = compute(op, a[lane], b[lane]); });
    }
    group.set_varying(op.writes);
  }

  /// Returns whether the group takes the branch. If its lanes part, those with further to go are left
  /// waiting.
  bool branch_in_rows(Group<Word>& group, const Op& op) {
    LaneSet taking;
    op.compare(group.lanes, taking, all_.source(group, op.a, op.a_constant),
               all_.source(group, op.b, op.b_constant));
    if (taking.empty()) return false;
    if (taking == group.lanes) return true;
    const bool takes = op.taken_rank < op.next_rank;
    Group<Word>& others = all_.split(group, taking);
    if (takes) std::swap(group.lanes, others.lanes);
    others.op = takes ? op.next : op.taken;
    others.rank = takes ? op.next_rank : op.taken_rank;
    ++others.elapsed;
    all_.count_slots(others, 1);
    all_.enqueue(others);
    return takes;
  }

  /// Leaves the destination in the operation. Returns false if the group has been given up.
  [[gnu::noinline]] bool transfer_indirectly(Group<Word>& group, Op& op) {
    const ir::Instruction& instruction = *op.instruction;
    const bool agree = (group.varying & op.reads) == 0 || all_.try_to_unify(group, op.a);
    const uint64_t destination = ir::transfer_target(instruction, word_width, group.scalars[op.a]);
    if (!agree || (destination & (all_.target.instruction_alignment - 1)) != 0) {
      slow_.step(group, op);
      return false;
    }
    if (op.taken == nullptr || op.taken->pc != destination) {
      op.taken = all_.code.at(destination);
      op.taken_rank = slow_.rank_after(instruction, destination);
      op.leaves_graph =
          instruction.kind != ir::Kind::Return && all_.target.leaves_graph(instruction, destination, false);
    }
    if (instruction.kind == ir::Kind::Return || op.leaves_graph) {
      slow_.follow_graph(group, instruction, destination);
    } else if (instruction.kind == ir::Kind::Call) {
      all_.set_calls(group, all_.call_tree.call(group.calls, op.next->pc));
    }
    group.set_scalar(op.result, op.writes, static_cast<Word>(op.next->pc));
    return true;
  }

  void count_arrival(Group<Word>& group, const Op& op) {
    const Offset counter = all_.target.counter_of(*all_.target.end_at(op.pc));
    if (Word* row = all_.memory.row(counter)) return all_.kernels.increase(group.lanes, row, 1);
    all_.memory.store(group.lanes, all_.has_all(group), counter, sizeof(Word),
                      {.value = all_.memory.word(counter).value + 1});
  }

  bool is_as_loaded(const Op& guard) const {
    const Fetched& fetched = *guard.fetched;
    const unsigned size = fetched.last().size;
    if (fetched.last().kind == ir::Kind::Illegal || !guard.region->contains(guard.pc, size)) return false;
    const Offset offset = guard.region->offset_of(guard.pc);
    const LaneMemory<Word>& memory = all_.memory;
    return memory.row(offset) == nullptr && memory.row(offset + size - 1) == nullptr &&
           memory.shared().read(offset, size) == bits::truncate(fetched.encoding, 8 * size);
  }

  Lanes<Word>& all_;
  SlowPath<Word>& slow_;
  Accesses<Word> accesses_;
  uint64_t steps_taken_ = 0;
};

}  // namespace bec::machine::lanes
