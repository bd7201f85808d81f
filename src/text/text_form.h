#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ir/program.h"

/// Programs as text, for tests and examples. docs/text-form.md has the grammar.
namespace bec::ir {

struct TextProgram {
  Program program;                 ///< Instruction N has address N.
  std::vector<std::string> lines;  ///< Each instruction as it was written.
};

/// Throws InputError with `source_name`, the line and the cause.
TextProgram parse_text(std::string_view text, std::string_view source_name);

/// The name of an operation in the text form.
std::string_view op_name(Op op);

/// Every operation, in order.
std::vector<Op> all_ops();

}  // namespace bec::ir
