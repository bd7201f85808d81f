#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "binary/executable.h"

namespace bec::binary {

using FileId = uint32_t;
using VariableId = uint32_t;
inline constexpr FileId no_file = ~FileId{0};

struct SourceFile {
  std::string path;
  std::string md5;  ///< In hexadecimal; empty if the compiler recorded none.
};

struct SourceLine {
  FileId file = no_file;
  uint32_t number = 0;  ///< From 1; 0 for code that the compiler ties to no line.

  auto operator<=>(const SourceLine&) const = default;
};

struct Frame {
  std::string function;
  SourceLine line;
  uint32_t column = 0;      ///< From 1; 0 if it is not known.
  uint32_t first_line = 0;  ///< The one that names the function.
};

/// All inlined copies of a variable are one.
struct Variable {
  std::string name;
  std::string function;
  SourceLine declared;

  auto operator<=>(const Variable&) const = default;
};

/// A register holds the variable, a piece of it, or the value from which a debugger would compute it.
struct Holding {
  ir::Register reg = 0;
  VariableId variable = 0;
};

/// What the debug information says just before one instruction.
struct Origin {
  std::vector<Frame> frames;      ///< The innermost first; each later one is the call that was inlined.
  std::vector<Holding> holdings;  ///< At most one for each register: that of the outermost function.
  std::string unit;               ///< The source file that was compiled, without its folder.
  bool is_from_clang = false;
};

struct DebugInfo {
  std::vector<SourceFile> files;
  std::vector<Variable> variables;
  std::vector<Origin> origins;  ///< One for each address that was asked for.
  std::string damage;           ///< The first thing that could not be read, if any.
};

/// Reads DWARF 2 to 5 from all of the files for `addresses`, which rise. What is absent or damaged is left
/// empty.
DebugInfo read_debug_info(const Executable& executable, std::span<const uint64_t> addresses);

/// What `SourceFile::md5` is for a file with these contents.
std::string md5_of(std::string_view contents);

}  // namespace bec::binary
