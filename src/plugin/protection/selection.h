#pragma once

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/SetVector.h>

#include "plugin/protection/steps.h"
#include "protect/plan.h"

namespace bec::plugin {

/// What to protect in one function.
struct Selection {
  llvm::SetVector<llvm::Register> values;  ///< Each has a `comparable_class`.
  std::vector<llvm::Register> summed;      ///< These get no shadows, but are kept in a sum.
  bool guards_return_address = false;
  bool guards_stack_pointer = false;
  /// Whether to spend steps on what a plan leaves open: branches are checked even where the check of their
  /// operands could wait, and what a device has read is checked afterwards as well as before.
  bool is_thorough = false;
  /// No bit of their results matters, so they are not repeated and their inputs owe no check.
  llvm::DenseSet<const llvm::MachineInstr*> masked;
};

Selection select_all(llvm::MachineFunction& function, const NumberedSteps& steps);

/// Adds the lines of the entries that name no value to `stale`. `frequencies` are by the number of the
/// machine block.
Selection select_planned(llvm::MachineFunction& function, const NumberedSteps& steps,
                         const std::vector<double>& frequencies, const protect::PlannedFunction& plan,
                         std::vector<size_t>& stale);

}  // namespace bec::plugin
