#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace bec::campaign {

/// How much is pruned. A campaign's results are the same at every level.
enum class PruningLevel : uint8_t { None, Value, Paper, Bit, Trace };

inline constexpr std::array<std::string_view, 5> level_names = {"none", "value", "paper", "bit", "trace"};

constexpr std::string_view name_of(PruningLevel level) { return level_names[static_cast<size_t>(level)]; }

}  // namespace bec::campaign
