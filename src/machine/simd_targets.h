#pragma once

#include <string>
#include <vector>

namespace bec::machine {

/// The instruction sets that the vector engine can use on this processor, the best first.
std::vector<std::string> simd_targets();

}  // namespace bec::machine
