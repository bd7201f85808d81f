#pragma once

#include "platform/host/file_system.h"

namespace bec::platform {

/// The flags of Linux's `open`.
namespace open_flag {
inline constexpr uint32_t read_only = 0;
inline constexpr uint32_t write_only = 1;
inline constexpr uint32_t read_write = 2;
inline constexpr uint32_t access = 3;
inline constexpr uint32_t create = 0x40;
inline constexpr uint32_t exclusive = 0x80;
inline constexpr uint32_t truncate = 0x200;
inline constexpr uint32_t append = 0x400;
inline constexpr uint32_t non_blocking = 0x800;
inline constexpr uint32_t directory = 0x10000;
inline constexpr uint32_t close_on_exec = 0x80000;
inline constexpr uint32_t path_only = 0x200000;
inline constexpr uint32_t temporary = 0x400000;
}  // namespace open_flag

/// The open files of one run, as POSIX has them. A result below 0 is a `failure`.
class Descriptors {
 public:
  enum class Origin : uint8_t { Start, Current, End };

  Descriptors(const Board& board, machine::Hart& hart);
  Descriptors(const Descriptors&) = delete;
  Descriptors& operator=(const Descriptors&) = delete;

  FileSystem& file_system() { return file_system_; }

  int64_t open(std::string_view name, uint32_t flags, uint32_t permissions);
  int64_t open(File file, uint32_t flags);
  int64_t close(uint64_t descriptor);
  /// Gives the lowest free descriptor from `least` on.
  int64_t duplicate(uint64_t descriptor, uint64_t least, bool closes_on_exec);
  int64_t duplicate_to(uint64_t descriptor, uint64_t copy, bool closes_on_exec);

  /// With a position, these two neither use nor move that of the open file.
  int64_t read(uint64_t descriptor, uint64_t address, uint64_t length, std::optional<uint64_t> position = {});
  int64_t write(uint64_t descriptor, uint64_t address, uint64_t length,
                std::optional<uint64_t> position = {});
  int64_t seek(uint64_t descriptor, int64_t distance, Origin origin);

  /// Nothing if the descriptor is not open.
  std::optional<File> file_of(uint64_t descriptor);
  /// These need an open descriptor.
  uint32_t flags_of(uint64_t descriptor);
  void set_flags(uint64_t descriptor, uint32_t flags);
  bool can_read(uint64_t descriptor);
  bool can_write(uint64_t descriptor);

 private:
  std::optional<unsigned> description_of(uint64_t descriptor);
  void bind(unsigned descriptor, unsigned description, bool closes_on_exec);
  std::optional<unsigned> first_free(uint64_t least, std::string_view call);
  machine::HiddenCell position_of(uint64_t descriptor);
  bool is_open(File file);
  int64_t check_opening(std::optional<File> file, std::string_view name, uint32_t flags);

  machine::Hart& hart_;
  FileSystem file_system_;
};

}  // namespace bec::platform
