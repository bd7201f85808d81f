#pragma once

#include <functional>

#include "arch/processor.h"
#include "machine/hidden_cell.h"
#include "machine/peripheral.h"

namespace bec::platform {

/// The `tohost` word of Spike's host interface. The host takes a command at once, so it always reads as zero.
class Htif final : public machine::Peripheral {
 public:
  struct Setup {
    unsigned word_size = 8;  ///< 4 if the program writes only the lower half of a command.
    std::optional<uint64_t> fromhost;
    machine::HiddenCell command;  ///< As far as it has been written.
    machine::HiddenCell written;  ///< By bit, those of its bytes.
    /// If the call proceeds, the value is its answer.
    std::function<machine::Effect(uint64_t number, const arch::Arguments&, machine::Hart&)> system_call;
    std::function<std::optional<uint8_t>(machine::Hart&)> take_input;
  };

  explicit Htif(Setup setup) : setup_(std::move(setup)) {}

  std::optional<machine::Effect> store(machine::BusAccess access, uint64_t value,
                                       machine::Hart& hart) const override;

 private:
  std::optional<machine::Effect> obey(uint64_t command, machine::Hart& hart) const;
  std::optional<machine::Effect> proxy(uint64_t block, machine::Hart& hart) const;

  Setup setup_;
};

}  // namespace bec::platform
