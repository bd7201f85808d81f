#include "schedule/dependences.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/demand_rules.h"
#include "bits/word.h"
#include "schedule/steps.h"

namespace bec::schedule {
namespace {

/// Beyond this many, an access is ordered after all earlier ones, which keeps alias queries linear.
constexpr size_t max_unordered_accesses = 64;
constexpr double max_gap_steps = 1e6;

}  // namespace

RegionBuilder::RegionBuilder(const Code& code, const analysis::Analysis& analysis)
    : code_(code), analysis_(analysis), registers_(code.banks.size()) {}

SchedulingRegion RegionBuilder::build(std::span<const Item> items, ir::InstructionId end) {
  // Only the registers that movable steps touch are tracked. The others add the same surface to every order.
  std::vector<ir::Register> tracked;
  const auto track = [&](ir::Register reg, const ir::Instruction& /*operation*/) {
    if (!std::exchange(registers_[reg].tracked, true)) tracked.push_back(reg);
  };
  for (const Item& item : items) {
    if (item.gap != nullptr) continue;
    for_each_input_read(code_.program.step_at(item.instruction), track);
    ir::for_each_output(code_.program.step_at(item.instruction), track);
  }
  tracked_flags_ = tracked;
  std::erase_if(tracked_flags_, [&](ir::Register reg) { return code_.banks[reg] != Bank::Flags; });

  region_.nodes.reserve(items.size());
  earlier_accesses_.assign(items.size(), 0);
  for (const Item& item : items) {
    Node& node = region_.nodes.emplace_back();
    item.gap != nullptr ? add_gap(item) : add_step(item.instruction);
    std::ranges::sort(node.predecessors);
    node.predecessors.erase(std::ranges::unique(node.predecessors).begin(), node.predecessors.end());
  }

  for (const ir::Register reg : tracked) {
    const ValueId value = std::exchange(registers_[reg], {}).value;
    if (value != none)
      region_.values[value].exposed_at_end = code_.bits_within(reg, analysis_.exposed_before(end, reg));
  }
  last_gap_ = last_ordered_ = none;
  accesses_.clear();
  return std::exchange(region_, {});
}

void RegionBuilder::add_step(ir::InstructionId instruction) {
  const std::span<const ir::Instruction> step = code_.program.step_at(instruction);
  const Traits& traits = code_.traits[instruction];
  region_.nodes.back().steps = traits.steps;
  for_each_input_read(step, [&](ir::Register reg, const ir::Instruction& reader) {
    read(reg, analysis_.exposed_before(instruction, reg) & demanded_by(reader, reg), false);
  });
  ir::for_each_output(step, [&](ir::Register reg, const ir::Instruction& /*writer*/) {
    traits.spoils_flags&& code_.banks[reg] == Bank::Flags ? spoil(reg) : write(reg);
  });
  if (traits.access == Access::None) return;
  // No access moves above a gap. The gap might never end, and then the access must not trap.
  depend_on(last_gap_);
  order_access(traits.access, instruction);
}

void RegionBuilder::add_gap(const Item& gap) {
  const ChainLink& link = *gap.gap;
  struct Touch {
    bool written = false;
    bool in_loop = false;
  };
  std::map<ir::Register, Touch> touched;
  bool changes_memory = false;
  double steps = 0;
  const auto add = [&](ir::InstructionId instruction, double repeats) {
    const std::span<const ir::Instruction> step = code_.program.step_at(instruction);
    for_each_input_read(step, [&](ir::Register reg, const ir::Instruction& /*reader*/) {
      if (registers_[reg].tracked) touched[reg].in_loop |= repeats > 1.01;
    });
    ir::for_each_output(step, [&](ir::Register reg, const ir::Instruction& /*writer*/) {
      if (registers_[reg].tracked) touched[reg].written = true;
    });
    changes_memory |= code_.traits[instruction].access >= Access::Store;
    steps += repeats * code_.traits[instruction].steps;
  };
  const ir::InstructionId first = code_.last_step_of(link.block);
  add(first, 1);
  for (const ir::BlockId id : link.bypassed) {
    const ir::Block& block = code_.program.blocks[id];
    const double repeats = code_.frequency[id] / code_.frequency[link.block];
    code_.program.for_each_step(block.first, block.end, [&](ir::InstructionId step) { add(step, repeats); });
  }
  region_.nodes.back().is_gap = true;
  region_.nodes.back().steps = std::lround(std::min(steps, max_gap_steps));

  // The gap may write a register on only some paths, so it also counts as reading the earlier value.
  for (const auto& [reg, touch] : touched) {
    if (code_.banks[reg] == Bank::Flags) continue;
    read(reg, analysis_.exposed_before(first, reg), touch.in_loop && !touch.written);
    if (touch.written) write(reg);
  }
  order_flags_at(gap);
  depend_on(std::exchange(last_gap_, current()));
  if (changes_memory) {
    order_access(Access::Ordered, first);
    return;
  }
  depend_on(last_ordered_);
  for (const auto& [node, instruction] : accesses_) {
    if (code_.traits[instruction].access == Access::Store) depend_on(node);
  }
}

/// No value of a flag may come to cross a gap, or cease to, since the compiler lists the blocks that it
/// enters. But a gap that sets its own flags and passes none on only spoils them, like many a step.
void RegionBuilder::order_flags_at(const Item& gap) {
  const std::span<const ir::Instruction> first = code_.program.step_at(gap.instruction);
  for (const ir::Register flag : tracked_flags_) {
    bool is_own = false;
    ir::for_each_output(first, [&](ir::Register reg, const ir::Instruction&) { is_own |= reg == flag; });
    for_each_input_read(first, [&](ir::Register reg, const ir::Instruction&) { is_own &= reg != flag; });
    if (is_own && !std::ranges::binary_search(code_.entered_with_flags, gap.after_gap)) {
      spoil(flag);
    } else {
      read(flag, analysis_.exposed_before(gap.instruction, flag), false);
      write(flag);
    }
  }
}

void RegionBuilder::read(ir::Register reg, uint64_t bits, bool throughout) {
  RegisterState& state = registers_[reg];
  depend_on(state.writer);
  state.readers.push_back(current());
  if (!code_.banks[reg]) return;
  bits = code_.bits_within(reg, bits);
  if (state.value == none) {
    state.value = region_.values.size();
    region_.values.push_back({*code_.banks[reg]});
  }
  std::vector<Use>& uses = region_.nodes.back().uses;
  if (const auto use = std::ranges::find(uses, state.value, &Use::value); use != uses.end()) {
    use->bits |= bits;
  } else if (bits != 0) {
    uses.push_back({state.value, bits, throughout});
  }
}

void RegionBuilder::write(ir::Register reg) {
  RegisterState& state = registers_[reg];
  depend_on(std::exchange(state.writer, current()));
  for (const NodeId reader : state.readers) depend_on(reader);
  for (const NodeId spoiler : state.spoilers) depend_on(spoiler);
  state.readers.clear();
  state.spoilers.clear();
  if (!code_.banks[reg]) return;
  state.value = region_.values.size();
  region_.values.push_back({*code_.banks[reg]});
  region_.nodes.back().definitions.push_back(state.value);
}

/// The step may go anywhere between the last reader of one value of the flag and the writer of the next.
void RegionBuilder::spoil(ir::Register flag) {
  RegisterState& state = registers_[flag];
  depend_on(state.writer);
  for (const NodeId reader : state.readers) depend_on(reader);
  state.spoilers.push_back(current());
  state.value = none;
}

void RegionBuilder::order_access(Access access, ir::InstructionId instruction) {
  depend_on(last_ordered_);
  if (access == Access::Ordered || accesses_.size() == max_unordered_accesses) {
    for (const auto& earlier : accesses_) depend_on(earlier.first);
    accesses_.clear();
    last_ordered_ = current();
    earlier_accesses_[current()] = 0;
    return;
  }
  // Alias queries are slow, and needless for an access that is known to come earlier anyway.
  uint64_t& settled = earlier_accesses_[current()];
  for (size_t index = accesses_.size(); index-- > 0;) {
    if ((settled & bits::bit(index)) != 0) continue;
    const auto [node, earlier] = accesses_[index];
    const bool one_stores = access == Access::Store || code_.traits[earlier].access == Access::Store;
    if (one_stores && code_.may_alias(earlier, instruction)) depend_on(node);
  }
  settled |= bits::bit(accesses_.size());
  accesses_.emplace_back(current(), instruction);
}

void RegionBuilder::depend_on(NodeId predecessor) {
  if (predecessor == none || predecessor == current()) return;
  region_.nodes.back().predecessors.push_back(predecessor);
  if (last_ordered_ == none || predecessor > last_ordered_)
    earlier_accesses_[current()] |= earlier_accesses_[predecessor];
}

uint64_t RegionBuilder::demanded_by(const ir::Instruction& operation, ir::Register reg) const {
  if (std::ranges::count(operation.implicit_reads, reg) != 0) return ~uint64_t{0};

  const ir::InstructionId instruction = code_.program.id_of(operation);
  analysis::Operands operands = analysis::immediates(operation, code_.program.width);
  if (operation.a.is_register()) operands.a = analysis_.value_before(instruction, operation.a.reg);
  if (operation.b.is_register()) operands.b = analysis_.value_before(instruction, operation.b.reg);
  const uint64_t wanted =
      operation.result != ir::no_register ? analysis_.exposed_after(instruction, operation.result) : 0;
  const analysis::OperandBits demanded =
      analysis::demanded_bits(operation, operands, wanted, analysis::Level::Bit);
  return (reg == operation.a.reg ? demanded.a : 0) | (reg == operation.b.reg ? demanded.b : 0);
}

}  // namespace bec::schedule
