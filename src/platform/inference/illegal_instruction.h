#pragma once

#include <string>

#include "binary/executable.h"

namespace bec::platform {

struct IllegalInstruction {
  std::string assembly;
  std::string advice;  ///< Empty, or a clause that starts with "; ".
};

/// What the instruction at `address` is, which has trapped as illegal. The program's own ISA calls it
/// `assembly`.
IllegalInstruction explain_illegal(const binary::Executable& executable, uint64_t address,
                                   const std::string& assembly);

}  // namespace bec::platform
