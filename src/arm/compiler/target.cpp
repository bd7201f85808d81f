#include "arm/compiler/target.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/CodeGen/MachineInstrBuilder.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/Pass.h>
#include <llvm/PassInfo.h>
#include <llvm/TargetParser/Triple.h>

#include "arm/compiler/lowering.h"
#include "arm/compiler/operands.h"
#include "arm/compiler/placement.h"

namespace bec::arm {
namespace {

using arch::InstructionClass;
using llvm::MachineInstr;
using schedule::Bank;

const llvm::MCInstrDesc& move_of(const llvm::MachineFunction& function) {
  const llvm::TargetInstrInfo& instructions = *function.getSubtarget().getInstrInfo();
  static const unsigned opcode = arch::opcode_named(instructions, "tMOVr");
  return instructions.get(opcode);
}

/// Whether it always runs, and nothing reads any flags that it sets.
bool only_gives_result(const MachineInstr& instruction) {
  return condition_of(instruction) == Condition::Always && !sets_flags(instruction);
}

class Target final : public arch::CompilerTarget {
 public:
  /// After block placement IT blocks are still bundles, and constant islands are yet to be placed. And few
  /// instructions have their short forms, which set flags and so cannot pass a comparison.
  arch::LatePasses late_passes() const override {
    return {&llvm::MachineBlockPlacementID,
            llvm::Pass::lookupPassInfo(llvm::StringRef("arm-cp-islands"))->getTypeInfo()};
  }

  unsigned register_width() const override { return 32; }

  /// LLVM's names are of the forms R4, SP, S4, D2 and, for several in a row, R4_R5.
  arch::PhysicalRegister describe(const llvm::TargetRegisterInfo& registers,
                                  llvm::MCRegister reg) const override {
    const llvm::StringRef name = registers.getName(reg);
    const unsigned number = registers.getEncodingValue(reg);
    if (name == "CPSR" || name == "FPSCR_NZCV") return {.bank = Bank::Flags, .flags = flag_names};
    if (name == "PC") return {.bank = Bank::Integer, .is_ignored = true};
    if (name == "ITSTATE") return {.is_ignored = true};
    if (name == "SP" || name == "LR") return {Bank::Integer, registers_[number].name};
    if (name.size() < 2 || !llvm::isDigit(name[1]) || name.contains('_')) return {};
    switch (name[0]) {
      case 'R': return {Bank::Integer, registers_[number].name};
      case 'S': return {Bank::Float, registers_[first_float + number].name};
      case 'D': return {.bank = Bank::Float, .words = 2};
      default: return {};
    }
  }

  ir::MicroOps lower(const MachineInstr& instruction) const override {
    return lower_machine_instruction(instruction);
  }

  unsigned expanded_steps(const MachineInstr& instruction) const override {
    // Without `movw` and a literal pool, a word is put together from its four bytes.
    if (opcode_name(instruction) == "tMOVi32imm") return 7;
    const llvm::MachineInstr* before = instruction.getPrevNode();
    while (before != nullptr && before->isDebugInstr()) before = before->getPrevNode();
    const bool needs_it = awaits_it_block(instruction) && (before == nullptr || !awaits_it_block(*before));
    return (is_one_of(instruction, {"t2MOVi32imm", "t2MOVCCi32imm"}) ? 2 : 1) + needs_it;
  }

  bool go_together(const MachineInstr& first, const MachineInstr& second) const override {
    return arm::go_together(first, second);
  }

  bool belongs_to(const MachineInstr& instruction, InstructionClass kind) const override {
    switch (kind) {
      case InstructionClass::AddsToBase:
        return is_one_of(instruction, {"t2ADDrr", "t2ADDrs"}) && only_gives_result(instruction);
      case InstructionClass::TakesStackPointer:
        return is_one_of(instruction, {"tMOVr", "t2LDRs", "t2LDRHs", "t2LDRBs", "t2LDRSHs", "t2LDRSBs",
                                       "t2STRs", "t2STRHs", "t2STRBs"}) &&
               only_gives_result(instruction);
      case InstructionClass::SinkableMove:
        return opcode_name(instruction) == "tMOVr" && only_gives_result(instruction);
      case InstructionClass::ConstantPart:
        return is_one_of(instruction, {"t2MOVi", "t2MOVi16", "t2MOVi32imm", "t2MVNi", "t2ADDri", "t2ADDri12",
                                       "t2LDRpci", "t2LEApcrel", "tMOVi8", "tMOVi32imm", "tMVN", "tRSB",
                                       "tLSLri", "tADDi8", "tADDframe", "tLDRpci", "tLEApcrel"}) &&
               only_gives_result(instruction);
      case InstructionClass::ConditionalBlock:
        return instruction.isBundle() && opcode_name(*instruction.getNextNode()) == "t2IT";
      // Thumb has no register of zeros, no relocation for an offset, and no sum that takes sp on either side.
      case InstructionClass::IgnoresZero:
      case InstructionClass::FoldableGlobal:
      case InstructionClass::RegisterSum: return false;
    }
    return false;
  }

  /// Thumb-1 has other opcodes for accesses through sp.
  std::optional<arch::OffsetOperands> offset_operands(const MachineInstr& instruction) const override {
    const bool has_offset =
        is_one_of(instruction, {"t2ADDri", "t2ADDri12", "t2LDRi12", "t2LDRHi12", "t2LDRBi12", "t2LDRSHi12",
                                "t2LDRSBi12", "t2STRi12", "t2STRHi12", "t2STRBi12"});
    if (!has_offset || !only_gives_result(instruction)) return std::nullopt;
    return arch::OffsetOperands{.base = 1, .offset = 2};
  }

  /// Only some larger numbers fit the immediate of an `add.w`.
  bool fits_offset(const MachineInstr& instruction, int64_t offset) const override {
    return offset >= 0 && offset < (opcode_name(instruction) == "t2ADDri" ? 256 : 4096);
  }

  bool can_move(const llvm::MachineFunction& function, llvm::Register reg) const override {
    return function.getSubtarget()
        .getInstrInfo()
        ->getRegClass(move_of(function), 0)
        ->hasSubClassEq(function.getRegInfo().getRegClass(reg));
  }

  MachineInstr& append_move(llvm::MachineBasicBlock& block, llvm::Register to,
                            llvm::Register from) const override {
    return *llvm::BuildMI(block, block.getFirstTerminator(), {}, move_of(*block.getParent()), to)
                .addReg(from)
                .addImm(static_cast<int64_t>(Condition::Always))
                .addReg(llvm::Register())
                .getInstr();
  }

  bool must_keep_place(const MachineInstr& instruction) const override {
    return arm::must_keep_place(instruction);
  }

  /// The assembler refuses an `it` whose block would reach into the compiler's code.
  bool binds_to_next(const MachineInstr& /*instruction*/) const override { return false; }

 private:
  std::vector<machine::RegisterInfo> registers_ = Isa{.floats = Isa::Floats::V5Double}.registers();
};

}  // namespace

bool can_compile_for(const llvm::Triple& triple) {
  using llvm::Triple;
  return llvm::is_contained({Triple::ARMSubArch_v6m, Triple::ARMSubArch_v7m, Triple::ARMSubArch_v7em,
                             Triple::ARMSubArch_v8m_baseline, Triple::ARMSubArch_v8m_mainline},
                            triple.getSubArch());
}

const arch::CompilerTarget& compiler_target() {
  static const Target target;
  return target;
}

}  // namespace bec::arm
