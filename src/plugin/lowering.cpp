#include "plugin/lowering.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetLowering.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include <utility>

#include "plugin/placement.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using ir::Kind;
using llvm::MachineInstr;
using llvm::MachineOperand;
using schedule::Access;
using schedule::Bank;

/// This is a guess, since the plugin sees one function at a time.
constexpr unsigned steps_of_a_call = 16;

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
        target_(target_of(function)),
        info_(*function.getSubtarget().getRegisterInfo()),
        allocated_(function.getProperties().hasNoVRegs()),
        stack_pointer_(function.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore()) {}

  LoweredFunction run(const std::vector<double>& frequencies) {
    ir::Program& program = lowered_.code.program;
    program.width = target_.register_width();
    program.instructions.reserve(function_.getInstructionCount() + function_.size());
    first_block_.resize(function_.getNumBlockIDs());
    for (llvm::MachineBasicBlock& block : function_) add_block(block, frequencies[block.getNumber()]);
    for (ir::BlockId block = 0; block < program.blocks.size(); ++block) connect(block);
    add_clobbers();
    program.has_temporaries = uses_temporaries_ && program.register_names.size() <= ir::first_temporary;
    program.functions.push_back(
        {.name = function_.getName().str(), .end = ir::BlockId(program.blocks.size())});
    return std::move(lowered_);
  }

 private:
  /// A lowered block ends at each terminator. A machine block that has none gets a jump that takes no step.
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
      // Before blocks are placed, a second terminator usually becomes a fall-through, and so takes no step.
      const unsigned steps = terminated && !allocated_ ? 0 : expected_steps(instruction);
      add(lower_instruction(instruction), {steps, is_fixed(instruction), access_of(instruction), terminated},
          {&block, &instruction});
      terminated = instruction.isTerminator();
      if (terminated) end_block();
    }
    if (terminated) return;
    add({{.kind = block.succ_empty() ? Kind::Illegal : Kind::Jump}}, {.steps = 0, .fixed = true}, {&block});
    end_block();
  }

  void add(ir::MicroOps step, schedule::Traits traits, MachineLocation location) {
    const size_t size = step.size();
    for (ir::Instruction& operation : ir::sequence(std::move(step), lowered_.locations.size(), size)) {
      if (operation.width == 0) operation.width = lowered_.code.program.width;
      lowered_.code.program.instructions.push_back(std::move(operation));
      lowered_.code.traits.push_back(traits);
      lowered_.locations.push_back(location);
    }
  }

  void connect(ir::BlockId id) {
    ir::Block& block = lowered_.code.program.blocks[id];
    ir::Instruction& last = lowered_.code.program.instructions[block.end - 1];
    const auto [machine_block, terminator] = lowered_.locations[block.end - 1];
    const bool continues =
        block.end < lowered_.locations.size() && lowered_.locations[block.end].block == machine_block;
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

  ir::MicroOps lower_instruction(const MachineInstr& instruction) {
    ir::MicroOps step = target_.lower(instruction);
    if (step.empty() || instruction.isReturn() != (step.back().kind == Kind::Return) ||
        !number_registers(instruction, step)) {
      return {opaque(instruction)};
    }
    if (instruction.isReturn()) {
      // The caller is not part of the program, so the function ends in an Exit. Whatever the step restores or
      // sets on its way out is for the caller.
      ir::Instruction& exit = step.back() = opaque(instruction);
      ir::for_each_output(step, [&](ir::Register reg, const ir::Instruction& /*writer*/) {
        if (!llvm::is_contained(exit.implicit_reads, reg)) exit.implicit_reads.push_back(reg);
      });
    }
    if (!covers_operands(step, instruction)) return {opaque(instruction)};
    return step;
  }

  /// Replaces the positions of operands by our numbers for their registers. It fails if an operand is
  /// undefined or is not exactly one register.
  bool number_registers(const MachineInstr& instruction, ir::MicroOps& step) {
    bool succeeded = true;
    const auto number = [&](ir::Register& reg) {
      uses_temporaries_ |= ir::is_temporary(reg);
      if (reg == ir::no_register || ir::is_temporary(reg)) return;
      const MachineOperand& operand = instruction.getOperand(reg);
      const auto ids = ids_of(operand.isFI() ? stack_pointer_ : operand.getReg());
      succeeded &= ids.size() == 1 &&
                   (operand.isFI() || (operand.getSubReg() == 0 && (operand.isDef() || operand.readsReg())));
      if (succeeded) reg = ids.front();
    };
    for (ir::Instruction& operation : step) {
      for (ir::Register* reg : {&operation.result, &operation.a.reg, &operation.b.reg}) number(*reg);
      for (ir::Register& reg : operation.implicit_reads) number(reg);
      for (ir::Register& reg : operation.implicit_writes) number(reg);
    }
    return succeeded;
  }

  /// Dependences are taken from the micro-operations, so these must read and write all that LLVM says.
  bool covers_operands(const ir::MicroOps& step, const MachineInstr& instruction) {
    llvm::SmallVector<ir::Register> reads;
    llvm::SmallVector<ir::Register> writes;
    for (const ir::Instruction& operation : step) {
      operation.for_each_read([&](ir::Register reg) { reads.push_back(reg); });
      operation.for_each_write([&](ir::Register reg) { writes.push_back(reg); });
    }
    return llvm::all_of(instruction.operands(), [&](const MachineOperand& operand) {
      if (!operand.isReg()) return !operand.isRegMask();
      return llvm::all_of(ids_of(operand.getReg()), [&](ir::Register id) {
        return (!operand.readsReg() || llvm::is_contained(reads, id)) &&
               (!operand.isDef() || llvm::is_contained(writes, id));
      });
    });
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
    // The caller reads the return address, the stack pointer and the restored registers. Those that this
    // function never touches count towards the caller's surface.
    const llvm::MachineFrameInfo& frame = function_.getFrameInfo();
    list(lowered.implicit_reads, info_.getRARegister());
    if (frame.getStackSize() != 0) list(lowered.implicit_reads, stack_pointer_);
    for (const llvm::CalleeSavedInfo& saved : frame.getCalleeSavedInfo())
      list(lowered.implicit_reads, saved.getReg());
    return lowered;
  }

  /// Makes each call overwrite the registers that its mask does not preserve. This comes last, when all the
  /// function's physical registers have numbers.
  void add_clobbers() {
    for (ir::InstructionId id = 0; id < lowered_.locations.size(); ++id) {
      ir::Instruction& lowered = lowered_.code.program.instructions[id];
      if (lowered.kind != Kind::Opaque) continue;
      for (const MachineOperand& operand : lowered_.locations[id].instruction->operands()) {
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
      // Vector code is ordered so that the vector unit is seldom configured again. Before allocation, the
      // live ranges of argument and result registers must stay short.
      return !bank_of(reg) || (reg.isPhysical() && !allocated_);
    });
  }

  /// None for vectors, pairs and control registers.
  std::optional<Bank> bank_of(llvm::Register reg) const {
    if (reg.isVirtual()) {
      const llvm::TargetRegisterClass& members = *function_.getRegInfo().getRegClass(reg);
      reg = members.getRegister(members.getNumRegs() - 1);
    }
    return target_.describe(info_, reg).bank;
  }

  void add_register(std::optional<Bank> bank, std::string_view name) {
    lowered_.code.banks.push_back(bank);
    lowered_.code.program.register_names.emplace_back(name);
  }

  /// A function may have any number of registers, so the numbering steps over those of the temporaries.
  ir::Register next_id() {
    while (ir::is_temporary(lowered_.code.banks.size()))
      add_register(std::nullopt, lowered_.code.program.name_of(lowered_.code.banks.size()));
    return lowered_.code.banks.size();
  }

  /// Physical registers are numbered by their register units, so that overlapping ones share a number.
  llvm::SmallVector<ir::Register, 2> ids_of(llvm::Register reg) {
    llvm::SmallVector<ir::Register, 2> ids;
    const auto add_id = [&](unsigned key, llvm::Register whole) {
      const auto [entry, is_new] = ids_.try_emplace(key);
      if (is_new) entry->second = next_id();
      ids.push_back(entry->second);
      if (!is_new) return;
      add_register(bank_of(whole), whole.isVirtual() ? "" : target_.describe(info_, whole).name);
      if (reg.isPhysical()) physical_.emplace_back(reg, entry->second);
    };
    if (reg.isVirtual()) {
      add_id(reg.id(), reg);
    } else if (reg && !target_.describe(info_, reg).is_zero) {
      for (const llvm::MCRegUnit unit : info_.regunits(reg)) {
        add_id(static_cast<unsigned>(unit), *llvm::MCRegUnitRootIterator(unit, &info_));
      }
    }
    return ids;
  }

  llvm::MachineFunction& function_;
  const arch::CompilerTarget& target_;
  const llvm::TargetRegisterInfo& info_;
  const bool allocated_;
  const llvm::Register stack_pointer_;
  LoweredFunction lowered_;
  bool uses_temporaries_ = false;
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
  const llvm::TargetInstrInfo& instructions = *instruction.getMF()->getSubtarget().getInstrInfo();
  if (instruction.isMetaInstruction() || instruction.isPHI() || instructions.isFrameInstr(instruction))
    return 0;
  return target_of(instruction).expanded_steps(instruction);
}

std::optional<ir::Instruction> computation_of(const MachineInstr& instruction) {
  const ir::MicroOps step = target_of(instruction).lower(instruction);
  if (step.size() != 1 || step.front().kind != Kind::Compute) return std::nullopt;
  return step.front();
}

std::optional<arch::OffsetOperands> offset_from(const MachineInstr& instruction, llvm::Register reg) {
  const std::optional<arch::OffsetOperands> found = target_of(instruction).offset_operands(instruction);
  if (!found || instruction.isBundled() || !instruction.getOperand(found->offset).isImm())
    return std::nullopt;
  for (const MachineOperand& operand : instruction.operands()) {
    const bool reads = operand.isReg() && operand.isUse() && operand.getReg() == reg;
    if (reads != (operand.getOperandNo() == found->base)) return std::nullopt;
  }
  return found;
}

}  // namespace bec::plugin
