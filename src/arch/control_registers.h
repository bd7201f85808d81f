#pragma once

#include <optional>
#include <string_view>

#include "ir/instruction.h"

namespace bec::arch {

/// The registers that instructions reach by a number, and that lie outside the fault space of registers.
class ControlRegisters {
 public:
  virtual ~ControlRegisters() = default;

  /// Takes a number, or the name that disassembly shows.
  virtual std::optional<unsigned> parse(std::string_view text) const = 0;

  /// The one that an instruction accesses, if it does.
  virtual std::optional<unsigned> accessed_by(const ir::Instruction& instruction) const = 0;

  /// Whether the processor has it without being given it.
  virtual bool is_modelled(unsigned number) const = 0;
  virtual bool is_left_to_vendors(unsigned number) const = 0;
  /// Whether its value is up to the chip, as that of a core's identifier or of a vendor's register is.
  virtual bool differs_between_chips(unsigned number) const = 0;
  /// Whether its value can matter to a run in which no instruction names it.
  virtual bool acts_by_itself(unsigned number) const = 0;
  /// Whether it has a bit for each interrupt that is pending.
  virtual bool shows_pending_interrupts(unsigned number) const = 0;
};

}  // namespace bec::arch
