#include "plugin/protection/selection.h"

#include <llvm/ADT/IntEqClasses.h>
#include <llvm/CodeGen/MachineFrameInfo.h>
#include <llvm/IR/DebugInfoMetadata.h>

#include "analysis/bit_liveness.h"
#include "plugin/flags.h"
#include "plugin/lowering.h"
#include "plugin/protection/markers.h"
#include "plugin/protection/summing.h"
#include "plugin/target.h"
#include "protect/matching.h"

namespace bec::plugin {
namespace {

using llvm::MachineFunction;
using llvm::MachineInstr;
using llvm::MachineOperand;
using llvm::Register;
using protect::Anchor;

bool can_have_shadow(const MachineFunction& function, Register reg) {
  const llvm::MachineRegisterInfo& registers = function.getRegInfo();
  const auto is_in_the_way = [](const MachineOperand& result) {
    const MachineInstr& maker = *result.getParent();
    return result.getSubReg() != 0 || maker.isTerminator() || maker.isBundled() ||
           (!maker.isInlineAsm() && needs_its_neighbours(maker));
  };
  return !registers.def_empty(reg) && !registers.use_nodbg_empty(reg) &&
         llvm::none_of(registers.def_operands(reg), is_in_the_way) &&
         protection_target_of(function).comparable_class(function, reg) != nullptr;
}

/// The computations of which no bit of any result can affect a run, however faulty.
llvm::DenseSet<const MachineInstr*> masked_computations(MachineFunction& function) {
  const LoweredFunction lowered =
      lower(function, std::vector(function.getNumBlockIDs(), 1.0), Grouping::Apart);
  const ir::Program& program = lowered.code.program;
  const analysis::FlowGraph graph(program);
  const analysis::BitLiveness relevant = analysis::find_relevant_bits(graph, analysis::Level::Bit);
  llvm::DenseSet<const MachineInstr*> masked;
  program.for_each_step(0, program.instructions.size(), [&](ir::InstructionId first) {
    const auto matters = [&](const ir::Instruction& operation) {
      return operation.kind != ir::Kind::Compute || relevant.after(program.id_of(operation)).result != 0;
    };
    if (llvm::none_of(program.step_at(first), matters))
      masked.insert(lowered.group_of(first).members.begin(), lowered.group_of(first).members.end());
  });
  return masked;
}

bool has_locals(const llvm::MachineFrameInfo& frame) {
  return llvm::any_of(llvm::seq(frame.getObjectIndexEnd()),
                      [&](int object) { return !frame.isDeadObjectIndex(object); });
}

std::vector<protect::Position> place_of(const MachineInstr& instruction) {
  std::vector<protect::Position> place;
  for (const llvm::DILocation* at = instruction.getDebugLoc(); at != nullptr; at = at->getInlinedAt()) {
    if (at->getLine() == 0) return {};
    const int64_t first_line = at->getScope()->getSubprogram()->getLine();
    place.insert(place.begin(), {at->getLine() - first_line, at->getColumn()});
  }
  return place;
}

ir::Register result_of(const MachineInstr& instruction) {
  for (const MachineOperand& result : instruction.all_defs()) {
    if (!is_flags(result)) return position_of(instruction, result.getReg());
  }
  return ir::no_register;
}

/// Describes each value of a function as `bec harden` finds it in the linked program. Registers that are
/// copied to each other are one value, since the register allocator adds and removes such copies.
class Describer {
 public:
  Describer(const MachineFunction& function, const NumberedSteps& steps,
            const std::vector<double>& frequencies)
      : function_(function), steps_(steps), groups_(function.getRegInfo().getNumVirtRegs()) {
    for (const MachineInstr* instruction : steps.instructions) {
      if (is_move(*instruction) && instruction->getOperand(0).getReg().isVirtual() &&
          instruction->getOperand(1).getReg().isVirtual()) {
        groups_.join(instruction->getOperand(0).getReg().virtRegIndex(),
                     instruction->getOperand(1).getReg().virtRegIndex());
      }
    }
    groups_.compress();
    candidates_.resize(groups_.getNumClasses());
    makers_.resize(function.getRegInfo().getNumVirtRegs());
    std::vector<std::optional<double>> first_seen(candidates_.size());
    double time = 0;
    std::map<uint32_t, protect::Occurrences> occurrences;  // By block.
    for (uint32_t step = 0; step < steps.instructions.size(); ++step) {
      const MachineInstr& instruction = *steps.instructions[step];
      time += frequencies[instruction.getParent()->getNumber()];
      const unsigned occurrence = occurrences[steps.sites.block_of(step)].next(
          operations_of(instruction), result_of(instruction), place_of(instruction));
      for (const MachineOperand& operand : instruction.operands()) {
        if (!operand.isReg() || !operand.getReg().isVirtual()) continue;
        const size_t group = group_of(operand.getReg());
        if (!first_seen[group]) first_seen[group] = time;
        candidates_[group].exposure = time - *first_seen[group];
        std::optional<Anchor> anchor = anchor_of(step, operand, occurrence);
        if (!anchor) continue;
        if (operand.isDef()) makers_[operand.getReg().virtRegIndex()].push_back(*anchor);
        candidates_[group].anchors.push_back(std::move(*anchor));
      }
    }
  }

  const std::vector<protect::Candidate>& candidates() const { return candidates_; }
  const std::vector<Anchor>& makers_of(Register reg) const { return makers_[reg.virtRegIndex()]; }
  /// Whether the other registers of its value, if there are any, only get copies.
  bool is_whole_value(Register reg) const {
    return std::ranges::count(candidates_[group_of(reg)].anchors, Anchor::Role::Makes, &Anchor::role) ==
           std::ssize(makers_of(reg));
  }
  size_t group_of(Register reg) const { return groups_[reg.virtRegIndex()]; }

 private:
  bool makes_constant(const MachineInstr& instruction, unsigned depth = 0) const {
    constexpr unsigned longest_chain = 4;
    const auto is_from_pool = [](const MachineOperand& operand) { return operand.isCPI(); };
    if (depth == longest_chain || !is_repeatable(instruction) ||
        (instruction.mayLoad() && llvm::none_of(instruction.operands(), is_from_pool))) {
      return false;
    }
    return llvm::all_of(instruction.all_uses(), [&](const MachineOperand& source) {
      if (!source.getReg().isVirtual()) return !is_flags(source);
      const MachineInstr* maker = function_.getRegInfo().getUniqueVRegDef(source.getReg());
      return maker != nullptr && makes_constant(*maker, depth + 1);
    });
  }

  std::optional<Anchor> anchor_of(uint32_t step, const MachineOperand& operand, unsigned occurrence) const {
    const MachineInstr& instruction = *steps_.instructions[step];
    const Anchor::Role role = operand.isDef() ? Anchor::Role::Makes : Anchor::Role::Reads;
    if (is_move(instruction)) {
      const Register other = instruction.getOperand(operand.isDef() ? 1 : 0).getReg();
      return other.isPhysical() ? std::optional(anchor_of_passing(step, role, other)) : std::nullopt;
    }
    if (operand.isDef() && makes_constant(instruction))
      return Anchor{role, std::string(protect::operation::constant)};
    if (instruction.isCall())
      return Anchor{role, std::string(protect::operation::call), "", place_of(instruction)};
    Anchor anchor = protect::anchor_of(operations_of(instruction), role,
                                       position_of(instruction, operand.getReg()), result_of(instruction));
    anchor.occurrence = occurrence;
    if (instruction.isConditionalBranch()) anchor.operation = protect::operation::compare;
    anchor.place = place_of(instruction);
    return anchor;
  }

  /// For a copy from or to the register of an argument or a result.
  Anchor anchor_of_passing(uint32_t step, Anchor::Role role, Register reg) const {
    const protect::Flow::Block& block = steps_.sites.flow().blocks[steps_.sites.block_of(step)];
    const std::string name(describe(function_, reg).name);
    const int direction = role == Anchor::Role::Makes ? -1 : 1;
    for (int64_t other = step; other >= block.first && other < block.end; other += direction) {
      const MachineInstr& instruction = *steps_.instructions[other];
      if (instruction.isCall())
        return {role, std::string(protect::operation::call), name, place_of(instruction)};
    }
    return {role,
            std::string(role == Anchor::Role::Makes ? protect::operation::argument
                                                    : protect::operation::return_value),
            name};
  }

  const MachineFunction& function_;
  const NumberedSteps& steps_;
  llvm::IntEqClasses groups_;  // Of the indices of virtual registers.
  std::vector<protect::Candidate> candidates_;
  std::vector<std::vector<Anchor>> makers_;  // By the index of the virtual register.
};

}  // namespace

Selection select_all(MachineFunction& function, const NumberedSteps& steps) {
  // In a shorter function, a guard would expose as much as it covers.
  constexpr size_t fewest_steps = 8;
  const bool is_long = steps.sites.has_loops() || steps.instructions.size() >= fewest_steps;
  const llvm::MachineFrameInfo& frame = function.getFrameInfo();
  // A function that calls has its return address in its frame.
  Selection selection{.guards_return_address = is_long && !frame.hasCalls(),
                      .guards_stack_pointer = is_long || has_locals(frame),
                      .is_thorough = true};
  const llvm::MachineRegisterInfo& registers = function.getRegInfo();
  selection.masked = masked_computations(function);
  const auto is_masked = [&](const MachineInstr& maker) { return selection.masked.contains(&maker); };
  for (const unsigned index : llvm::seq(registers.getNumVirtRegs())) {
    const Register reg = Register::index2VirtReg(index);
    if (can_have_shadow(function, reg) && !llvm::all_of(registers.def_instructions(reg), is_masked))
      selection.values.insert(reg);
  }
  return selection;
}

Selection select_planned(MachineFunction& function, const NumberedSteps& steps,
                         const std::vector<double>& frequencies, const protect::PlannedFunction& plan,
                         std::vector<size_t>& stale) {
  Selection selection{.guards_return_address = plan.guards_return_address,
                      .guards_stack_pointer = plan.guards_stack_pointer};
  const Describer describer(function, steps, frequencies);
  const auto matches = protect::match(plan.values, describer.candidates());
  std::vector<std::vector<const protect::PlannedValue*>> entries(describer.candidates().size());
  for (const auto [entry, match] : llvm::zip(plan.values, matches)) {
    if (match) {
      entries[*match].push_back(&entry);
    } else {
      stale.push_back(entry.line);
    }
  }
  for (const unsigned index : llvm::seq(function.getRegInfo().getNumVirtRegs())) {
    const Register reg = Register::index2VirtReg(index);
    // A copy on a path that the campaign never took may tie the value to others, which the plan has not paid
    // for.
    const auto is_meant = [&](const protect::PlannedValue* entry) {
      const auto names = [&](const Anchor& maker) { return protect::names_maker(*entry, maker); };
      return describer.is_whole_value(reg) || describer.makers_of(reg).empty() ||
             llvm::any_of(describer.makers_of(reg), names);
    };
    const auto& named = entries[describer.group_of(reg)];
    if (llvm::none_of(named, is_meant) || !can_have_shadow(function, reg)) continue;
    selection.values.insert(reg);
    if (std::ranges::any_of(named, &protect::PlannedValue::is_summed)) selection.summed.push_back(reg);
  }
  selection.summed = summable(steps, selection.summed, frequencies);
  selection.values.set_subtract(selection.summed);
  return selection;
}

}  // namespace bec::plugin
