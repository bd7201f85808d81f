#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

/// What users can choose about a report.
namespace bec::report {

enum class Scope : uint8_t { Function, Line, Variable, Register, Instruction };
inline constexpr std::array<std::string_view, 5> scope_names = {"function", "line", "variable", "register",
                                                                "instruction"};

/// The steps whose every bit a page shows. The counts always cover the whole run.
struct Window {
  uint64_t first = 0;
  uint64_t length = 250'000;
};

struct SourceOptions {
  bool omit = false;
  std::vector<std::string> maps;  ///< OLD=NEW: files under the folder OLD are now under NEW.
};

}  // namespace bec::report
