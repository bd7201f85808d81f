#include "riscv/compiler/target.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/CodeGen/MachineInstrBuilder.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/Support/MathExtras.h>

#include "arch/llvm_names.h"
#include "riscv/compiler/lowering.h"
#include "riscv/compiler/placement.h"
#include "riscv/isa.h"

namespace bec::riscv {
namespace {

using arch::InstructionClass;
using arch::is_one_of;
using arch::opcode_name;
using llvm::MachineInstr;

const llvm::MCInstrDesc& add_immediate(const llvm::MachineFunction& function) {
  const llvm::TargetInstrInfo& instructions = *function.getSubtarget().getInstrInfo();
  static const unsigned opcode = arch::opcode_named(instructions, "ADDI");
  return instructions.get(opcode);
}

class Target final : public arch::CompilerTarget {
 public:
  explicit Target(unsigned width) : width_(width) {}

  arch::LatePasses late_passes() const override {
    return {&llvm::FuncletLayoutID, &llvm::UnpackMachineBundlesID};
  }

  unsigned register_width() const override { return width_; }

  /// LLVM's names are of the forms X10, F10_D and, for a pair, X10_X11.
  arch::PhysicalRegister describe(const llvm::TargetRegisterInfo& registers,
                                  llvm::MCRegister reg) const override {
    const llvm::StringRef name = registers.getName(reg);
    if (name.size() < 2 || !llvm::isDigit(name[1]) || name.drop_front().contains('X')) return {};
    if (name[0] == 'F') return {.bank = schedule::Bank::Float};
    if (name[0] != 'X') return {};
    return {schedule::Bank::Integer, register_names_[registers.getEncodingValue(reg)], name == "X0"};
  }

  ir::MicroOps lower(const MachineInstr& instruction) const override {
    return lower_machine_instruction(instruction, width_);
  }

  unsigned expanded_steps(const MachineInstr& instruction) const override {
    return is_one_of(instruction, {"PseudoLLA", "PseudoMovAddr", "PseudoMovImm"}) ? 2 : 1;
  }

  bool go_together(const MachineInstr& /*first*/, const MachineInstr& /*second*/) const override {
    return false;
  }

  bool belongs_to(const MachineInstr& instruction, InstructionClass kind) const override {
    switch (kind) {
      case InstructionClass::RegisterSum:
        return opcode_name(instruction) == "ADD" && instruction.getNumOperands() == 3;
      case InstructionClass::IgnoresZero: return is_one_of(instruction, {"ADD", "OR", "XOR"});
      case InstructionClass::ConstantPart:
        return is_one_of(instruction, {"ADDI", "ADDIW", "LUI", "SLLI", "SRLI", "PseudoLLA", "PseudoMovAddr",
                                       "PseudoMovImm"});
      case InstructionClass::AddsToBase:
      case InstructionClass::SinkableMove:
      case InstructionClass::TakesStackPointer:
      case InstructionClass::ConditionalBlock: return false;
      case InstructionClass::FoldableGlobal:
        return belongs_to(instruction, InstructionClass::ConstantPart) &&
               instruction.getOperand(1).isGlobal();
    }
    return false;
  }

  std::optional<arch::OffsetOperands> offset_operands(const MachineInstr& instruction) const override {
    const bool adds = opcode_name(instruction) == "ADDI" && instruction.getNumOperands() == 3;
    if (!adds && !is_integer_access(instruction)) return std::nullopt;
    return arch::OffsetOperands{.base = 1, .offset = 2};
  }

  bool fits_offset(const MachineInstr& /*instruction*/, int64_t offset) const override {
    return llvm::isInt<12>(offset);
  }

  bool can_move(const llvm::MachineFunction& function, llvm::Register reg) const override {
    return function.getRegInfo().getRegClass(reg) ==
           function.getSubtarget().getInstrInfo()->getRegClass(add_immediate(function), 0);
  }

  MachineInstr& append_move(llvm::MachineBasicBlock& block, llvm::Register to,
                            llvm::Register from) const override {
    return *llvm::BuildMI(block, block.getFirstTerminator(), {}, add_immediate(*block.getParent()), to)
                .addReg(from)
                .addImm(0)
                .getInstr();
  }

  bool must_keep_place(const MachineInstr& instruction) const override {
    return riscv::must_keep_place(instruction);
  }

  bool binds_to_next(const MachineInstr& instruction) const override {
    return riscv::binds_to_next(instruction);
  }

 private:
  unsigned width_;
  std::span<const std::string_view> register_names_ = Isa().register_names();
};

}  // namespace

const arch::CompilerTarget& compiler_target(unsigned register_width) {
  static const Target rv32(32);
  static const Target rv64(64);
  return register_width == 64 ? rv64 : rv32;
}

}  // namespace bec::riscv
