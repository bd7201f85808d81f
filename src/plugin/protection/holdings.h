#pragma once

#include <llvm/ADT/BitVector.h>

#include <optional>

#include "plugin/protection/steps.h"

namespace bec::plugin {

/// Where some values are to be in the sum. At first that is wherever they are live. A set has a bit for each
/// value, in their order.
class Holdings {
 public:
  Holdings(const NumberedSteps& steps, llvm::ArrayRef<llvm::Register> values);

  /// Takes the values out where they must not be in the sum, or where that saves steps. `stays_open` has the
  /// blocks of the loops that check it only at their exits.
  void narrow(const std::vector<bool>& stays_open);

  std::optional<unsigned> index_of(const llvm::MachineOperand& operand) const;

  struct Move {
    unsigned to;
    unsigned from;
  };
  /// If the step copies one of the values to another.
  std::optional<Move> move_at(uint32_t step) const;

  const llvm::BitVector& written(uint32_t step) const { return written_[step]; }
  const llvm::BitVector& after(uint32_t step) const;
  const llvm::BitVector& into(uint32_t block) const;

  /// Whether the sum must have been checked before this step.
  bool is_deadline(uint32_t step) const { return is_deadline_[step]; }

 private:
  void propagate(const std::vector<bool>& is_fixed);
  void hand_over_early(uint32_t step);

  const NumberedSteps& steps_;
  const protect::Flow& flow_;
  llvm::DenseMap<llvm::Register, unsigned> indices_;
  std::vector<llvm::BitVector> written_;  // By step, as are the next two.
  std::vector<llvm::BitVector> before_;
  std::vector<bool> is_deadline_;
  std::vector<llvm::BitVector> out_of_;  // By block.
};

}  // namespace bec::plugin
