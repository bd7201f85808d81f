#pragma once

#include <cstdint>

namespace bec::analysis {

enum class Level : uint8_t {
  Paper,  ///< The paper's Algorithms 1 to 3, restricted to where they are sound.
  Bit,    ///< Every static rule that we have.
};

}  // namespace bec::analysis
