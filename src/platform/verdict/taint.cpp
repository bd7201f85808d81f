#include "platform/verdict/taint.h"

#include <absl/container/flat_hash_set.h>

#include "bits/word.h"

namespace bec::platform {
namespace {

using machine::Interpreter;
using machine::Memory;
using machine::Offset;

/// The registers and bytes whose values derive from the clock, or from one that differs between two rounds.
class Taint final : public machine::StorageObserver {
 public:
  Taint(const machine::State& first, const machine::State& later, Offset hidden_size)
      : hidden_size_(hidden_size) {
    for (ir::Register reg = 0; reg < machine::fast_registers; ++reg) {
      if (first.registers[reg] != later.registers[reg]) registers_ |= bits::bit(reg);
    }
    for (const auto& [number, page] : *later.memory) {
      const auto before = first.memory->find(number);
      const Memory::Page& old = before != first.memory->end() ? *before->second : Memory::Page{};
      for (Offset index = 0; &old != page.get() && index < Memory::page_size; ++index) {
        if ((*page)[index] != old[index]) words_.insert((number * Memory::page_size + index) / word_size);
      }
    }
  }

  /// Takes a step, and returns whether it has read a tainted register. Nothing if the run has an outcome.
  std::optional<bool> advance(Interpreter& run) {
    written_.clear();
    reads_tainted_storage_ = false;
    const uint64_t clock_reads = run.clock_reads();
    if (!run.advance() || run.outcome()) return std::nullopt;

    const machine::Step& step = run.last_step();
    machine::Step own = step;
    own.undeclared = {};
    bool reads_tainted_register = false;
    own.for_each_read([&](ir::Register reg) { reads_tainted_register |= (registers_ >> reg & 1) != 0; });
    const bool is_served = std::ranges::any_of(step.operations, [](const ir::Instruction& operation) {
      return operation.kind == ir::Kind::Load || operation.kind == ir::Kind::Opaque;
    });
    const bool is_tainted =
        reads_tainted_register || (is_served && (reads_tainted_storage_ || run.clock_reads() != clock_reads));
    const auto mark = [&](ir::Register reg) {
      registers_ = is_tainted ? registers_ | bits::bit(reg) : registers_ & ~bits::bit(reg);
    };
    step.operations.size() == 1 ? step.instruction->for_each_change(mark) : own.for_each_write(mark);
    if (step.undeclared.any()) follow_frames(step, run.target());
    for (const auto& [offset, length] : written_) {
      for (Offset word = offset / word_size; word * word_size < offset + length; ++word) {
        if (is_tainted) words_.insert(word);
        if (!is_tainted && length >= word_size) words_.erase(word);
      }
    }
    return reads_tainted_register;
  }

 private:
  static constexpr Offset word_size = 4;

  /// The registers that a processor stacks come back with the taint that they had there.
  void follow_frames(const machine::Step& step, const machine::Target& target) {
    const bool is_chained = step.effect.value == step.instruction->pc() && step.effect.leaves_handler;
    if (is_chained) return;
    if (step.effect.leaves_handler) {
      const auto stacked = stacked_.find(target.address_of(step.effect.value));
      const uint64_t restored = stacked != stacked_.end() ? stacked->second : ~uint64_t{0};
      registers_ = (registers_ & ~step.undeclared.written) | (restored & step.undeclared.written);
    }
    if (step.is_interrupted) stacked_[step.interrupted_address] |= registers_;
  }

  // What the processor and the devices keep is tainted only if it differs between the rounds. The cause of an
  // interrupt would otherwise count as a time.
  void accessed(Use use, Offset offset, uint32_t length) override {
    if (use == Use::Written && offset >= hidden_size_) written_.emplace_back(offset, length);
    for (Offset word = offset / word_size; use == Use::Read && word * word_size < offset + length; ++word) {
      reads_tainted_storage_ |= words_.contains(word);
    }
  }

  Offset hidden_size_;
  uint64_t registers_ = 0;
  absl::flat_hash_map<uint64_t, uint64_t> stacked_;  // By the address that was interrupted.
  absl::flat_hash_set<Offset> words_;
  std::vector<std::pair<Offset, uint32_t>> written_;
  bool reads_tainted_storage_ = false;
};

/// Takes at least `steps` steps, and then goes on to `address`, within `patience` more.
bool advance_to_arrival(Interpreter& run, uint64_t address, uint64_t steps, uint64_t patience) {
  run.advance_to(run.retired() + steps);
  for (; patience != 0 && run.pc() != address && run.advance(); --patience) {
  }
  return run.pc() == address && !run.outcome();
}

}  // namespace

bool keeps_to_its_paths(RunSample& sample, uint64_t period, uint64_t length) {
  Interpreter& run = sample.copy();
  if (!advance_to_arrival(run, period, 0, length)) return false;
  const machine::State first = run.save();
  if (!advance_to_arrival(run, period, length, length)) return false;
  const machine::State later = run.save();

  Taint taint(first, later, run.target().map.hidden_size());
  run.restore(first);
  run.observe(&taint);
  bool branches_on_taint = false;
  bool keeps = true;
  while (keeps && run.retired() < later.step) {
    const std::optional<bool> is_tainted = taint.advance(run);
    const ir::Instruction& instruction = *run.last_step().instruction;
    const auto visit = sample.visits().find(instruction.address);
    keeps = is_tainted && visit != sample.visits().end();
    if (!keeps || !*is_tainted) continue;
    keeps =
        !visit->second.is_one_sided() && (!instruction.is_indirect() || instruction.kind == ir::Kind::Return);
    branches_on_taint |= visit->second.decides;
  }
  run.observe(nullptr);

  // A branch that goes both ways passes its taint on to whatever is assigned behind it.
  return keeps && (!branches_on_taint || std::ranges::all_of(sample.visits(), [](const auto& entry) {
           return !entry.second.is_one_sided() || entry.second.has_constant_operands;
         }));
}

}  // namespace bec::platform
