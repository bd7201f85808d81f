#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "machine/hidden_cell.h"
#include "platform/board/board.h"

namespace bec::platform {

/// Where a program is told that it runs. The real folder would make results depend on the host.
inline constexpr std::string_view working_directory = "/program";

/// The files that the user has given, as one run reads them. It records which ones the run has used.
class Files {
 public:
  Files(const Inputs& inputs, machine::Hart& hart) : inputs_(inputs), hart_(hart) {}

  /// The index of the input file with that name.
  std::optional<size_t> take(std::string_view name);
  std::string_view take_standard_input();

  /// The next byte of standard input, for devices.
  bool has_input();
  std::optional<uint8_t> take_input();

 private:
  const Inputs& inputs_;
  machine::Hart& hart_;
};

/// The absolute form of a path, without ".", ".." and repeated slashes.
std::string absolute_path(std::string_view name);

/// The index of the input file whose name has the same absolute form.
std::optional<size_t> find_input(const Inputs& inputs, std::string_view name);

/// Copies to guest memory, only if all of it is writable.
bool store_bytes(machine::Hart& hart, uint64_t address, std::string_view bytes);

/// Copies from guest memory, if all of it is readable.
std::optional<std::string> load_bytes(machine::Hart& hart, uint64_t address, uint64_t length);

/// The string at `address` up to its zero byte, if that is readable and comes within `limit` bytes.
std::optional<std::string> load_string(machine::Hart& hart, uint64_t address, uint64_t limit = 4096);

/// The next bytes of the one random sequence that every run sees. Returns false if they cannot be stored.
bool store_random_bytes(machine::Hart& hart, uint64_t address, uint64_t length);

}  // namespace bec::platform
