#include "text/text_machine.h"

#include "ir/evaluate.h"
#include "support/error.h"

namespace bec::ir {

std::optional<uint64_t> TextMachine::execute(const Instruction& instruction) {
  const unsigned width = program_.width;
  const uint64_t a = read(instruction.a);
  const uint64_t b = read(instruction.b);
  const auto byte_address = [&](unsigned shift) { return access_address(instruction, width, a + shift / 8); };
  switch (instruction.kind) {
    case Kind::Compute: registers[instruction.result] = compute(instruction, width, a, b); break;
    case Kind::Load: {
      uint64_t word = 0;
      for (unsigned shift = 0; shift < instruction.width; shift += 8) {
        word |= program_.constant_at(byte_address(shift), 8).value_or(memory_[byte_address(shift)]) << shift;
      }
      registers[instruction.result] =
          extend_result(instruction, width, bits::truncate(word, instruction.width));
      break;
    }
    case Kind::Store:
      for (unsigned shift = 0; shift < instruction.width; shift += 8) {
        if (program_.constant_at(byte_address(shift), 8)) return std::nullopt;
        memory_[byte_address(shift)] = bits::truncate(b, instruction.width) >> shift;
      }
      break;
    case Kind::Branch:
      return branch_taken(instruction, a, b) ? instruction.target : instruction.next_address();
    case Kind::Call: registers[instruction.result] = instruction.next_address(); [[fallthrough]];
    case Kind::Jump:
    case Kind::Return: return transfer_target(instruction, width, a);
    case Kind::ReadState:
    case Kind::Opaque: instruction.for_each_write([&](Register reg) { registers[reg] = 0; }); break;
    case Kind::Exit:
    case Kind::Illegal: return std::nullopt;
  }
  return instruction.next_address();
}

std::vector<uint64_t> count_executions(const Program& program, uint64_t most_steps) {
  std::vector<uint64_t> executions(program.instructions.size());
  TextMachine machine(program);
  uint64_t address = 0;
  for (uint64_t step = 0; step < most_steps; ++step) {
    const Instruction& instruction = program.instructions[address];
    ++executions[address];
    if (instruction.kind == Kind::Exit) return executions;
    const auto next = machine.execute(instruction);
    if (!next || *next >= executions.size()) {
      throw InputError("the fault-free run traps at step {}, in instruction {}", step, address);
    }
    address = *next;
  }
  throw InputError("the fault-free run has reached no exit after {} steps; raise --max-steps", most_steps);
}

}  // namespace bec::ir
