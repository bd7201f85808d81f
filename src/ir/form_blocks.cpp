#include "ir/form_blocks.h"

#include <span>

namespace bec::ir {
namespace {

bool ends_block(const Instruction& instruction) {
  return instruction.kind == Kind::Branch || instruction.kind == Kind::Call || !falls_through(instruction);
}

std::span<const uint64_t> listed_targets(const Instruction& instruction, const IndirectTargets& targets) {
  if (has_direct_target(instruction)) return {&instruction.target, 1};
  const auto found = instruction.is_indirect() ? targets.find(instruction.address) : targets.end();
  return found == targets.end() ? std::span<const uint64_t>() : found->second;
}

std::vector<bool> find_leaders(const Program& program, const FunctionStarts& starts,
                               const IndirectTargets& targets) {
  std::vector<bool> leads(program.instructions.size());
  const auto mark = [&](uint64_t address) {
    if (const auto id = program.instruction_at(address)) leads[*id] = true;
  };
  for (const auto& [address, start] : starts) mark(address);
  const Instruction* previous = nullptr;
  for (InstructionId id = 0; id < leads.size(); ++id) {
    const Instruction& instruction = program.instructions[id];
    if (previous == nullptr || ends_block(*previous) || previous->next_address() != instruction.address) {
      leads[id] = true;
    }
    for (const uint64_t target : listed_targets(instruction, targets)) mark(target);
    previous = &instruction;
  }
  return leads;
}

void connect(Program& program, BlockId id, const IndirectTargets& targets) {
  Block& block = program.blocks[id];
  const Instruction& last = program.last_of(id);
  const bool calls = last.kind == Kind::Call;
  if (falls_through(last)) {
    if (block.end < program.instructions.size() &&
        program.instructions[block.end].address == last.next_address()) {
      block.successors.push_back(id + 1);
    } else {
      block.unresolved = !calls;  // A call that nothing follows is one that should not return.
    }
  }
  for (const uint64_t target : listed_targets(last, targets)) {
    if (const auto landing = program.instruction_at(target)) {
      (calls ? block.callees : block.successors).push_back(program.block_of(*landing));
    } else {
      block.unresolved = true;
    }
  }
  if (last.is_indirect() && last.kind != Kind::Return && !targets.contains(last.address)) {
    block.unresolved = true;
  }
}

}  // namespace

bool falls_through(const Instruction& instruction) {
  return instruction.kind != Kind::Jump && instruction.kind != Kind::Return &&
         instruction.kind != Kind::Exit && instruction.kind != Kind::Illegal;
}

bool has_direct_target(const Instruction& instruction) {
  return instruction.kind == Kind::Branch ||
         (instruction.is_transfer() && instruction.kind != Kind::Return && !instruction.is_indirect());
}

void form_blocks(Program& program, const FunctionStarts& starts, const IndirectTargets& targets) {
  program.blocks.clear();
  program.functions.clear();
  const std::vector<bool> leads = find_leaders(program, starts, targets);
  for (InstructionId id = 0; id < leads.size(); ++id) {
    if (leads[id]) {
      const auto block = static_cast<BlockId>(program.blocks.size());
      if (const auto start = starts.find(program.instructions[id].address); start != starts.end()) {
        program.functions.push_back({.name = start->second.name,
                                     .first = block,
                                     .address_taken = start->second.address_taken,
                                     .entry_point = start->second.entry_point});
      }
      program.functions.back().end = block + 1;
      program.blocks.push_back(
          {.first = id, .function = static_cast<FunctionId>(program.functions.size() - 1)});
    }
    program.blocks.back().end = id + 1;
  }
  for (BlockId block = 0; block < program.blocks.size(); ++block) connect(program, block, targets);
}

}  // namespace bec::ir
