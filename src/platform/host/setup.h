#pragma once

#include <cstdint>
#include <optional>

#include "machine/memory_map.h"

namespace bec::platform {

/// The part of hidden storage that holds the files which a program makes.
struct FileSpace {
  machine::Offset offset = machine::hidden::devices - 768;
  uint32_t file_count = 4;
  uint32_t name_size = 176;  ///< With the zero byte at its end.
  /// The largest size of a file. While it is 0, no contents are kept, and files can only be written.
  uint32_t capacity = 0;
};

/// What the kernel or debugger that serves a program knows about it. The fault-free run settles most of it.
struct HostSetup {
  /// What call 62 is on a 32-bit machine. Linux has `llseek` there, and newlib's proxy kernel has `lseek`.
  enum class Seek : uint8_t { Unknown, Plain, Long };

  bool is_for_linux = false;
  Seek seek = Seek::Unknown;
  /// Whether the semihosted command line starts with the program's name.
  std::optional<bool> names_program;
  /// Set if the start-up code did not reveal that.
  bool is_naming_assumed = false;
  FileSpace files;
};

}  // namespace bec::platform
