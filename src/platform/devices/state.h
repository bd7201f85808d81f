#pragma once

#include "machine/hidden_cell.h"

/// The hidden storage of the devices that a board has at most one of.
namespace bec::platform::state {

inline constexpr machine::HiddenCell tohost{machine::hidden::devices, 8};
inline constexpr machine::HiddenCell tohost_bytes = tohost.then(1);  ///< By bit, those written so far.
inline constexpr machine::HiddenCell uart = tohost_bytes.then(8);    ///< The first of its cells.

}  // namespace bec::platform::state
