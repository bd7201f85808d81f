#pragma once

#include "machine/peripheral.h"
#include "platform/board/board.h"

namespace bec::platform {

/// A board's devices, with their interrupts wired to its processor. The board must outlive it.
class Bus {
 public:
  explicit Bus(const Board& board);

  const riscv::Core& core() const { return core_; }

  /// Executes a Load or a Store at an address of one of the devices.
  machine::Effect access(const ir::Instruction& instruction, uint64_t address, machine::Hart& hart) const;

 private:
  bool moves_interrupts(const Device& device, bool is_load) const;

  const Board& board_;
  riscv::Core core_;
  std::vector<std::shared_ptr<const machine::Peripheral>> peripherals_;  // One for each device.
};

/// The hidden storage that a device needs for itself, in bytes.
uint64_t storage_size(const Device& device);

/// Whether two loads from `address` with nothing between them may give different values.
bool changes_by_itself(const Board& board, uint64_t address);

}  // namespace bec::platform
