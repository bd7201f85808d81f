#pragma once

#include "machine/peripheral.h"
#include "platform/board/board.h"

namespace bec::platform {

/// A 16550A with its registers a byte apart, as on QEMU's `virt` board. It sends in no time, all of standard
/// input has arrived at reset, and the modem's lines never change.
class Uart final : public machine::Peripheral, public machine::InterruptSource {
 public:
  Uart(std::shared_ptr<const Inputs> inputs, machine::Clock clock)
      : inputs_(std::move(inputs)), clock_(clock) {}

  uint64_t load(machine::BusAccess access, machine::Hart& hart) const override;
  std::optional<machine::Effect> store(machine::BusAccess access, uint64_t value,
                                       machine::Hart& hart) const override;
  bool changes_by_itself(uint64_t offset) const override;

  std::optional<uint64_t> time_until_request(machine::Hart& hart) const override;

 private:
  uint64_t bytes_waiting(machine::Hart& hart) const;
  uint8_t receive(machine::Hart& hart) const;
  void send(uint8_t byte, machine::Hart& hart) const;
  void control_fifo(uint8_t value, machine::Hart& hart) const;
  void restart_timeout(machine::Hart& hart) const;
  std::optional<uint64_t> time_until_timeout(machine::Hart& hart) const;
  uint8_t most_urgent_interrupt(machine::Hart& hart) const;

  std::shared_ptr<const Inputs> inputs_;
  machine::Clock clock_;
};

}  // namespace bec::platform
