#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "ir/program.h"

namespace bec::ir {

/// Runs programs of the text form, at any width. Registers and memory start as zeros, and an Opaque
/// instruction writes zeros.
class TextMachine {
 public:
  /// `program` must outlive the machine.
  explicit TextMachine(const Program& program)
      : registers(program.register_names.size()), program_(program) {}

  /// Returns the next address, or nothing at an Exit or a trap. A store to constant memory traps.
  std::optional<uint64_t> execute(const Instruction& instruction);

  uint64_t read(const Operand& operand) const {
    return operand.is_register() ? registers[operand.reg] : operand.constant;
  }

  std::vector<uint64_t> registers;

 private:
  const Program& program_;
  absl::flat_hash_map<uint64_t, uint8_t> memory_;
};

/// How often the fault-free run executes each instruction. Throws InputError if it traps or has not reached
/// an Exit after `most_steps`.
std::vector<uint64_t> count_executions(const Program& program, uint64_t most_steps);

}  // namespace bec::ir
