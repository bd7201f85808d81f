#include "riscv/compiler/protection.h"

#include <llvm/CodeGen/MachineRegisterInfo.h>

#include "arch/llvm_lookup.h"
#include "arch/protection_target.h"

namespace bec::riscv {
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

/// The flag of an operand, by the name that it has in LLVM's text form.
unsigned operand_flag(const MachineFunction& function, llvm::StringRef name) {
  const auto flags = function.getSubtarget().getInstrInfo()->getSerializableDirectMachineOperandTargetFlags();
  return llvm::find_if(flags, [&](const auto& flag) { return flag.second == name; })->first;
}

/// The symbol, if `reg` holds only the upper part of its address. The linker deletes such a `lui` where its
/// readers can reach the symbol without it, and the register then holds anything.
const MachineOperand* upper_part_in(const MachineFunction& function, Register reg) {
  if (!reg.isVirtual()) return nullptr;
  for (const MachineInstr& maker : function.getRegInfo().def_instructions(reg)) {
    if (arch::opcode_name(maker) == "LUI" && !maker.getOperand(1).isImm()) return &maker.getOperand(1);
  }
  return nullptr;
}

class Protection final : public arch::ProtectionTarget {
 public:
  std::string_view obstacle(const MachineFunction& /*function*/) const override { return {}; }

  llvm::SmallVector<Register, 8> argument_registers(const MachineFunction& function) const override {
    // The ABIs for RV32E have only six, and may be used on any core.
    llvm::SmallVector<Register, 8> registers;
    for (const char* name : {"X10", "X11", "X12", "X13", "X14", "X15"})
      registers.push_back(parts(function).reg(name));
    return registers;
  }

  const llvm::TargetRegisterClass& address_class(const MachineFunction& function) const override {
    return parts(function).register_class("GPR");
  }

  const llvm::TargetRegisterClass* comparable_class(const MachineFunction& function,
                                                    Register reg) const override {
    const llvm::MachineRegisterInfo& registers = function.getRegInfo();
    // The linker may delete these too, and no instruction here can complete their addresses.
    const auto may_vanish = [](const MachineInstr& maker) {
      return arch::is_one_of(maker, {"AUIPC", "PseudoAddTPRel"});
    };
    if (llvm::any_of(registers.def_instructions(reg), may_vanish)) return nullptr;
    if (const MachineOperand* symbol = upper_part_in(function, reg)) {
      if (!registers.hasOneDef(reg) || symbol->getTargetFlags() != operand_flag(function, "riscv-hi"))
        return nullptr;
    }
    for (const char* name : {"GPR", "FPR32", "FPR64"}) {
      if (parts(function).register_class(name).hasSubClassEq(registers.getRegClass(reg)))
        return registers.getRegClass(reg);
    }
    return nullptr;
  }

  void compare(const InsertionPoint& point, Register value, Register shadow, Require require) const override {
    MachineFunction& function = *point.block.getParent();
    const auto has_class = [&](const char* name) {
      return shadow.isVirtual() &&
             parts(function).register_class(name).hasSubClassEq(function.getRegInfo().getRegClass(shadow));
    };
    const auto integer = [&](const char* opcode, std::initializer_list<MachineOperand> sources) {
      const Register result = function.getRegInfo().createVirtualRegister(&address_class(function));
      point.build(parts(function).opcode(opcode)).addDef(result).add(sources);
      return result;
    };
    const auto use = [](Register reg) { return MachineOperand::CreateReg(reg, /*isDef=*/false); };

    MachineOperand first = use(value);
    MachineOperand second = use(shadow);
    if (has_class("FPR64") && !function.getSubtarget().checkFeatures("+64bit")) {
      // RV32 cannot read the bits of a double. The second comparison keeps a NaN from raising an alarm.
      const MachineOperand agrees = use(integer("FEQ_D", {first, second}));
      second = use(integer("FEQ_D", {second, second}));
      first = agrees;
    } else if (has_class("FPR32") || has_class("FPR64")) {
      for (MachineOperand* operand : {&first, &second})
        *operand = use(integer(has_class("FPR32") ? "FMV_X_W" : "FMV_X_D", {*operand}));
    } else if (const MachineOperand* symbol = upper_part_in(function, value)) {
      MachineOperand lower_part = *symbol;
      lower_part.setTargetFlags(operand_flag(function, "riscv-lo"));
      for (MachineOperand* operand : {&first, &second})
        *operand = use(integer("ADDI", {*operand, lower_part}));
    }
    require({MachineOperand::CreateImm(parts(function).opcode("BEQ")), first, second});
  }

  void compare_with_zero(const InsertionPoint& point, Register value, Require require) const override {
    compare(point, value, parts(*point.block.getParent()).reg("X0"), require);
  }

  bool can_add(const MachineFunction& function, Register reg) const override {
    return address_class(function).hasSubClassEq(function.getRegInfo().getRegClass(reg)) &&
           upper_part_in(function, reg) == nullptr;
  }

  void clear(const InsertionPoint& point, Register result) const override {
    const arch::NamedParts& known = parts(*point.block.getParent());
    point.build(known.opcode("ADDI")).addDef(result).addReg(known.reg("X0")).addImm(0);
  }

  void add(const InsertionPoint& point, Register result, Register a, Register b) const override {
    point.build(parts(*point.block.getParent()).opcode("ADD")).addDef(result).addReg(a).addReg(b);
  }

  void subtract(const InsertionPoint& point, Register result, Register a, Register b) const override {
    point.build(parts(*point.block.getParent()).opcode("SUB")).addDef(result).addReg(a).addReg(b);
  }

  bool can_repeat(const MachineInstr& /*instruction*/) const override { return true; }

  bool advance_base(const InsertionPoint& /*point*/, const MachineInstr& /*store*/,
                    Register /*shadow*/) const override {
    return false;
  }

  void call(const InsertionPoint& point, const llvm::GlobalValue& callee) const override {
    const MachineFunction& function = *point.block.getParent();
    point.build(parts(function).opcode("PseudoCALL"))
        .addGlobalAddress(&callee, 0, operand_flag(function, "riscv-call"));
  }

  void trap(const InsertionPoint& point) const override {
    point.build(parts(*point.block.getParent()).opcode("UNIMP"));
  }
};

}  // namespace

const arch::ProtectionTarget& protection_target() {
  static const Protection target;
  return target;
}

}  // namespace bec::riscv
