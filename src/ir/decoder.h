#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "ir/micro_ops.h"

namespace bec::ir {

/// How an ISA enters: from bytes to instructions. Safe to call from several threads.
class Decoder {
 public:
  virtual ~Decoder() = default;

  /// The instruction that starts `bytes`. It is one Illegal micro-operation if the ISA has none such or
  /// `bytes` ends too soon. `pc` is its address, with the decode state.
  virtual MicroOps decode(std::span<const uint8_t> bytes, uint64_t pc) const = 0;

  /// The same instruction as assembly.
  virtual std::string disassemble(std::span<const uint8_t> bytes, uint64_t pc) const = 0;
};

}  // namespace bec::ir
