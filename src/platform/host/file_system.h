#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "platform/host/failure.h"
#include "platform/host/file_store.h"
#include "platform/host/files.h"

namespace bec::platform {

/// Anything that a descriptor can refer to.
struct File {
  enum class Kind : uint8_t {
    Input = 1,  ///< The three standard streams.
    Output,
    Error,
    SemihostingFeatures,
    Null,
    Zero,
    Random,
    Directory,  ///< One that the run has not made itself.
    Given,      ///< By --input.
    Made,       ///< By the run, which has it in its `FileStore`.
    Unkept,     ///< Made by a faulty run that had no room for it. It can only be written.
  };
  Kind kind = Kind::Input;
  uint32_t index = 0;  ///< Of an input, or in the store.

  uint32_t encoded() const { return index << 8 | static_cast<uint8_t>(kind); }
  static File decoded(uint64_t code) {
    return {static_cast<Kind>(code & 0xff), static_cast<uint32_t>(code >> 8)};
  }
  bool operator==(const File&) const = default;
};

/// What `stat` tells.
struct FileStatus {
  static constexpr uint32_t type_bits = 0170000;
  static constexpr uint32_t regular = 0100000;
  static constexpr uint32_t directory = 0040000;
  static constexpr uint32_t device = 0020000;
  static constexpr uint32_t pipe = 0010000;

  uint32_t mode = 0;
  uint64_t size = 0;
  uint64_t inode = 0;
  uint64_t links = 1;

  uint32_t type() const { return mode & type_bits; }
};

inline constexpr uint64_t largest_file = 0x7fffffff;

/// The files that one run can name: its inputs, a few devices, and what it has made itself. No change reaches
/// the host. Each change to a file with a name goes into the run's output instead, so that two runs have the
/// same output only if they leave the same files. A result below 0 is a `failure`.
class FileSystem {
 public:
  /// `is_open` tells whether a descriptor still refers to a file.
  FileSystem(const Board& board, machine::Hart& hart, std::function<bool(File)> is_open);

  std::optional<File> find(std::string_view name);
  /// Answers for a name that was not found, and remarks on it unless only the C library would look for it.
  int64_t missing(std::string_view name);
  /// Answers for an attempt to change an input, and remarks on it.
  int64_t read_only(File input);
  FileStatus status_of(File file);

  /// Makes an empty file, without a name if none is given. Returns nothing if the first run lacks room.
  std::optional<File> create(std::optional<std::string_view> name, uint32_t permissions);
  /// Records that the file has been opened for writing, after it has been emptied if that was asked for.
  void begin_writing(File file, std::string_view name, bool empties);

  /// At most `length` bytes of a regular file. Returns nothing if its contents have not been kept.
  std::optional<std::string> read(File file, uint64_t position, uint64_t length);
  /// Writes to a file that the run has made. `tag` tells it from the other open files in the output.
  int64_t write(File file, uint8_t tag, uint64_t position, uint64_t address, uint64_t length);
  int64_t truncate(File file, uint64_t size);
  int64_t change_permissions(File file, uint32_t permissions);

  int64_t make_directory(std::string_view name, uint32_t permissions);
  int64_t remove(std::string_view name, bool as_directory);
  int64_t rename(std::string_view from, std::string_view to);

 private:
  /// The first byte of a record in the output. A write at a file's end starts with its tag alone.
  enum class Change : uint8_t { Overwritten = 0xf0, Truncated, Removed, Renamed, MadeDirectory };

  void record(std::string_view bytes);
  void record(Change change, std::string_view subject, uint32_t number = 0);
  std::optional<File> add(std::string_view path, uint32_t mode);
  bool has_files_in(const std::string& path);
  int64_t resize(File file, uint64_t size, std::string_view call);

  const Inputs& inputs_;
  machine::Hart& hart_;
  FileStore store_;
  std::function<bool(File)> is_open_;
};

/// The bits that new files do not get, and how a program changes them. Returns the earlier ones.
uint32_t exchange_umask(machine::Hart& hart, uint32_t mask);

}  // namespace bec::platform
