#include "arm/compiler/lowering.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/SmallVector.h>

#include "arch/compiler_target.h"
#include "arm/compiler/operands.h"
#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Kind;
using ir::Op;
using llvm::MachineInstr;
using llvm::MachineOperand;

/// The cores differ only in what traps, and the compiler emits nothing that does.
constexpr Isa any_core = {.version = Isa::Version::V7, .has_dsp = true};

/// The table names sp, the pc and the flags by their own numbers. So for the table, the register of operand N
/// has this number plus N.
constexpr ir::Register first_operand = ir::temporary_limit;

/// A pseudo-instruction, and the real one that has the same operands.
struct Alias {
  std::string_view pseudo;
  std::string_view real;
  bool has_old_value = false;  ///< Operand 1 is an extra one: the result if the condition fails.
};

constexpr Alias aliases[] = {
    {"COPY", "tMOVr"},
    {"t2MOVi32imm", "t2MOVi16"},
    {"tMOVi32imm", "t2MOVi16"},
    {"tPOP_RET", "tPOP"},
    {"t2LDMIA_RET", "t2LDMIA_UPD"},
    {"t2MOVCCr", "tMOVr", true},
    {"t2MOVCCi", "t2MOVi", true},
    {"t2MOVCCi16", "t2MOVi16", true},
    {"t2MOVCCi32imm", "t2MOVi16", true},
    {"t2MVNCCi", "t2MVNi", true},
    {"t2MOVCClsl", "t2LSLri", true},
    {"t2MOVCClsr", "t2LSRri", true},
    {"t2MOVCCasr", "t2ASRri", true},
    {"t2MOVCCror", "t2RORri", true},
};

struct Row {
  const Lowering* lowering = nullptr;
  bool has_old_value = false;
};

/// Looking a name up is slow, so the answers are cached. ThinLTO runs the passes on several threads.
Row look_up(const MachineInstr& instruction) {
  thread_local llvm::DenseMap<unsigned, Row> cache;
  const auto [entry, is_new] = cache.try_emplace(instruction.getOpcode());
  if (!is_new) return entry->second;
  const std::string_view opcode = opcode_name(instruction);
  const Alias* alias = std::ranges::find(aliases, opcode, &Alias::pseudo);
  if (alias != std::end(aliases)) return entry->second = {find_lowering(alias->real), alias->has_old_value};
  // Only the integer instructions start with a "t". Every bit of a float matters anyway.
  return entry->second = {opcode.starts_with('t') ? find_lowering(opcode) : nullptr};
}

/// The table sees whether two operands are one register, as when a load overwrites its base.
ir::Register number_for_table(const MachineOperand& operand) {
  if (register_name(operand) == "SP") return sp;
  if (register_name(operand) == "PC") return pc;
  const auto* first = llvm::find_if(operand.getParent()->operands(), [&](const MachineOperand& other) {
    return other.isReg() && other.getReg() == operand.getReg();
  });
  return first_operand + first->getOperandNo();
}

/// There are none if the result depends on a value that only the linker or the frame's layout settles.
std::optional<llvm::SmallVector<ir::Operand, 8>> values_for_table(const MachineInstr& instruction,
                                                                  const Row& row) {
  const llvm::ArrayRef<llvm::MCOperandInfo> kinds = instruction.getDesc().operands();
  llvm::SmallVector<ir::Operand, 8> values;
  for (const MachineOperand& operand : instruction.explicit_operands()) {
    const unsigned position = operand.getOperandNo();
    if (position < kinds.size() && (kinds[position].isPredicate() || kinds[position].isOptionalDef()))
      continue;
    if (row.has_old_value && position == 1) continue;
    if (operand.isImm() || (operand.isMBB() && instruction.isBranch())) {
      values.push_back(ir::Operand::of_constant(operand.isImm() ? operand.getImm() : 0));
    } else if (operand.isFI() && instruction.mayLoadOrStore()) {
      values.push_back(ir::Operand::of_register(first_operand + position));
    } else if (operand.isReg() && operand.getReg() && !is_cpsr(operand) &&
               (operand.isDef() || register_name(operand) != "PC")) {
      values.push_back(ir::Operand::of_register(number_for_table(operand)));
    } else {
      return std::nullopt;
    }
  }
  return values;
}

/// The operand that gives a conditional instruction's result if the condition fails. LLVM has none where that
/// value is never read.
const MachineOperand* old_value_of(const MachineInstr& instruction) {
  const MachineOperand& result = instruction.getOperand(0);
  if (result.isTied()) return &instruction.getOperand(instruction.findTiedOperandIdx(0));
  for (const MachineOperand& source : instruction.all_uses()) {
    if (source.getReg() == result.getReg()) return &source;
  }
  return nullptr;
}

/// Makes a computation of operand 0 leave its result in t0, and that register as it was. It fails for
/// anything else.
bool divert_result(ir::MicroOps& step) {
  const auto is_plain = [](const ir::Instruction& operation) {
    return operation.kind == Kind::Compute && operation.result != t3 &&
           (ir::is_temporary(operation.result) || operation.result == first_operand);
  };
  if (step.back().result != first_operand || !llvm::all_of(step, is_plain)) return false;
  bool is_diverted = false;
  for (ir::Instruction& operation : step) {
    for (ir::Register* source : {&operation.a.reg, &operation.b.reg}) {
      if (is_diverted && *source == first_operand) *source = t3;
    }
    if (operation.result != first_operand) continue;
    operation.result = t3;
    is_diverted = true;
  }
  step.back().result = t0;
  return true;
}

/// Chooses between t0 and the old value. A guard would end the block, so that nothing could move past the
/// step.
void append_choice(ir::MicroOps& step, const MachineInstr& instruction, Condition condition) {
  const Operands operands{.condition = condition};
  StepBuilder choice(any_core, operands);
  choice.branch(0);
  const MachineOperand* old = old_value_of(instruction);
  const Value otherwise = old != nullptr && !old->isUndef() ? number_for_table(*old) : t1;
  if (otherwise.reg == t1) choice.add({.kind = Kind::ReadState, .result = t1});
  choice.compute(t1, Op::KeepUnless, otherwise, t3);
  choice.compute(first_operand, Op::Or, choice.compute(t0, Op::KeepIf, t0, t3), t1);
  for (ir::Instruction& operation : std::move(choice).finish()) {
    if (operation.kind == Kind::Branch)
      operation = {.kind = Kind::Compute,
                   .op = operation.op,
                   .width = operation.width,
                   .result = t3,
                   .a = operation.a,
                   .b = operation.b};
    step.push_back(std::move(operation));
  }
}

std::optional<unsigned> find_operand(const MachineInstr& instruction, std::string_view name) {
  for (const MachineOperand& operand : instruction.operands()) {
    if (register_name(operand) == name) return operand.getOperandNo();
  }
  return std::nullopt;
}

/// From the table's number to the plugin's. There is none for Q and GE, which LLVM does not follow.
std::optional<ir::Register> number_for_plugin(const MachineInstr& instruction, ir::Register reg) {
  if (reg == ir::no_register || ir::is_temporary(reg)) return reg;
  if (reg >= first_operand) return reg - first_operand;
  if (reg == sp) return find_operand(instruction, "SP");
  const std::optional<unsigned> flags = find_operand(instruction, "CPSR");
  if (!flags || reg < flag::v || reg > flag::n) return std::nullopt;
  return arch::flag_of_operand(*flags, reg - flag::v);
}

bool renumber_for_plugin(ir::Instruction& operation, const MachineInstr& instruction) {
  return llvm::all_of(std::array{&operation.result, &operation.a.reg, &operation.b.reg},
                      [&](ir::Register* reg) {
                        const std::optional<ir::Register> number = number_for_plugin(instruction, *reg);
                        *reg = number.value_or(0);
                        return number.has_value();
                      });
}

}  // namespace

ir::MicroOps lower_machine_instruction(const MachineInstr& instruction) {
  const Row row = look_up(instruction);
  if (row.lowering == nullptr || instruction.isCall() || instruction.getNumOperands() >= ir::first_temporary)
    return {};
  const auto values = values_for_table(instruction, row);
  // The result of `adr` depends on an address that the instruction does not have yet.
  if (!values || is_one_of(instruction, {"tADR", "t2ADR"})) return {};

  const Condition condition = condition_of(instruction);
  const bool is_choice = condition != Condition::Always && !is_one_of(instruction, {"tBcc", "t2Bcc"});
  ir::MicroOps step = lower(*row.lowering, any_core,
                            {.values = *values,
                             .condition = is_choice ? Condition::Always : condition,
                             .sets_flags = sets_flags(instruction)});
  if (is_choice) {
    if (!divert_result(step)) return {};
    append_choice(step, instruction, condition);
  }
  for (ir::Instruction& operation : step) {
    const bool leaves =
        operation.kind == Kind::Illegal || (operation.is_transfer() && operation.kind != Kind::Return);
    if (leaves || !operation.is_explicit() || !renumber_for_plugin(operation, instruction)) return {};
  }
  return step;
}

}  // namespace bec::arm
