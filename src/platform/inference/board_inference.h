#pragma once

#include <map>
#include <string>
#include <vector>

#include "machine/interpreter.h"
#include "platform/board/board.h"

namespace bec::platform {

/// An ELF file does not say all that its program needs. Where the fault-free run misses something that its
/// kind of board is known to have, that is added, and the run is made again.
class BoardInference {
 public:
  BoardInference(const binary::Executable& executable, const Options& options, Board& board)
      : executable_(executable), options_(options), board_(board) {}

  /// Each returns whether it has changed the board. `place` describes the instruction at fault.
  bool learn_from_exception(const machine::Effect& raised, const std::string& place,
                            machine::Interpreter& run);
  bool learn_from_requests(machine::Interpreter& run);

  /// Looks at the final run, for options that had no effect.
  void review(machine::Interpreter& run);

  /// What the user should know of it.
  std::vector<std::string> notes() const;

 private:
  enum class Topic : uint8_t {
    Misaligned,
    Permissions,
    Stack,
    Memory,
    Limit,
    VendorRegisters,
    InterruptSource,
    OptionalPart
  };

  bool add_optional_part(uint64_t address);
  bool add_virt_devices(uint64_t address);
  bool add_virt_plic(uint64_t address);
  bool add_vendor_register(const ir::Instruction& instruction);
  bool connect_external_interrupts(machine::Interpreter& run);
  bool widen_permissions(uint64_t address, machine::Access access);
  bool add_memory(uint64_t address, uint64_t stack_pointer);
  bool grow(machine::AddressRange& arena, uint64_t wanted, uint64_t limit);
  bool is_on_virt(uint64_t address) const;
  bool has_unbounded_heap() const;

  const binary::Executable& executable_;
  const Options& options_;
  Board& board_;
  std::map<Topic, std::string> notes_;
  std::vector<std::string> review_notes_;
  std::vector<unsigned> vendor_registers_;
};

inline constexpr uint64_t largest_heap = uint64_t{384} << 20;  ///< For `brk` and for `mmap`, each.

}  // namespace bec::platform
