#include "arm/compiler/protection.h"

#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "arch/llvm_lookup.h"
#include "arch/protection_target.h"
#include "arm/compiler/operands.h"

namespace bec::arm {
namespace {

using arch::InsertionPoint;
using llvm::MachineFunction;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;

const arch::NamedParts& parts(const MachineFunction& function) {
  static const arch::NamedParts known(function);
  return known;
}

const llvm::MachineInstrBuilder& always(const llvm::MachineInstrBuilder& instruction) {
  return instruction.addImm(static_cast<int64_t>(Condition::Always)).addReg(Register());
}

llvm::MachineInstrBuilder build(const InsertionPoint& point, const char* opcode) {
  return point.build(parts(*point.block.getParent()).opcode(opcode));
}

void require_equality(const MachineFunction& function, arch::ProtectionTarget::Require require) {
  require({MachineOperand::CreateImm(static_cast<int64_t>(Condition::Eq)),
           MachineOperand::CreateReg(parts(function).reg("CPSR"), /*isDef=*/false)});
}

/// LLVM makes a `tbb` of a jump through a table, and then deletes what computed the entry's address.
bool addresses_jump_table(const MachineOperand& operand) {
  const MachineInstr& instruction = *operand.getParent();
  return operand.getOperandNo() == 0 && is_one_of(instruction, {"t2LEApcrelJT", "t2BR_JT"});
}

class Protection final : public arch::ProtectionTarget {
 public:
  std::string_view obstacle(const MachineFunction& function) const override {
    if (function.getSubtarget().checkFeatures("+thumb2")) return {};
    return "protection needs Thumb-2, which the Cortex-M0, M0+ and M23 lack";
  }

  llvm::SmallVector<Register, 8> argument_registers(const MachineFunction& function) const override {
    llvm::SmallVector<Register, 8> registers;
    for (const char* name : {"R0", "R1", "R2", "R3"}) registers.push_back(parts(function).reg(name));
    return registers;
  }

  const llvm::TargetRegisterClass& address_class(const MachineFunction& function) const override {
    return parts(function).register_class("rGPR");
  }

  const llvm::TargetRegisterClass* comparable_class(const MachineFunction& function,
                                                    Register reg) const override {
    if (llvm::any_of(function.getRegInfo().reg_nodbg_operands(reg), addresses_jump_table)) return nullptr;
    for (const char* name : {"rGPR", "SPR", "DPR"}) {
      if (const auto* common = function.getSubtarget().getRegisterInfo()->getCommonSubClass(
              &parts(function).register_class(name), function.getRegInfo().getRegClass(reg))) {
        return common;
      }
    }
    return nullptr;
  }

  void compare(const InsertionPoint& point, Register value, Register shadow, Require require) const override {
    const MachineFunction& function = *point.block.getParent();
    const auto firsts = words_of(point, value, shadow);
    const auto seconds = words_of(point, shadow, shadow);
    for (const auto [first, second] : llvm::zip(firsts, seconds)) {
      always(point.build(parts(function).opcode("t2CMPrr")).addReg(first).addReg(second));
      require_equality(function, require);
    }
  }

  void compare_with_zero(const InsertionPoint& point, Register value, Require require) const override {
    always(build(point, "t2CMPri").addReg(value).addImm(0));
    require_equality(*point.block.getParent(), require);
  }

  bool can_add(const MachineFunction& function, Register reg) const override {
    return address_class(function).hasSubClassEq(comparable_class(function, reg));
  }

  void clear(const InsertionPoint& point, Register result) const override {
    always(build(point, "t2MOVi").addDef(result).addImm(0)).addReg(Register());
  }

  void add(const InsertionPoint& point, Register result, Register a, Register b) const override {
    always(build(point, "t2ADDrr").addDef(result).addReg(a).addReg(b)).addReg(Register());
  }

  void subtract(const InsertionPoint& point, Register result, Register a, Register b) const override {
    always(build(point, "t2SUBrr").addDef(result).addReg(a).addReg(b)).addReg(Register());
  }

  /// Those that make a position-independent address define a label.
  bool can_repeat(const MachineInstr& instruction) const override {
    const llvm::StringRef name = opcode_name(instruction);
    return !name.contains_insensitive("pic") && !name.contains("ga_pcrel");
  }

  bool advance_base(const InsertionPoint& point, const MachineInstr& store, Register shadow) const override {
    if (!is_one_of(store,
                   {"t2STR_POST", "t2STRH_POST", "t2STRB_POST", "t2STR_PRE", "t2STRH_PRE", "t2STRB_PRE"}))
      return false;
    const int64_t offset = store.getOperand(3).getImm();
    const unsigned opcode = parts(*store.getMF()).opcode(offset < 0 ? "t2SUBri" : "t2ADDri");
    always(point.build(opcode).addDef(shadow).addReg(shadow).addImm(std::abs(offset))).addReg(Register());
    return true;
  }

  void call(const InsertionPoint& point, const llvm::GlobalValue& callee) const override {
    always(point.build(parts(*point.block.getParent()).opcode("tBL"))).addGlobalAddress(&callee);
  }

  void trap(const InsertionPoint& point) const override {
    point.build(parts(*point.block.getParent()).opcode("tTRAP"));
  }

 private:
  /// The integer registers with the bits of `reg`, which is of the same kind as `shadow`.
  llvm::SmallVector<Register, 2> words_of(const InsertionPoint& point, Register reg, Register shadow) const {
    MachineFunction& function = *point.block.getParent();
    const auto has_class = [&](const char* name) {
      return shadow.isVirtual() &&
             parts(function).register_class(name).hasSubClassEq(function.getRegInfo().getRegClass(shadow));
    };
    if (!has_class("SPR") && !has_class("DPR")) return {reg};
    llvm::SmallVector<Register, 2> words(has_class("SPR") ? 1 : 2);
    const auto move = point.build(parts(function).opcode(words.size() == 1 ? "VMOVRS" : "VMOVRRD"));
    for (Register& word : words) {
      word = function.getRegInfo().createVirtualRegister(&address_class(function));
      move.addDef(word);
    }
    always(move.addReg(reg));
    return words;
  }
};

}  // namespace

const arch::ProtectionTarget& protection_target() {
  static const Protection target;
  return target;
}

}  // namespace bec::arm
