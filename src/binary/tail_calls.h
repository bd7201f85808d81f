#pragma once

#include <set>

#include "ir/program.h"

/// Tells a call through a pointer at a function's end from a jump that may land anywhere in the function.
namespace bec::binary {

/// Whether the block ends in an unresolved jump to a pointer that is neither computed nor a return address.
bool may_be_tail_call(const ir::Program& program, ir::BlockId block, ir::Register return_address);

/// Whether the block gives up the function's frame before it ends, so that none of its code can follow.
bool releases_frame(const ir::Program& program, ir::BlockId block);

/// Whether there is a sign that an unresolved jump stays in the function: code that nothing else leads to, or
/// one of `labels`, which are addresses that the program holds.
bool has_landing_places(const ir::Program& program, ir::FunctionId function,
                        const std::set<uint64_t>& labels);

}  // namespace bec::binary
