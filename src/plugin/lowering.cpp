#include "plugin/lowering.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/TargetInstrInfo.h>
#include <llvm/CodeGen/TargetLowering.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>

#include <utility>

#include "plugin/flags.h"
#include "plugin/target.h"

namespace bec::plugin {
namespace {

using ir::Kind;
using llvm::MachineInstr;
using llvm::MachineOperand;
using schedule::Bank;

/// Unlike `readsReg`, this counts a read of what an earlier member of the same bundle wrote.
bool is_read(const MachineOperand& operand) {
  return operand.readsReg() || (operand.isUse() && !operand.isUndef());
}

class Lowering {
 public:
  explicit Lowering(llvm::MachineFunction& function)
      : function_(function),
        target_(target_of(function)),
        info_(*function.getSubtarget().getRegisterInfo()),
        allocated_(function.getProperties().hasNoVRegs()),
        stack_pointer_(function.getSubtarget().getTargetLowering()->getStackPointerRegisterToSaveRestore()) {}

  LoweredFunction run(const std::vector<double>& frequencies, Grouping grouping) {
    ir::Program& program = lowered_.code.program;
    program.width = target_.register_width();
    program.instructions.reserve(function_.getInstructionCount() + function_.size());
    first_block_.resize(function_.getNumBlockIDs());
    for (llvm::MachineBasicBlock& block : function_)
      add_block(block, frequencies[block.getNumber()], grouping);
    for (ir::BlockId block = 0; block < program.blocks.size(); ++block) connect(block);
    add_clobbers();
    program.has_temporaries = uses_temporaries_ && program.register_names.size() <= ir::first_temporary;
    program.functions.push_back(
        {.name = function_.getName().str(), .end = ir::BlockId(program.blocks.size())});
    return std::move(lowered_);
  }

 private:
  /// A lowered block ends at each terminator. A machine block that has none gets a jump that takes no step.
  void add_block(llvm::MachineBasicBlock& block, double frequency, Grouping grouping) {
    ir::Program& program = lowered_.code.program;
    first_block_[block.getNumber()] = program.blocks.size();
    if (is_entered_with_flags(block)) lowered_.code.entered_with_flags.push_back(program.blocks.size());
    const auto end_block = [&] {
      program.blocks.push_back({.first = program.blocks.empty() ? 0 : program.blocks.back().end,
                                .end = ir::InstructionId(program.instructions.size())});
      lowered_.code.frequency.push_back(frequency);
    };
    const llvm::DenseSet<const MachineInstr*> with_live_flags = followed_by_live_flags(block);
    bool terminated = false;
    for (Group& group : groups_of(block, grouping)) {
      schedule::Traits traits = traits_of(group);
      // Before blocks are placed, a second terminator usually becomes a fall-through, and so takes no step.
      if (terminated && !allocated_) traits.steps = 0;
      traits.glued = terminated;
      terminated = group.members.back()->isTerminator();
      traits.spoils_flags = !terminated && !with_live_flags.contains(group.members.back());
      ir::MicroOps step = lower_group(group, traits.spoils_flags);
      add(std::move(step), traits, std::move(group));
      if (terminated) end_block();
    }
    if (terminated) return;
    add({{.kind = block.succ_empty() ? Kind::Illegal : Kind::Jump}}, {.steps = 0, .fixed = true}, {&block});
    end_block();
  }

  void add(ir::MicroOps step, schedule::Traits traits, Group group) {
    const size_t size = step.size();
    for (ir::Instruction& operation : ir::sequence(std::move(step), lowered_.group_at.size(), size)) {
      if (operation.width == 0) operation.width = lowered_.code.program.width;
      lowered_.code.program.instructions.push_back(std::move(operation));
      lowered_.code.traits.push_back(traits);
      lowered_.group_at.push_back(lowered_.groups.size());
    }
    lowered_.groups.push_back(std::move(group));
  }

  void connect(ir::BlockId id) {
    ir::Block& block = lowered_.code.program.blocks[id];
    ir::Instruction& last = lowered_.code.program.instructions[block.end - 1];
    const auto& [machine_block, members] = lowered_.group_of(block.end - 1);
    const MachineInstr* terminator = members.empty() ? nullptr : members.back();
    const bool continues =
        block.end < lowered_.group_at.size() && lowered_.group_of(block.end).block == machine_block;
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
      last.kind = Kind::Opaque;
      last.implicit_reads = opaque(*terminator).implicit_reads;
      last.a = last.b = {};
    }
  }

  /// The last reader of some flags counts as overwriting them. So it stays the last, as LLVM has noted it.
  ir::MicroOps lower_group(const Group& group, bool spoils_flags) {
    ir::MicroOps step;
    for (const MachineInstr* member : group.members) {
      ir::MicroOps part = lower_instruction(*member);
      if (!member->isTerminator())
        overwrite_flags(part, *member, spoils_flags && member == group.members.back());
      step.insert(step.end(), std::make_move_iterator(part.begin()), std::make_move_iterator(part.end()));
    }
    return step;
  }

  /// Gives unknown values to the flags that LLVM takes for written and `step` leaves alone.
  void overwrite_flags(ir::MicroOps& step, const MachineInstr& instruction, bool also_those_read) {
    std::vector<ir::Register> flags;
    for (const MachineOperand& operand : instruction.operands()) {
      if (!is_flags(operand) || (operand.isUse() && !also_those_read)) continue;
      for (const ir::Register id : ids_of(operand.getReg())) {
        if (is_flag(id) && !llvm::is_contained(flags, id)) flags.push_back(id);
      }
    }
    for (const ir::Instruction& operation : step)
      operation.for_each_write([&](ir::Register reg) { std::erase(flags, reg); });
    if (!flags.empty()) step.push_back({.kind = Kind::Opaque, .implicit_writes = std::move(flags)});
  }

  bool is_flag(ir::Register id) const { return lowered_.code.banks[id] == Bank::Flags; }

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
      if (reg >= ir::temporary_limit) {
        const unsigned index = reg - arch::flag_of_operand(0, 0);
        reg = ids_of(instruction.getOperand(index / arch::max_flags).getReg())[index % arch::max_flags];
        return;
      }
      const MachineOperand& operand = instruction.getOperand(reg);
      const auto ids = ids_of(operand.isFI() ? stack_pointer_ : operand.getReg());
      succeeded &= ids.size() == 1 &&
                   (operand.isFI() || (operand.getSubReg() == 0 && (operand.isDef() || is_read(operand))));
      if (succeeded) reg = ids.front();
    };
    for (ir::Instruction& operation : step) {
      for (ir::Register* reg : {&operation.result, &operation.a.reg, &operation.b.reg}) number(*reg);
      for (ir::Register& reg : operation.implicit_reads) number(reg);
      for (ir::Register& reg : operation.implicit_writes) number(reg);
    }
    return succeeded;
  }

  /// Dependences are taken from the micro-operations, so these must read and write all that LLVM says. Flags
  /// are always written all at once, so it is enough to read one.
  bool covers_operands(const ir::MicroOps& step, const MachineInstr& instruction) {
    llvm::SmallVector<ir::Register> reads;
    llvm::SmallVector<ir::Register> writes;
    for (const ir::Instruction& operation : step) {
      operation.for_each_read([&](ir::Register reg) { reads.push_back(reg); });
      operation.for_each_write([&](ir::Register reg) { writes.push_back(reg); });
    }
    return llvm::all_of(instruction.operands(), [&](const MachineOperand& operand) {
      if (!operand.isReg()) return !operand.isRegMask();
      const auto ids = ids_of(operand.getReg());
      if (!ids.empty() && llvm::all_of(ids, [&](ir::Register id) { return is_flag(id); }))
        return !is_read(operand) || std::ranges::find_first_of(ids, reads) != ids.end();
      return llvm::all_of(ids, [&](ir::Register id) {
        return (!is_read(operand) || llvm::is_contained(reads, id)) &&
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
      if (is_read(operand)) list(lowered.implicit_reads, operand.getReg());
      if (operand.isDef()) list(lowered.implicit_writes, operand.getReg());
    }
    if (!instruction.isReturn()) return lowered;

    // A conditional return may also go on, and then writes nothing.
    if (!function_.getSubtarget().getInstrInfo()->isPredicated(instruction)) lowered.kind = Kind::Exit;
    lowered.implicit_writes.clear();
    if (!allocated_) return lowered;
    // The caller reads the return address, the stack pointer and the restored registers. Those that this
    // function never touches count towards the caller's surface.
    const llvm::MCRegister pc = info_.getProgramCounter();
    const bool pops_pc = pc.isValid() && instruction.definesRegister(pc, nullptr);
    const auto list_for_caller = [&](llvm::MCRegister reg) {
      if (!pops_pc || (reg != info_.getRARegister() && !instruction.definesRegister(reg, nullptr)))
        list(lowered.implicit_reads, reg);
    };
    const llvm::MachineFrameInfo& frame = function_.getFrameInfo();
    list_for_caller(info_.getRARegister());
    if (frame.getStackSize() != 0) list_for_caller(stack_pointer_);
    for (const llvm::CalleeSavedInfo& saved : frame.getCalleeSavedInfo()) list_for_caller(saved.getReg());
    return lowered;
  }

  /// Makes each call overwrite the registers that its mask does not preserve. This comes last, when all the
  /// function's physical registers have numbers.
  void add_clobbers() {
    for (ir::InstructionId id = 0; id < lowered_.group_at.size(); ++id) {
      ir::Instruction& lowered = lowered_.code.program.instructions[id];
      if (lowered.kind != Kind::Opaque) continue;
      for (const MachineOperand& operand : lowered_.group_of(id).members.back()->operands()) {
        if (!operand.isRegMask()) continue;
        for (const auto& [reg, number] : physical_) {
          if (operand.clobbersPhysReg(reg) && !llvm::is_contained(lowered.implicit_writes, number)) {
            lowered.implicit_writes.push_back(number);
          }
        }
      }
    }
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

  /// Physical registers are numbered by their register units, so that overlapping ones share a number. Each
  /// flag, and each word of a virtual register, has a number of its own.
  llvm::SmallVector<ir::Register, 4> ids_of(llvm::Register reg) {
    llvm::SmallVector<ir::Register, 4> ids;
    const auto add_ids = [&](unsigned key, llvm::Register whole) {
      const auto [entry, is_new] = ids_.try_emplace(key);
      if (is_new) entry->second = add_parts_of(whole);
      llvm::append_range(ids, entry->second);
      if (!is_new || !reg.isPhysical()) return;
      for (const ir::Register id : entry->second) physical_.emplace_back(reg, id);
    };
    if (reg.isVirtual()) {
      add_ids(reg.id(), reg);
    } else if (reg && !target_.describe(info_, reg).is_ignored) {
      for (const llvm::MCRegUnit unit : info_.regunits(reg)) {
        add_ids(static_cast<unsigned>(unit), *llvm::MCRegUnitRootIterator(unit, &info_));
      }
    }
    return ids;
  }

  llvm::SmallVector<ir::Register, 4> add_parts_of(llvm::Register reg) {
    const arch::PhysicalRegister described = describe(function_, reg);
    llvm::SmallVector<ir::Register, 4> ids(described.flags.empty() ? described.words
                                                                   : described.flags.size());
    for (size_t part = 0; part < ids.size(); ++part) {
      ids[part] = next_id();
      add_register(described.bank, reg.isVirtual()           ? ""
                                   : described.flags.empty() ? described.name
                                                             : described.flags[part]);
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
  llvm::DenseMap<unsigned, llvm::SmallVector<ir::Register, 4>> ids_;
  std::vector<std::pair<llvm::MCRegister, ir::Register>> physical_;
};

}  // namespace

LoweredFunction lower(llvm::MachineFunction& function, const std::vector<double>& frequencies,
                      Grouping grouping) {
  return Lowering(function).run(frequencies, grouping);
}

std::optional<ir::Instruction> computation_of(const MachineInstr& instruction) {
  const ir::MicroOps step = target_of(instruction).lower(instruction);
  if (step.size() != 1 || step.front().kind != Kind::Compute) return std::nullopt;
  return step.front();
}

bool reads_only_at(const MachineInstr& instruction, llvm::Register reg, unsigned position) {
  return llvm::all_of(instruction.operands(), [&](const MachineOperand& operand) {
    const bool reads = operand.isReg() && operand.isUse() && operand.getReg() == reg;
    return reads == (operand.getOperandNo() == position);
  });
}

std::optional<arch::OffsetOperands> offset_from(const MachineInstr& instruction, llvm::Register reg) {
  const std::optional<arch::OffsetOperands> found = target_of(instruction).offset_operands(instruction);
  if (!found || instruction.isBundled() || !instruction.getOperand(found->offset).isImm() ||
      !reads_only_at(instruction, reg, found->base))
    return std::nullopt;
  return found;
}

}  // namespace bec::plugin
