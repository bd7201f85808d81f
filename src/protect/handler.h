#pragma once

#include <string_view>

/// Protection keeps a *shadow* of a value, which is a second copy, and *checks* that the two agree. This
/// folder has what the plugin, which adds them, shares with `bec harden`, which chooses them.
namespace bec::protect {

/// The function that a failed check calls.
inline constexpr std::string_view handler_name = "__bec_detected";

}  // namespace bec::protect
