#pragma once

#include <vector>

#include "machine/interpreter.h"

namespace bec::machine {

/// What the fault-free run does in a step that only the reference can take. Any run that reads the same
/// values there, at the same time if time matters, does the same.
struct SpecialStep {
  struct Access {
    StorageObserver::Use use{};
    Offset offset = 0;
    uint32_t length = 0;
    uint64_t value = 0;  ///< If it is a write.
  };

  uint64_t step = 0;
  uint64_t pc = 0;
  uint64_t next_pc = 0;
  uint32_t next_domain = 0;
  bool ends_run = false;
  RegisterUses registers;
  /// A register that does not count as read: these of its bits become output, and the rest play no part.
  ir::Register shown_register = ir::no_register;
  uint64_t shown_bits = 0;
  std::vector<uint64_t> results;  ///< Of the written registers, in their order.
  std::vector<Access> accesses;
};

}  // namespace bec::machine
