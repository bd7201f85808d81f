#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace bec::platform {

/// The name that Linux's generic table has for a system call.
std::optional<std::string_view> name_of_call(uint64_t number);

}  // namespace bec::platform
