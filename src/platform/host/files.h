#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "machine/hidden_cell.h"
#include "platform/board/board.h"

namespace bec::platform {

/// Linux's error numbers, negated as its system calls return them.
namespace failure {
inline constexpr int64_t no_file = -2;
inline constexpr int64_t bad_descriptor = -9;
inline constexpr int64_t no_memory = -12;
inline constexpr int64_t denied = -13;
inline constexpr int64_t bad_address = -14;
inline constexpr int64_t invalid = -22;
inline constexpr int64_t too_many_files = -24;
inline constexpr int64_t no_terminal = -25;
inline constexpr int64_t cannot_seek = -29;
inline constexpr int64_t not_implemented = -38;
}  // namespace failure

/// The files of one run. It can read its inputs, which were loaded before it began; what it writes to any
/// file is its output, and goes nowhere else. A result below 0 is a `failure`.
class Files {
 public:
  enum class Special : uint8_t { Input = 2, Output, Error, Created, SemihostingFeatures };
  enum class Origin : uint8_t { Start, Current, End };

  Files(const Inputs& inputs, machine::Hart& hart) : inputs_(inputs), hart_(hart) {}

  int64_t open(std::string_view name, bool for_writing);
  int64_t open(Special file) { return allocate(static_cast<uint8_t>(file)); }
  int64_t close(uint64_t descriptor);
  int64_t read(uint64_t descriptor, uint64_t address, uint64_t length);
  int64_t write(uint64_t descriptor, uint64_t address, uint64_t length);
  int64_t seek(uint64_t descriptor, int64_t distance, Origin origin);

  bool is_open(uint64_t descriptor) { return kind_of(descriptor) != closed; }
  bool is_standard(uint64_t descriptor);
  /// Nothing unless it is open for reading.
  std::optional<std::string_view> contents(uint64_t descriptor);

  /// The next byte of standard input, for devices.
  bool has_input();
  std::optional<uint8_t> take_input();

 private:
  static constexpr uint8_t closed = 1;
  static constexpr uint8_t first_input = 8;

  uint8_t kind_of(uint64_t descriptor);
  machine::HiddenCell position_of(uint64_t descriptor);
  int64_t allocate(uint8_t kind);
  void remember(machine::HiddenCell place, std::string_view name);

  const Inputs& inputs_;
  machine::Hart& hart_;
};

/// The index of the input file with that name. A leading "./" makes no difference.
std::optional<size_t> find_input(const Inputs& inputs, std::string_view name);

/// Copies to guest memory, only if all of it is writable.
bool store_bytes(machine::Hart& hart, uint64_t address, std::string_view bytes);

/// The string at `address` up to its zero byte, if that is readable and comes within `limit` bytes.
std::optional<std::string> load_string(machine::Hart& hart, uint64_t address, uint64_t limit = 4096);

}  // namespace bec::platform
