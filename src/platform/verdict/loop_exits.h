#pragma once

#include "platform/verdict/run_sample.h"

namespace bec::platform {

/// Whether the code around a sample has any way out of its outermost loop, whatever the values: to what
/// follows the loop, or to anything that may end a run. A store to one of `exit_devices` may.
bool has_way_out(RunSample& sample, const binary::Executable& executable,
                 std::span<const machine::AddressRange> exit_devices);

}  // namespace bec::platform
