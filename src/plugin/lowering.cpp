#include "plugin/lowering.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetLowering.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>
#include <llvm/Target/TargetMachine.h>

#include "bits/word.h"
#include "plugin/placement.h"
#include "riscv/isa.h"
#include "riscv/lower.h"

namespace bec::plugin {
namespace {

using ir::Kind;
using llvm::MachineInstr;
using llvm::MachineOperand;
using schedule::Access;
using schedule::Bank;

/// A guess, since the callee is out of sight.
constexpr unsigned steps_of_a_call = 16;

unsigned register_width(const llvm::MachineFunction& function) {
  return function.getTarget().getTargetTriple().isRISCV64() ? 64 : 32;
}

/// Looking a name up is slow, and ThinLTO runs the passes on several threads.
const riscv::Meaning* find_meaning(const MachineInstr& instruction) {
  thread_local llvm::DenseMap<unsigned, const riscv::Meaning*> known;
  const auto [entry, is_new] = known.try_emplace(instruction.getOpcode());
  if (is_new) entry->second = riscv::find_meaning(opcode_name(instruction));
  return entry->second;
}

bool is_zero_register(const llvm::MachineFunction& function, llvm::Register reg) {
  return reg.isPhysical() &&
         std::string_view(function.getSubtarget().getRegisterInfo()->getName(reg)) == "X0";
}

/// Whether it loads or stores an integer at operand 1 plus operand 2.
bool is_plain_access(const MachineInstr& instruction) {
  const riscv::Meaning* meaning = find_meaning(instruction);
  if (meaning == nullptr || !instruction.mayLoadOrStore() || instruction.getNumOperands() != 3 ||
      instruction.getOperand(2).isReg()) {
    return false;
  }
  const std::array<ir::Operand, 3> operands;
  const Kind kind = riscv::lower(*meaning, operands, 64, 0, 1).kind;
  return kind == Kind::Load || kind == Kind::Store;
}

Access access_of(const MachineInstr& instruction) {
  if (instruction.isCall() || instruction.hasUnmodeledSideEffects() || instruction.mayRaiseFPException() ||
      instruction.hasOrderedMemoryRef()) {
    return Access::Ordered;
  }
  return instruction.mayStore() ? Access::Store : instruction.mayLoad() ? Access::Load : Access::None;
}

class Lowering {
 public:
  explicit Lowering(llvm::MachineFunction& function)
      : function_(function),
        info_(*function.getSubtarget().getRegisterInfo()),
        allocated_(function.getProperties().hasNoVRegs()),
        stack_pointer_(function.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore()) {}

  LoweredFunction run(const std::vector<double>& frequencies) {
    ir::Program& program = lowered_.code.program;
    program.width = register_width(function_);
    program.instructions.reserve(function_.getInstructionCount() + function_.size());
    first_block_.resize(function_.getNumBlockIDs());
    for (llvm::MachineBasicBlock& block : function_) add_block(block, frequencies[block.getNumber()]);
    for (ir::BlockId block = 0; block < program.blocks.size(); ++block) connect(block);
    add_clobbers();
    program.functions.push_back(
        {.name = function_.getName().str(), .end = ir::BlockId(program.blocks.size())});
    return std::move(lowered_);
  }

 private:
  /// Each terminator ends a block of ours, and so does falling through without one.
  void add_block(llvm::MachineBasicBlock& block, double frequency) {
    ir::Program& program = lowered_.code.program;
    first_block_[block.getNumber()] = program.blocks.size();
    const auto end_block = [&] {
      program.blocks.push_back({.first = program.blocks.empty() ? 0 : program.blocks.back().end,
                                .end = ir::InstructionId(program.instructions.size())});
      lowered_.code.frequency.push_back(frequency);
    };
    bool terminated = false;
    for (MachineInstr& instruction : block) {
      if (instruction.isDebugInstr()) continue;
      // Until blocks are placed, a second terminator mostly stands for falling through.
      const unsigned steps = terminated && !allocated_ ? 0 : expected_steps(instruction);
      add(lower_instruction(instruction), {steps, is_fixed(instruction), access_of(instruction), terminated},
          {&block, &instruction});
      terminated = instruction.isTerminator();
      if (terminated) end_block();
    }
    if (terminated) return;
    add({.kind = block.succ_empty() ? Kind::Illegal : Kind::Jump}, {.steps = 0, .fixed = true}, {&block});
    end_block();
  }

  void add(ir::Instruction instruction, schedule::Traits traits, Origin origin) {
    instruction.address = lowered_.origins.size();
    if (instruction.width == 0) instruction.width = lowered_.code.program.width;
    lowered_.code.program.instructions.push_back(std::move(instruction));
    lowered_.code.traits.push_back(traits);
    lowered_.origins.push_back(origin);
  }

  void connect(ir::BlockId id) {
    ir::Block& block = lowered_.code.program.blocks[id];
    ir::Instruction& last = lowered_.code.program.instructions[block.end - 1];
    const auto [machine_block, terminator] = lowered_.origins[block.end - 1];
    const bool continues =
        block.end < lowered_.origins.size() && lowered_.origins[block.end].block == machine_block;
    if (last.kind == Kind::Exit) return;

    llvm::SmallVector<ir::BlockId, 2> named;
    if (terminator != nullptr && terminator->isBranch()) {
      for (const MachineOperand& operand : terminator->explicit_operands()) {
        if (operand.isMBB()) named.push_back(first_block_[operand.getMBB()->getNumber()]);
      }
    }
    const bool falls = continues || (terminator != nullptr && terminator->isConditionalBranch());
    if (falls && id + 1 < lowered_.code.program.blocks.size()) block.successors.push_back(id + 1);
    block.successors.insert(block.successors.end(), named.begin(), named.end());
    // Jump tables, landing pads and `asm goto` have successors that no terminator names.
    for (const llvm::MachineBasicBlock* successor : machine_block->successors()) {
      const ir::BlockId first = first_block_[successor->getNumber()];
      const bool is_unnamed =
          (named.empty() && !continues) || successor->isEHPad() || successor->isInlineAsmBrIndirectTarget();
      if (is_unnamed && !llvm::is_contained(block.successors, first)) block.successors.push_back(first);
    }
    if (last.kind == Kind::Branch && block.successors.size() != 2) {
      last = opaque(*terminator);
      last.address = block.end - 1;
    }
  }

  ir::Instruction lower_instruction(const MachineInstr& instruction) {
    ir::Instruction lowered = meaning_of(instruction);
    bool is_modelled = lowered.kind != Kind::Opaque;
    for (ir::Register* reg : {&lowered.result, &lowered.a.reg, &lowered.b.reg}) {
      if (!is_modelled || *reg == ir::no_register) continue;
      const MachineOperand& operand = instruction.getOperand(*reg);
      const auto ids = ids_of(operand.getReg());
      is_modelled = ids.size() == 1 && operand.getSubReg() == 0 && (operand.isDef() || operand.readsReg());
      if (is_modelled) *reg = ids.front();
    }
    if (is_modelled) return lowered;
    // An address that is not known yet does not hide how many bits are moved.
    lowered = opaque(instruction);
    if (is_plain_access(instruction)) refine_access(instruction, lowered);
    return lowered;
  }

  void refine_access(const MachineInstr& instruction, ir::Instruction& lowered) {
    const MachineOperand& data = instruction.getOperand(0);
    const MachineOperand& base = instruction.getOperand(1);
    const auto operand = [&](llvm::Register reg) {
      return is_zero_register(function_, reg) ? ir::Operand() : ir::Operand::of_register(ids_of(reg).front());
    };
    if (data.getSubReg() != 0 || data.isUndef() || (base.isReg() && base.getSubReg() != 0)) return;
    const std::array operands = {operand(data.getReg()),
                                 operand(base.isReg() ? base.getReg() : stack_pointer_), ir::Operand()};
    lowered = riscv::lower(*find_meaning(instruction), operands, register_width(function_), 0, 1);
  }

  ir::Instruction opaque(const MachineInstr& instruction) {
    ir::Instruction lowered{.kind = Kind::Opaque, .width = uint8_t(lowered_.code.program.width)};
    const auto list = [&](std::vector<ir::Register>& registers, llvm::Register reg) {
      for (const ir::Register id : ids_of(reg)) {
        if (!llvm::is_contained(registers, id)) registers.push_back(id);
      }
    };
    for (const MachineOperand& operand : instruction.operands()) {
      if (!operand.isReg()) continue;
      if (operand.readsReg()) list(lowered.implicit_reads, operand.getReg());
      if (operand.isDef()) list(lowered.implicit_writes, operand.getReg());
    }
    if (!instruction.isReturn()) return lowered;

    lowered.kind = Kind::Exit;
    lowered.implicit_writes.clear();
    if (!allocated_) return lowered;
    // What the caller expects back. The registers that this function never touches are the caller's affair.
    const llvm::MachineFrameInfo& frame = function_.getFrameInfo();
    list(lowered.implicit_reads, info_.getRARegister());
    if (frame.getStackSize() != 0) list(lowered.implicit_reads, stack_pointer_);
    for (const llvm::CalleeSavedInfo& saved : frame.getCalleeSavedInfo())
      list(lowered.implicit_reads, saved.getReg());
    return lowered;
  }

  /// Done last, when all the physical registers that matter have numbers.
  void add_clobbers() {
    for (ir::InstructionId id = 0; id < lowered_.origins.size(); ++id) {
      ir::Instruction& lowered = lowered_.code.program.instructions[id];
      if (lowered.kind != Kind::Opaque) continue;
      for (const MachineOperand& operand : lowered_.origins[id].instruction->operands()) {
        if (!operand.isRegMask()) continue;
        for (const auto& [reg, number] : physical_) {
          if (operand.clobbersPhysReg(reg) && !llvm::is_contained(lowered.implicit_writes, number)) {
            lowered.implicit_writes.push_back(number);
          }
        }
      }
    }
  }

  bool is_fixed(const MachineInstr& instruction) const {
    const llvm::TargetInstrInfo& instructions = *function_.getSubtarget().getInstrInfo();
    if (instruction.isCall() || instruction.isInlineAsm() || instruction.isBundled() ||
        instruction.hasUnmodeledSideEffects() || instruction.isFakeUse() || instruction.isPseudoProbe() ||
        instruction.getFlag(MachineInstr::FrameSetup) || instruction.getFlag(MachineInstr::FrameDestroy) ||
        instructions.isSchedulingBoundary(instruction, instruction.getParent(), function_) ||
        must_keep_place(instruction)) {
      return true;
    }
    return llvm::any_of(instruction.operands(), [&](const MachineOperand& operand) {
      if (!operand.isReg() || !operand.getReg()) return operand.isRegMask();
      const llvm::Register reg = operand.getReg();
      if (reg.isPhysical() && function_.getRegInfo().isReserved(reg)) return false;
      // Vector code depends on its order for few changes of `vtype`. And before allocation, the short lives
      // of argument and result registers must stay short.
      return !bank_of(reg) || (reg.isPhysical() && !allocated_);
    });
  }

  /// None for vectors, pairs and control registers.
  std::optional<Bank> bank_of(llvm::Register reg) const {
    if (reg.isVirtual()) {
      const llvm::TargetRegisterClass& members = *function_.getRegInfo().getRegClass(reg);
      reg = members.getRegister(members.getNumRegs() - 1);
    }
    const llvm::StringRef name = info_.getName(reg);
    if (name.size() < 2 || !llvm::isDigit(name[1]) || name.drop_front().contains('X')) return std::nullopt;
    if (name[0] == 'X') return Bank::Integer;
    return name[0] == 'F' ? std::optional(Bank::Float) : std::nullopt;
  }

  /// Only the integer registers are ever shown.
  std::string_view name_of(llvm::Register reg) const {
    if (reg.isVirtual() || bank_of(reg) != Bank::Integer) return {};
    return riscv::Isa().register_names()[info_.getEncodingValue(reg)];
  }

  /// Physical registers go by their units, so that overlapping ones share a number.
  llvm::SmallVector<ir::Register, 2> ids_of(llvm::Register reg) {
    llvm::SmallVector<ir::Register, 2> ids;
    const auto add_id = [&](unsigned key, llvm::Register whole) {
      const auto [entry, is_new] = ids_.try_emplace(key, lowered_.code.banks.size());
      ids.push_back(entry->second);
      if (!is_new) return;
      lowered_.code.banks.push_back(bank_of(whole));
      lowered_.code.program.register_names.emplace_back(name_of(whole));
      if (reg.isPhysical()) physical_.emplace_back(reg, entry->second);
    };
    if (reg.isVirtual()) {
      add_id(reg.id(), reg);
    } else if (reg && !is_zero_register(function_, reg)) {
      for (const llvm::MCRegUnit unit : info_.regunits(reg)) {
        add_id(static_cast<unsigned>(unit), *llvm::MCRegUnitRootIterator(unit, &info_));
      }
    }
    return ids;
  }

  llvm::MachineFunction& function_;
  const llvm::TargetRegisterInfo& info_;
  const bool allocated_;
  const llvm::Register stack_pointer_;
  LoweredFunction lowered_;
  std::vector<ir::BlockId> first_block_;  ///< By the number of the machine block.
  llvm::DenseMap<unsigned, ir::Register> ids_;
  std::vector<std::pair<llvm::MCRegister, ir::Register>> physical_;
};

}  // namespace

LoweredFunction lower(llvm::MachineFunction& function, const std::vector<double>& frequencies) {
  return Lowering(function).run(frequencies);
}

unsigned expected_steps(const MachineInstr& instruction) {
  if (instruction.isCall() && !instruction.isReturn()) return steps_of_a_call;
  if (instruction.isMetaInstruction() || instruction.isPHI()) return 0;
  const std::string_view name = opcode_name(instruction);
  if (name.starts_with("ADJCALLSTACK")) return 0;
  return name == "PseudoLLA" || name == "PseudoMovAddr" || name == "PseudoMovImm" ? 2 : 1;
}

ir::Instruction meaning_of(const MachineInstr& instruction) {
  const llvm::MachineFunction& function = *instruction.getMF();
  const unsigned width = register_width(function);
  ir::Instruction unknown{.kind = Kind::Opaque};
  if (instruction.isCall() || instruction.isBundled()) return unknown;

  llvm::SmallVector<ir::Operand, 4> operands;
  for (const MachineOperand& operand : instruction.operands()) {
    if (operand.isImm()) {
      operands.push_back(ir::Operand::of_constant(operand.getImm()));
    } else if (operand.isMBB() && instruction.isBranch()) {
      operands.emplace_back();
    } else if (!operand.isReg() || operand.isImplicit()) {
      return unknown;
    } else {
      const bool is_zero = is_zero_register(function, operand.getReg());
      operands.push_back(is_zero ? ir::Operand() : ir::Operand::of_register(operands.size()));
    }
  }

  if (instruction.isCopy() || opcode_name(instruction) == "PseudoMovImm") {
    operands[1].constant = bits::truncate(operands[1].constant, width);
    return {.kind = Kind::Compute, .width = uint8_t(width), .result = operands[0].reg, .a = operands[1]};
  }
  const riscv::Meaning* meaning = find_meaning(instruction);
  if (meaning == nullptr || opcode_name(instruction) == "AUIPC") return unknown;
  ir::Instruction lowered = riscv::lower(*meaning, operands, width, 0, 1);
  // Dependences come from this form, so it must not lose a register.
  const auto is_kept = [&](const ir::Operand& operand) {
    return !operand.is_register() ||
           llvm::is_contained({lowered.result, lowered.a.reg, lowered.b.reg}, operand.reg);
  };
  const bool is_complete =
      lowered.implicit_reads.empty() && lowered.implicit_writes.empty() && llvm::all_of(operands, is_kept);
  return is_complete && !lowered.is_transfer() ? lowered : unknown;
}

bool adds_immediate_to(const MachineInstr& instruction, llvm::Register reg) {
  if (!is_plain_access(instruction) && opcode_name(instruction) != "ADDI") return false;
  const auto is_reg = [&](unsigned index) {
    return instruction.getOperand(index).isReg() && instruction.getOperand(index).getReg() == reg;
  };
  return instruction.getNumOperands() == 3 && !instruction.isBundled() && is_reg(1) &&
         instruction.getOperand(2).isImm() && !(instruction.mayStore() && is_reg(0));
}

std::string_view opcode_name(const MachineInstr& instruction) {
  return instruction.getMF()->getSubtarget().getInstrInfo()->getName(instruction.getOpcode());
}

}  // namespace bec::plugin
