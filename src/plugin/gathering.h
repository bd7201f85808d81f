#pragma once

#include "plugin/groups.h"

namespace bec::plugin {

/// Moves a group to just before another one.
struct GroupMove {
  Group moved;
  Group anchor;
};

/// The moves that, made in turn, put an instruction that sets or reads flags beside their next reader, where
/// the two are near and go together. LLVM's own scheduler parts them to hide latencies.
std::vector<GroupMove> gather(llvm::MachineFunction& function);

}  // namespace bec::plugin
