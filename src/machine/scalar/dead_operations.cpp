#include "machine/scalar/dead_operations.h"

#include <bitset>

namespace bec::machine {

void find_dead_operations(std::span<TranslatedStep* const> block, uint32_t flags,
                          absl::flat_hash_set<const Operation*>& dead) {
  std::bitset<ir::temporary_limit> needed = flags;
  for (size_t index = block.size(); index-- != 0;) {
    const TranslatedStep& step = *block[index];
    const auto after = needed;
    needed.set(step.a.slot).set(step.b.slot);
    bool may_be_left = step.transfer != TranslatedStep::Transfer::None;
    for (auto operation = step.operations.rbegin(); operation != step.operations.rend(); ++operation) {
      const Slot result = operation->result;
      const bool only_computes = operation->kind == Operation::Kind::Compute;
      const bool is_followed =
          ir::is_temporary(result) || (result < fast_registers && (flags >> result & 1) != 0);
      if (only_computes && is_followed && !needed[result]) {
        dead.insert(&*operation);
        continue;
      }
      if (is_followed) needed.reset(result);
      needed.set(operation->a.slot).set(operation->b.slot);
      if (operation->kind == Operation::Kind::Guard) needed |= after;
      may_be_left |= !only_computes && operation->kind != Operation::Kind::Extend &&
                     operation->kind != Operation::Kind::Evaluate &&
                     operation->kind != Operation::Kind::Guard;
      // A float operation names its registers in a way of its own.
      if (operation->kind == Operation::Kind::Float) needed.set();
    }
    for (Slot temporary = ir::first_temporary; temporary < ir::temporary_limit; ++temporary)
      needed.reset(temporary);
    if (may_be_left) needed |= flags;
  }
}

}  // namespace bec::machine
