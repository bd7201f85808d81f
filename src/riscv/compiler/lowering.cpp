#include "riscv/compiler/lowering.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SmallVector.h>

#include <array>
#include <optional>
#include <string>

#include "arch/llvm_names.h"
#include "bits/word.h"
#include "riscv/isa.h"
#include "riscv/lower.h"
#include "riscv/sequences.h"

namespace bec::riscv {
namespace {

using arch::opcode_name;
using arch::register_name;
using ir::Kind;
using llvm::MachineInstr;
using llvm::MachineOperand;
using Operands = llvm::SmallVector<ir::Operand, 4>;

/// An opcode's row in one of the two tables, if it has one.
struct TableEntry {
  const Meaning* meaning = nullptr;
  const Sequence* sequence = nullptr;
};

/// Looking a name up is slow, so the answers are cached. ThinLTO runs the passes on several threads.
TableEntry look_up(const MachineInstr& instruction) {
  thread_local llvm::DenseMap<unsigned, TableEntry> cache;
  const auto [entry, is_new] = cache.try_emplace(instruction.getOpcode());
  if (is_new)
    entry->second = {find_meaning(opcode_name(instruction)), find_sequence(opcode_name(instruction))};
  return entry->second;
}

/// Whether its operands are the data, a base and an offset. The atomics have three registers instead.
bool has_base_and_offset(const MachineInstr& instruction) {
  return instruction.mayLoadOrStore() && instruction.getNumOperands() == 3 &&
         !instruction.getOperand(2).isReg();
}

/// The explicit operands as the tables take them, with operand N as register `first_register` + N. There are
/// none if the result depends on a value that only the linker or the frame's layout settles.
std::optional<Operands> explicit_operands(const MachineInstr& instruction, ir::Register first_register) {
  // An address that is not known yet does not hide which bits an access moves.
  const bool is_access = has_base_and_offset(instruction);
  Operands operands;
  for (const MachineOperand& operand : instruction.explicit_operands()) {
    if (operand.isImm()) {
      operands.push_back(ir::Operand::of_constant(operand.getImm()));
    } else if (register_name(operand) == "X0" || (operand.isMBB() && instruction.isBranch()) ||
               (is_access && operands.size() == 2)) {
      operands.push_back(ir::Operand::of_constant(0));
    } else if (operand.isReg() || (is_access && operand.isFI())) {
      operands.push_back(ir::Operand::of_register(first_register + operands.size()));
    } else {
      return std::nullopt;
    }
  }
  return operands;
}

/// The position of the operand that is the integer register with this number.
std::optional<unsigned> find_operand(const MachineInstr& instruction, ir::Register number) {
  const std::string name = "X" + std::to_string(number);
  for (const MachineOperand& operand : instruction.operands()) {
    if (register_name(operand) == name) return operand.getOperandNo();
  }
  return std::nullopt;
}

ir::MicroOps lower_sequence(const MachineInstr& instruction, const Sequence& sequence, unsigned width) {
  // A sequence also names registers by their own numbers, as `cm.push` does. To tell them apart, the explicit
  // operands are numbered after the temporaries for now.
  const std::optional<Operands> operands = explicit_operands(instruction, ir::temporary_limit);
  if (!operands) return {};
  ir::MicroOps step = lower(sequence, *operands, width, 0, 1);

  bool all_found = true;
  const auto to_position = [&](ir::Register& reg) {
    if (reg == ir::no_register || ir::is_temporary(reg)) return;
    const auto position =
        reg >= ir::temporary_limit ? reg - ir::temporary_limit : find_operand(instruction, reg);
    all_found &= position.has_value();
    reg = position.value_or(0);
  };
  for (ir::Instruction& operation : step) {
    if (operation.is_transfer() && operation.kind != Kind::Return) return {};
    for (ir::Register* reg : {&operation.result, &operation.a.reg, &operation.b.reg}) to_position(*reg);
    for (ir::Register& reg : operation.implicit_reads) to_position(reg);
    for (ir::Register& reg : operation.implicit_writes) to_position(reg);
  }
  return all_found ? step : ir::MicroOps();
}

}  // namespace

ir::MicroOps lower_machine_instruction(const MachineInstr& instruction, unsigned register_width) {
  if (instruction.isCall() || instruction.isBundled()) return {};
  const auto [meaning, sequence] = look_up(instruction);
  if (sequence != nullptr) return lower_sequence(instruction, *sequence, register_width);

  const std::string_view opcode = opcode_name(instruction);
  const bool is_move = instruction.isCopy() || opcode == "PseudoMovImm";
  // The result of `auipc` depends on an address that the instruction does not have yet.
  if (!is_move && (meaning == nullptr || opcode == "AUIPC")) return {};
  const std::optional<Operands> operands = explicit_operands(instruction, 0);
  if (!operands || operands->size() != instruction.getNumOperands()) return {};

  if (is_move) {
    const ir::Operand source = {(*operands)[1].reg, bits::truncate((*operands)[1].constant, register_width)};
    return {{.kind = Kind::Compute,
             .width = static_cast<uint8_t>(register_width),
             .result = (*operands)[0].reg,
             .a = source}};
  }
  const ir::Instruction lowered = lower(*meaning, *operands, register_width, 0, 1);
  if (!lowered.is_explicit() || lowered.is_transfer()) return {};
  return {lowered};
}

bool is_integer_access(const MachineInstr& instruction) {
  if (!has_base_and_offset(instruction)) return false;
  const Meaning* meaning = look_up(instruction).meaning;
  return meaning != nullptr && lower(*meaning, std::array<ir::Operand, 3>(), 64, 0, 1).is_access();
}

}  // namespace bec::riscv
