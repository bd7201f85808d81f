#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "protect/anchors.h"

namespace bec::protect {

struct PlannedValue {
  std::vector<Anchor> anchors;
  std::string comment;     ///< For people. It is not read back.
  size_t line = 0;         ///< Of the file that it was read from.
  bool is_summed = false;  ///< It is to be kept in a sum, and needs no shadow.
};

struct PlannedFunction {
  std::string symbol;
  std::string unit;  ///< The name of the source file that was compiled, without its folder.
  bool guards_return_address = false;
  bool guards_stack_pointer = false;
  std::vector<PlannedValue> values;
  size_t line = 0;
};

/// What to protect. docs/protection.md describes the file.
struct Plan {
  std::vector<std::string> comments;  ///< For people. They are not read back.
  std::vector<PlannedFunction> functions;
};

/// A symbol without the suffix that link-time optimisation gives it, which changes with every edit.
inline std::string_view stable_symbol(std::string_view symbol) {
  return symbol.substr(0, symbol.find(".llvm."));
}

std::string to_text(const Plan& plan);

/// Throws InputError with `source_name`, the line and the cause.
Plan parse_plan(std::string_view text, std::string_view source_name);

}  // namespace bec::protect
