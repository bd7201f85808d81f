#include "campaign/pruning/carried_bits.h"

#include "campaign/pruning/static_planner.h"

namespace bec::campaign {

void CarriedBits::pass_departure() {
  std::fill_n(carried_.begin(), ir::first_temporary, bits::low_mask(analysis_.program().width));
}

analysis::LiveAfter CarriedBits::pass(const ir::Instruction& instruction) {
  uint64_t result = of(instruction.result);
  instruction.for_each_write([&](ir::Register reg) { carried_[reg] = 0; });
  for (const ir::Register reg : instruction.implicit_reads) carried_[reg] = 0;
  if ((result | of(instruction.a.reg) | of(instruction.b.reg)) == 0) return {};

  const Exposed& exposed = exposed_at(instruction);
  result &= ~exposed.result;
  const analysis::LiveAfter after{of(instruction.a.reg), of(instruction.b.reg), result};
  const analysis::OperandBits used =
      analysis::demanded_bits(instruction, analysis::immediates(instruction, analysis_.program().width),
                              result, analysis::Level::Bit);
  const auto carry = [&](ir::Register reg, uint64_t more, uint64_t covered) {
    if (reg != ir::no_register) carried_[reg] = (carried_[reg] | (result != 0 ? more : 0)) & ~covered;
  };
  carry(instruction.a.reg, used.a, exposed.before.a);
  carry(instruction.b.reg, used.b, exposed.before.b);
  return after;
}

const CarriedBits::Exposed& CarriedBits::exposed_at(const ir::Instruction& instruction) {
  const auto [entry, is_new] = exposed_.try_emplace(&instruction);
  if (!is_new) return entry->second;
  const ir::InstructionId id = id_of(analysis_.program(), instruction);
  Exposed& exposed = entry->second;
  if (instruction.a.is_register()) exposed.before.a = analysis_.exposed_before(id, instruction.a.reg);
  if (instruction.b.is_register()) exposed.before.b = analysis_.exposed_before(id, instruction.b.reg);
  if (instruction.result != ir::no_register) exposed.result = analysis_.exposed_after(id, instruction.result);
  return exposed;
}

}  // namespace bec::campaign
