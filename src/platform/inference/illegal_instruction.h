#pragma once

#include <optional>
#include <string>

#include "binary/executable.h"

namespace bec::platform {

struct IllegalInstruction {
  std::string assembly;
  std::string advice;  ///< Empty, or a clause that starts with "; ".
  /// The --nop that would get past it, if it is a vendor's and no standard extension has it.
  std::optional<std::string> no_op;
  std::optional<unsigned> unknown_register;  ///< The CSR that it accesses, if bec has none such.
};

/// What the instruction at `address` is, which has trapped as illegal or as not modelled. The program's own
/// ISA calls it `assembly`.
IllegalInstruction explain_illegal(const binary::Executable& executable, uint64_t address,
                                   const std::string& assembly);

}  // namespace bec::platform
