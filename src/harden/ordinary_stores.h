#pragma once

#include <vector>

#include "binary/executable.h"
#include "ir/program.h"

namespace bec::harden {

/// By instruction: whether it is a store to a fixed place in a variable that is not volatile.
std::vector<bool> find_ordinary_stores(const binary::Executable& executable, const ir::Program& program);

}  // namespace bec::harden
