#pragma once

#include <cstdint>

namespace bec::report {

enum class Format : uint8_t { Text, Json, Csv };

}  // namespace bec::report
