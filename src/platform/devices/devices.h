#pragma once

#include "machine/peripheral.h"
#include "platform/board/board.h"

namespace bec::platform {

/// A board's devices. The board and its processor must outlive it.
class Bus {
 public:
  Bus(const Board& board, const arch::Processor& processor);

  /// Executes a Load or a Store at an address of one of the devices.
  machine::Effect access(const ir::Instruction& instruction, uint64_t address, machine::Hart& hart) const;
  /// As in `machine::Environment`.
  std::optional<unsigned> bytes_shown_by_store(uint64_t address, unsigned size) const;

 private:
  bool moves_interrupts(const Device& device, bool is_load) const;

  const Board& board_;
  const arch::Processor& processor_;
  std::vector<std::shared_ptr<const machine::Peripheral>> peripherals_;  // One for each device.
};

/// The lines by which the board asks its processor for interrupts.
std::vector<arch::InterruptLine> interrupt_lines(const Board& board);

/// The hidden storage that a device needs for itself, in bytes.
uint64_t storage_size(const Device& device);

/// Whether two loads from `address` with nothing between them may give different values.
bool changes_by_itself(const Board& board, uint64_t address);

}  // namespace bec::platform
