#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "arch/architecture.h"
#include "binary/program_file.h"

namespace bec::binary {

struct Segment {
  uint64_t address = 0;
  uint64_t load_address = 0;  ///< Differs from `address` where start-up code copies the bytes into place.
  uint64_t size = 0;          ///< In memory; what `bytes` does not cover is zero.
  std::vector<uint8_t> bytes;
  bool readable = false;
  bool writable = false;
  bool executable = false;
};

/// A section that occupies memory.
struct Section {
  std::string name;
  uint64_t address = 0;
  uint64_t size = 0;
  bool writable = false;
  bool executable = false;
};

struct Symbol {
  /// CodeMark and DataMark are the mapping symbols `$x` and `$d`, which tell data amid code from code.
  /// An Absolute symbol is a number that belongs to no section. Options take it, but it names no code.
  enum class Kind : uint8_t { Label, Function, Object, CodeMark, DataMark, Absolute };
  std::string name;  ///< As it is shown: demangled, and as FILE:NAME if another file has the name too.
  uint64_t address = 0;
  uint64_t size = 0;
  Kind kind = Kind::Label;
  bool global = false;
  std::string linkage_name;  ///< As the file has it, where that is not `name`.
  std::string file;          ///< Its file's name, if the program has several.

  /// Whether the user may call it this.
  bool is_named(std::string_view wanted) const;
};

/// A C library finds its thread-local variables through these.
struct ProgramHeaders {
  uint64_t address = 0;  ///< 0 if no segment loads them.
  uint64_t entry_size = 0;
  uint64_t count = 0;
};

/// What bec needs of a linked program, free of LLVM's types.
struct Executable {
  std::string path;
  std::vector<ProgramFile> files;  ///< The one at `path` first.
  std::string sha256;              ///< Of the files, in hexadecimal.
  arch::ArchitecturePointer isa;   ///< Null for an image that is not yet part of a program.
  uint64_t entry = 0;
  std::vector<uint64_t> other_entries;  ///< Those of its files at which the processor does not start.
  bool dynamic = false;       ///< It needs a dynamic loader, and outside code may call its global functions.
  bool is_for_linux = false;  ///< It says so in a note, as programs on glibc do.
  ProgramHeaders program_headers;
  std::vector<Segment> segments;
  std::vector<Section> sections;   ///< Empty if the file has no section table.
  std::vector<Symbol> symbols;     ///< By rising address.
  std::vector<std::string> notes;  ///< What was assumed or left out in reading the files.

  /// Null if there is none. A global symbol wins over local ones of its name and file; throws InputError if
  /// that leaves several addresses.
  const Symbol* find_symbol(std::string_view name) const;

  /// A symbol of the run-time library, such as `__global_pointer$`, which each of several files may have.
  /// That of the file with the code at `user` comes first. Null if there is none.
  const Symbol* find_runtime_symbol(std::string_view name, uint64_t user) const;

  /// The function that holds `address` or, for code without sizes, the last label before it. Null if none.
  const Symbol* function_at(uint64_t address) const;

  /// As in "0x80000024 <main+0x8>".
  std::string describe(uint64_t address) const;

  /// The file's bytes from `address` to the end of their segment; empty if it has none there.
  std::span<const uint8_t> bytes_at(uint64_t address) const;
};

inline constexpr uint64_t largest_file = uint64_t{512} << 20;

/// Reads an ELF executable or shared object. Throws InputError, naming the cause.
Executable read_executable(const std::string& path);

/// The same for a file that is already in memory.
Executable parse_executable(const std::string& path, std::string_view contents);

}  // namespace bec::binary
