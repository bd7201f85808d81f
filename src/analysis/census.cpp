#include "analysis/census.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>

#include "analysis/bit_liveness.h"

namespace bec::analysis {
namespace {

/// The bits of each operand whose flips need a run of their own on some way out of the instruction.
OperandBits own_bits(const Analysis& analysis, ir::InstructionId id) {
  OperandBits own;
  for (const Edge edge : {Edge::Next, Edge::Taken}) {
    if (!analysis.may_leave(id, edge)) continue;
    const OperandLinks links = analysis.operand_links(id, edge);
    for (unsigned bit = 0; bit < analysis.program().width; ++bit) {
      if (links.a[bit].kind == Link::Kind::Own) own.a |= bits::bit(bit);
      if (links.b[bit].kind == Link::Kind::Own) own.b |= bits::bit(bit);
    }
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

void count_block(const Analysis& analysis, const ir::Block& block, const BitLiveness& live,
                 const BitLiveness& needs_run, std::vector<Counts>& counts) {
  const ir::Program& program = analysis.program();
  const auto count_bits = [&](ir::Register reg, uint64_t word) -> uint64_t {
    if (program.width_of(reg) == program.width) return std::popcount(word);
    return word != 0 ? program.width_of(reg) : 0;
  };
  uint64_t surface = 0;
  for (ir::Register reg = 0; reg < program.register_names.size(); ++reg) {
    surface += count_bits(reg, analysis.exposed_after(block.end - 1, reg));
  }
  // Going backwards, the surface changes only in the registers that a step accesses.
  for (ir::InstructionId end = block.end; end > block.first;) {
    const ir::InstructionId last = end - 1;
    const ir::InstructionId first = end = last - program.instructions[last].position;
    Counts& count = counts[first];
    count.surface = surface;
    for (const ir::Register reg : accessed_registers(program.step_at(first))) {
      const uint64_t exposed = analysis.exposed_after(last, reg);
      surface += count_bits(reg, analysis.exposed_before(first, reg)) - count_bits(reg, exposed);
      if (program.instructions[last].kind == ir::Kind::Exit || live.after(last, reg) == 0) continue;
      count.live_in_values += program.width_of(reg);
      count.masked += program.width_of(reg) - count_bits(reg, exposed);
      count.inferrable += count_bits(reg, exposed & ~needs_run.after(last, reg));
    }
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
  tbb::parallel_for(size_t{0}, program.blocks.size(), [&](ir::BlockId block) {
    count_block(analysis, program.blocks[block], *live, *needs_run, counts);
  });
  return counts;
}

}  // namespace bec::analysis
