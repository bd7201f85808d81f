#pragma once

#include "machine/hidden_cell.h"

/// What devices keep in hidden storage.
namespace bec::platform::state {

inline constexpr machine::HiddenCell uart_registers{machine::hidden::devices, 1};
inline constexpr machine::HiddenCell tohost_bytes =
    uart_registers.then(1, 8);  ///< By bit, those written so far.
inline constexpr machine::HiddenCell tohost = tohost_bytes.then(8);

}  // namespace bec::platform::state
