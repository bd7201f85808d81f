#pragma once

#include "binary/executable.h"
#include "ir/decoder.h"
#include "ir/program.h"

namespace bec::binary {

/// Finds the instructions, functions and control flow of a linked program, with or without symbols. Where it
/// cannot tell where control goes, it marks the block unresolved. The instructions are exactly the decoder's.
ir::Program recover_program(const Executable& executable, const ir::Decoder& decoder);

}  // namespace bec::binary
