#pragma once

#include <llvm/ADT/SmallVector.h>
#include <llvm/CodeGen/MachineBasicBlock.h>

#include <vector>

#include "schedule/code.h"

namespace bec::plugin {

/// Neighbouring instructions that are lowered to one step, and so move as one. Most groups have one member.
struct Group {
  llvm::MachineBasicBlock* block = nullptr;
  /// There are none for the end of a block that falls through. A conditional block is given as its members,
  /// and any other bundle as its head.
  llvm::SmallVector<llvm::MachineInstr*, 1> members;

  /// What to splice: the members with their bundles, and the debug instructions between them.
  llvm::MachineBasicBlock::iterator begin() const;
  llvm::MachineBasicBlock::iterator end() const;
};

enum class Grouping : uint8_t {
  Apart,     ///< Each instruction is a step, for figures and annotations.
  ToBeMoved  ///< Those that must or should stay together are one.
};

/// In their order, and without debug instructions. Only a group's last member may be a terminator.
std::vector<Group> groups_of(llvm::MachineBasicBlock& block, Grouping grouping);

/// Its steps, its accesses, and whether it is fixed.
schedule::Traits traits_of(const Group& group);

/// How many steps an instruction is expected to take once it is expanded; for a call, with its callee's.
unsigned expected_steps(const llvm::MachineInstr& instruction);

}  // namespace bec::plugin
