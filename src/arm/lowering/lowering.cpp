#include "arm/lowering/lowering.h"

#include <absl/strings/str_split.h>

namespace bec::arm {

void LoweringTable::add(std::string_view opcodes, const Lowering& lowering) {
  const std::vector<std::string> names = absl::StrSplit(std::string(opcodes), ' ', absl::SkipEmpty());
  for (const std::string& opcode : names) by_opcode_[opcode] = lowering;
}

const Lowering* LoweringTable::find(std::string_view opcode) const {
  const auto found = by_opcode_.find(opcode);
  return found == by_opcode_.end() ? nullptr : &found->second;
}

const Lowering* find_lowering(std::string_view opcode) {
  static const LoweringTable all = [] {
    LoweringTable table;
    for (const auto add : {add_arithmetic, add_bit_fields, add_products, add_saturating_and_parallel,
                           add_accesses, add_branches, add_system, add_floats})
      add(table);
    return table;
  }();
  return all.find(opcode);
}

ir::MicroOps lower(const Lowering& lowering, const Isa& isa, const Operands& operands) {
  StepBuilder step(isa, operands);
  lowering(step);
  return std::move(step).finish();
}

}  // namespace bec::arm
