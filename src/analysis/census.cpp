#include "analysis/census.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>

#include "analysis/bit_liveness.h"
#include "analysis/steps.h"

namespace bec::analysis {
namespace {

/// The bits of each operand whose flips need a run of their own on some way out of the instruction.
OperandBits own_bits(const Analysis& analysis, ir::InstructionId id) {
  OperandBits own;
  for (const Edge edge : {Edge::Next, Edge::Taken}) {
    if (!analysis.may_leave(id, edge)) continue;
    const OperandBits here = analysis.own_bits(id, edge);
    own = {own.a | here.a, own.b | here.b};
  }
  const ir::Instruction& instruction = analysis.program().instructions[id];
  return instruction.a.reg == instruction.b.reg ? OperandBits{own.a, own.a} : own;
}

/// Each register that a step reads or writes, once.
absl::InlinedVector<ir::Register, 4> accessed_registers(std::span<const ir::Instruction> step) {
  absl::InlinedVector<ir::Register, 4> registers;
  const auto add = [&](ir::Register reg, const ir::Instruction&) {
    if (std::ranges::count(registers, reg) == 0) registers.push_back(reg);
  };
  ir::for_each_input(step, add);
  ir::for_each_output(step, add);
  return registers;
}

/// How many of these bits of a register's value can flip.
uint64_t count_bits(const ir::Program& program, ir::Register reg, uint64_t word) {
  const unsigned width = program.width_of(reg);
  // The analysis has all the bits of a wider register exposed, or none.
  if (width > program.width) return word != 0 ? width : 0;
  const unsigned zeros = reg == program.stack_pointer ? program.stack_pointer_zeros : 0;
  return std::popcount(word >> zeros & bits::low_mask(width));
}

/// Counts the steps that begin in the block. With a guard, the last one ends in another.
void count_block(const Analysis& analysis, const ir::Block& block, const BitLiveness& live,
                 const BitLiveness& needs_run, LiveRegisterMap& scratch, std::vector<Counts>& counts) {
  const ir::Program& program = analysis.program();
  std::optional<uint64_t> surface;
  for (ir::InstructionId first = block.end; first-- > block.first;) {
    if (program.instructions[first].position != 0) continue;
    const ir::InstructionId last = program.last_of_step(first);
    const std::optional<ir::InstructionId> bypass = bypass_of(analysis, first);
    const auto after = [&](const BitLiveness& facts, ir::Register reg) {
      return facts.after(last, reg) | (bypass ? facts.before(*bypass, reg) : 0);
    };
    const auto exposed_after = [&](ir::Register reg) {
      return analysis.exposed_after(last, reg) | (bypass ? analysis.exposed_before(*bypass, reg) : 0);
    };
    if (!surface) {
      const bool just_leaves =
          last + 1 == block.end && !bypass && program.instructions[last].kind != ir::Kind::Exit;
      if (just_leaves) analysis.exposed().on_leaving(analysis.graph().block_of(last), scratch);
      surface = 0;
      for (ir::Register reg = 0; reg < program.register_names.size(); ++reg)
        *surface += count_bits(program, reg, just_leaves ? scratch[reg] : exposed_after(reg));
    }
    Counts& count = counts[first];
    count.surface = *surface;
    // Going backwards, the surface changes only in the registers that a step accesses.
    for (const ir::Register reg : accessed_registers(program.step_at(first))) {
      const uint64_t exposed = exposed_after(reg);
      *surface +=
          count_bits(program, reg, analysis.exposed_before(first, reg)) - count_bits(program, reg, exposed);
      if (program.instructions[last].kind == ir::Kind::Exit || after(live, reg) == 0) continue;
      count.live_in_values += program.width_of(reg);
      count.masked += program.width_of(reg) - count_bits(program, reg, exposed);
      count.inferrable += count_bits(program, reg, exposed & ~after(needs_run, reg));
    }
    // A way that no fault-free run takes counts after the step, and not before it.
    if (last >= block.end) surface.reset();
  }
}

}  // namespace

void Counts::add(const Counts& other, uint64_t times) {
  live_in_values += other.live_in_values * times;
  masked += other.masked * times;
  inferrable += other.inferrable * times;
  surface += other.surface * times;
}

std::vector<Counts> count_sites(const Analysis& analysis) {
  const ir::Program& program = analysis.program();
  const uint64_t all = bits::low_mask(program.width);
  std::vector<OperandBits> own(program.instructions.size());
  tbb::parallel_for(size_t{0}, own.size(), [&](ir::InstructionId id) { own[id] = own_bits(analysis, id); });
  std::optional<BitLiveness> live;
  std::optional<BitLiveness> needs_run;
  tbb::parallel_invoke(
      [&] { live.emplace(analysis.graph(), [&](auto...) { return OperandBits{all, all}; }); },
      [&] { needs_run.emplace(analysis.graph(), [&](ir::InstructionId id, auto...) { return own[id]; }); });

  std::vector<Counts> counts(program.instructions.size());
  tbb::parallel_for(tbb::blocked_range(program.blocks.begin(), program.blocks.end()),
                    [&](const auto& blocks) {
                      LiveRegisterMap scratch(program.register_limit(), all);
                      for (const ir::Block& block : blocks)
                        count_block(analysis, block, *live, *needs_run, scratch, counts);
                    });
  return counts;
}

}  // namespace bec::analysis
