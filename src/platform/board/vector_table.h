#pragma once

#include "binary/executable.h"

namespace bec::platform {

/// The table from which the processor starts, if it is of that kind and the program has one. Of several, it
/// is the one that leads to the program's entry point, or else the lowest.
std::optional<arch::VectorTable> find_vector_table(const binary::Executable& executable);

}  // namespace bec::platform
