#pragma once

#include <llvm/DebugInfo/DWARF/DWARFContext.h>

#include "binary/executable.h"

namespace bec::binary {

/// An assembler describes a function by its symbol, whose value may be more than its address.
inline llvm::DWARFAddressRange without_pointer_bits(const Executable& executable,
                                                    llvm::DWARFAddressRange range) {
  const uint64_t bits = executable.isa->code_pointer_bits;
  return {range.LowPC & ~bits, range.HighPC & ~bits};
}

/// A linker that removes a function keeps its debug information, and gives it the address 0. Many boards have
/// their flash there, so this tells the one description of what is really at 0 from all the others.
class RemovedCode {
 public:
  /// `units` are those of `context` that can be read, with all that have code at 0.
  RemovedCode(const Executable& executable, const llvm::object::ObjectFile& object,
              llvm::DWARFContext& context, std::span<llvm::DWARFUnit* const> units);

  bool has(const llvm::DWARFDie& function, const llvm::DWARFAddressRange& range) const {
    return range.LowPC == 0 && function != first_function_;
  }
  bool has(const llvm::DWARFDebugLine::Sequence& lines) const {
    return lines.LowPC == 0 && &lines != first_lines_;
  }

 private:
  llvm::DWARFDie first_function_;
  const llvm::DWARFDebugLine::Sequence* first_lines_ = nullptr;
};

}  // namespace bec::binary
