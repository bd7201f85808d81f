#include "binary/tail_calls.h"

#include <algorithm>
#include <cstdlib>
#include <span>

namespace bec::binary {
namespace {

using ir::Kind;

std::span<const ir::Instruction> code_of(const ir::Program& program, ir::BlockId first, ir::BlockId end) {
  return {&program.instructions[program.blocks[first].first],
          program.blocks[end - 1].end - program.blocks[first].first};
}

bool is_copy(const ir::Instruction& instruction) {
  return instruction.kind == Kind::Compute && instruction.a.is_register() &&
         (instruction.op == ir::Op::Move ||
          (instruction.op == ir::Op::Add && instruction.b == ir::Operand::of_constant(0)));
}

bool reads_stack(const ir::Program& program, ir::InstructionId load) {
  const ir::InstructionId first = load - program.instructions[load].position;
  return std::ranges::any_of(program.step_at(first), [&](const ir::Instruction& operation) {
    return operation.a.reg == program.stack_pointer;
  });
}

bool does_nothing(const ir::Instruction& instruction) {
  return instruction.kind == Kind::Illegal ||
         (instruction.kind == Kind::Compute &&
          (instruction.result == ir::no_register ||
           (is_copy(instruction) && instruction.result == instruction.a.reg)));
}

}  // namespace

bool may_be_tail_call(const ir::Program& program, ir::BlockId block, ir::Register return_address) {
  const ir::Block& jumping = program.blocks[block];
  const ir::Instruction& jump = program.last_of(block);
  // An offset of one only takes the mark off a pointer to code.
  if (!jumping.unresolved || jump.kind != Kind::Jump || !jump.is_indirect() || std::abs(jump.offset) > 1)
    return false;

  ir::Register pointer = jump.a.reg;
  for (ir::InstructionId user = jumping.end - 1;
       const auto source = program.definition(jumping.first, user, pointer); user = *source) {
    const ir::Instruction& instruction = program.instructions[*source];
    if (instruction.kind == Kind::Load) return !reads_stack(program, *source);
    if (!is_copy(instruction)) return false;
    pointer = instruction.a.reg;
  }
  const ir::Function& function = program.functions[jumping.function];
  return pointer != return_address && std::ranges::none_of(code_of(program, function.first, function.end),
                                                           [&](const ir::Instruction& instruction) {
                                                             return instruction.result == pointer &&
                                                                    instruction.a.reg == return_address &&
                                                                    is_copy(instruction);
                                                           });
}

bool releases_frame(const ir::Program& program, ir::BlockId block) {
  const ir::Block& code = program.blocks[block];
  const auto change = program.definition(code.first, code.end, program.stack_pointer);
  if (!change) return false;
  const ir::Instruction& instruction = program.instructions[*change];
  return instruction.kind == Kind::Compute && instruction.op == ir::Op::Add && !instruction.b.is_register() &&
         bits::to_signed(instruction.b.constant, program.width) > 0;
}

bool has_landing_places(const ir::Program& program, ir::FunctionId function,
                        const std::set<uint64_t>& labels) {
  const ir::BlockId first = program.functions[function].first;
  const ir::BlockId end = program.functions[function].end;
  const std::span<const ir::Instruction> code = code_of(program, first, end);
  const auto label = labels.upper_bound(code.front().address);
  if (label != labels.end() && *label <= code.back().address) return true;

  std::set<ir::BlockId> entered{first};
  for (ir::BlockId block = first; block < end; ++block)
    entered.insert(program.blocks[block].successors.begin(), program.blocks[block].successors.end());
  for (ir::BlockId block = first; block < end; ++block) {
    if (!entered.contains(block) && !std::ranges::all_of(code_of(program, block, block + 1), does_nothing))
      return true;
  }
  return false;
}

}  // namespace bec::binary
