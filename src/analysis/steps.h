#pragma once

#include <optional>
#include <vector>

#include "analysis/analysis.h"
#include "ir/register_layout.h"

/// The analysis speaks of micro-operations and fields. This tells what it knows of whole steps and whole
/// registers, with the bits' numbers that users have. A step goes by its first micro-operation.
namespace bec::analysis {

/// Where the step goes on if its guard may skip it. What is live before that place is live after the step
/// too, though the step's last micro-operation may be a jump, a call or a return.
std::optional<ir::InstructionId> bypass_of(const Analysis& analysis, ir::InstructionId first);

/// The bits of a field's value in which a flip just after the step is not shown to be masked.
uint64_t exposed_after_step(const Analysis& analysis, ir::InstructionId first, ir::Register reg);

/// What a flip of one bit, just before a step, is known to amount to.
struct FlipClass {
  enum class Kind : uint8_t {
    Own,
    Masked,
    Stays,  ///< It is equivalent to the same flip just after the step.
    Moves,  ///< It is equivalent to a flip of `bit` of `reg` just after the step.
    Joins,  ///< It is equivalent to a flip of `bit` of `reg` at the same moment.
  };
  Kind kind = Kind::Own;
  uint8_t bit = 0;
  ir::Register reg = ir::no_register;

  bool operator==(const FlipClass&) const = default;
};

using FlipClasses = std::array<FlipClass, 64>;  ///< By bit.

/// The links of one of the instruction's operands.
FlipClasses classes_of(const Links& links, const ir::Instruction& instruction);

/// A way through a step with a branch or a guard.
enum class Way : uint8_t { NotTaken, Taken, Executed, Skipped };

/// One whole register that a step reads or writes.
struct Access {
  ir::Register reg = 0;
  bool is_written = false;
  bool is_implicit = false;  ///< Of a write: no operation has it as its result.
  std::optional<Way> way;    ///< Set where `classes` hold for that way only.
  uint64_t bits = 0;         ///< Those of the fields that are accessed.
  bits::Value value;
  uint64_t masked = 0;  ///< Among all the register's bits, before a read or after a write.
  FlipClasses classes;  ///< Of a read.
};

/// The reads, each for every way where that matters, and then the writes.
std::vector<Access> accesses_of(const Analysis& analysis, const ir::RegisterLayout& layout,
                                ir::InstructionId first);

/// The class of one bit when the step's branch or guard leaves by `edge`. It is `Own` if no fault-free run
/// does, or if the step does not read the bit.
FlipClass class_of(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                   ir::Register whole, unsigned bit, Edge edge);

/// The bits that listings show of a register: the stored ones, but the program's width of a plain one.
uint64_t shown_bits(const ir::Program& program, const ir::RegisterLayout& layout, ir::Register whole);

/// The stored bits of a whole register in which a flip is not shown to be masked.
uint64_t exposed_before(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                        ir::Register whole);
uint64_t exposed_after(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                       ir::Register whole);

}  // namespace bec::analysis
