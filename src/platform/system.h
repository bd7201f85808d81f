#pragma once

#include <memory>

#include "platform/board/board.h"
#include "platform/devices/devices.h"

namespace bec::platform {

/// The surroundings of a program: the rest of its processor, its devices, and whoever takes its calls.
class System final : public machine::Environment {
 public:
  explicit System(Board board);
  System(const System&) = delete;

  /// Puts the processor's state before the first step into the target's. Returns what each of the board's
  /// control registers then reads as.
  std::vector<uint64_t> reset(machine::Target& target) const;

  machine::Effect serve(const ir::Instruction& instruction, machine::Hart& hart) const override;
  machine::Effect access_device(const ir::Instruction& instruction, uint64_t address,
                                machine::Hart& hart) const override;
  std::optional<unsigned> bytes_shown_by_store(uint64_t address, unsigned size) const override;
  std::optional<uint64_t> handle(const machine::Effect& raised, uint64_t pc,
                                 machine::Hart& hart) const override;
  machine::Effect take_interrupt(uint64_t pc, machine::Hart& hart) const override;
  std::optional<machine::Effect> finish_jump(const ir::Instruction& jump, uint64_t destination,
                                             machine::Hart& hart) const override;
  std::optional<machine::FloatOperation> float_operation(const ir::Instruction& instruction) const override;
  machine::FloatUnit float_unit() const override;
  machine::Rights rights(machine::ProtectionSettings settings) const override;

 private:
  Board board_;
  std::unique_ptr<const arch::Processor> processor_;
  Bus bus_;
};

}  // namespace bec::platform
