#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "arch/architecture.h"
#include "machine/hidden_cell.h"
#include "machine/peripheral.h"

namespace bec::platform {

/// What --interrupt asks for. Requests that come while one is still pending merge with it.
struct ScheduledInterrupt {
  unsigned cause = 0;
  bool is_external = false;
  unsigned source = 0;  ///< The input of the interrupt controller that an external one comes through, or 0.
  uint64_t first = 0;
  uint64_t period = 0;        ///< 0 if it comes once.
  machine::HiddenCell taken;  ///< How many of its requests are over.

  std::string to_text() const;
};

/// NUMBER[:SOURCE]@STEP[+PERIOD]. Throws InputError.
ScheduledInterrupt parse_interrupt(std::string_view option, std::string_view text,
                                   const arch::Architecture& isa);

std::shared_ptr<const machine::InterruptSource> make_source(const ScheduledInterrupt& interrupt,
                                                            machine::Clock clock);

}  // namespace bec::platform
