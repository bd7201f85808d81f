#pragma once

#include <absl/container/flat_hash_map.h>

#include "machine/interpreter.h"
#include "platform/init/condition.h"

namespace bec::platform::init {

/// Keeps the expression of each value in a register or in memory that comes from a reading. It forgets one
/// that grows large, since no flag or timer is computed so.
class ValueTracker {
 public:
  /// Takes a micro-operation that has been completed. Returns its comparison, if it is a branch on a reading.
  Expression::Pointer follow(const machine::Executed& executed, const machine::Target& target);
  /// The registers, by bit, have been overwritten in some other way.
  void forget(uint64_t registers);

  /// The operation that was just followed has put this reading into the register, or one bit of it.
  void assign(ir::Register reg, const Reading& reading, bool zero_extends, std::optional<unsigned> bit);

 private:
  Expression::Pointer operation(const machine::Executed& executed) const;
  Expression::Pointer of(ir::Register reg) const {
    return reg < registers_.size() ? registers_[reg] : nullptr;
  }

  std::array<Expression::Pointer, ir::temporary_limit> registers_;
  absl::flat_hash_map<uint64_t, Expression::Pointer> memory_;
};

}  // namespace bec::platform::init
