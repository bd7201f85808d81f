#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>

namespace bec::ir {

/// The nodes that one node of a control-flow graph leads to. Few have more than two.
using Edges = absl::InlinedVector<uint32_t, 2>;

}  // namespace bec::ir
