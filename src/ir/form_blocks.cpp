#include "ir/form_blocks.h"

#include <algorithm>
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

class BlockFormer {
 public:
  BlockFormer(Program& program, const IndirectTargets& targets) : program_(program), targets_(targets) {
    addresses_.reserve(program.instructions.size());
    for (const Instruction& instruction : program.instructions) addresses_.push_back(instruction.address);
  }

  void run(const FunctionStarts& starts) && {
    program_.blocks.clear();
    program_.functions.clear();
    const std::vector<bool> leads = find_leaders(starts);
    block_of_.reserve(leads.size());
    auto start = starts.begin();
    for (InstructionId id = 0; id < leads.size(); ++id) {
      if (leads[id]) {
        while (start != starts.end() && start->first < addresses_[id]) ++start;
        if (start != starts.end() && start->first == addresses_[id] &&
            program_.instructions[id].position == 0)
          open_function(start->second);
        open_block(id);
      }
      program_.blocks.back().end = id + 1;
      block_of_.push_back(program_.blocks.size() - 1);
    }
    for (BlockId block = 0; block < program_.blocks.size(); ++block) connect(block);
  }

 private:
  /// As Program::instruction_at, in an array that fits in the cache.
  std::optional<InstructionId> find(uint64_t address) const {
    const auto found = std::ranges::lower_bound(addresses_, address);
    if (found == addresses_.end() || *found != address) return std::nullopt;
    return found - addresses_.begin();
  }

  std::vector<bool> find_leaders(const FunctionStarts& starts) const {
    std::vector<bool> leads(addresses_.size());
    const auto mark = [&](uint64_t address) {
      if (const auto id = find(address)) leads[*id] = true;
    };
    for (const auto& [address, start] : starts) mark(address);
    const Instruction* previous = nullptr;
    for (InstructionId id = 0; id < leads.size(); ++id) {
      const Instruction& instruction = program_.instructions[id];
      if (previous == nullptr || ends_block(*previous) ||
          (!previous->continues && previous->next_pc() != instruction.pc())) {
        leads[id] = true;
      }
      for (const uint64_t target : listed_targets(instruction, targets_)) mark(target);
      previous = &instruction;
    }
    return leads;
  }

  void open_function(const FunctionStart& start) {
    program_.functions.push_back({.name = start.name,
                                  .first = static_cast<BlockId>(program_.blocks.size()),
                                  .address_taken = start.address_taken,
                                  .entry_point = start.entry_point});
  }

  void open_block(InstructionId first) {
    program_.functions.back().end = program_.blocks.size() + 1;
    program_.blocks.push_back(
        {.first = first, .function = static_cast<FunctionId>(program_.functions.size() - 1)});
  }

  void connect(BlockId id) {
    Block& block = program_.blocks[id];
    const Instruction& last = program_.last_of(id);
    const bool calls = last.kind == Kind::Call;
    if (falls_through(last)) {
      if (last.continues ||
          (block.end < addresses_.size() && program_.instructions[block.end].pc() == last.next_pc())) {
        block.successors.push_back(id + 1);
      } else {
        block.unresolved = !calls;  // A call that nothing follows is one that should not return.
      }
    }
    for (const uint64_t target : listed_targets(last, targets_)) {
      const auto landing = find(target);
      const DecodeState state = last.is_guard() ? last.next_decode_state : 0;
      if (landing && program_.instructions[*landing].decode_state == state) {
        (calls ? block.callees : block.successors).push_back(block_of_[*landing]);
      } else {
        block.unresolved = true;
      }
    }
    if (last.role == Role::TrapReturn) block.unresolved = true;
    if (last.is_indirect() && last.kind != Kind::Return && !targets_.contains(last.address)) {
      block.unresolved = true;
    }
  }

  Program& program_;
  const IndirectTargets& targets_;
  std::vector<uint64_t> addresses_;
  std::vector<BlockId> block_of_;
};

}  // namespace

bool falls_through(const Instruction& instruction) {
  return instruction.kind != Kind::Jump && instruction.kind != Kind::Return &&
         instruction.kind != Kind::Exit && instruction.kind != Kind::Illegal &&
         instruction.role != Role::TrapReturn;
}

bool has_direct_target(const Instruction& instruction) {
  return instruction.kind == Kind::Branch ||
         (instruction.is_transfer() && instruction.kind != Kind::Return && !instruction.is_indirect());
}

void form_blocks(Program& program, const FunctionStarts& starts, const IndirectTargets& targets) {
  BlockFormer(program, targets).run(starts);
}

}  // namespace bec::ir
