#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "machine/hidden_cell.h"
#include "platform/host/setup.h"

namespace bec::platform {

/// The files and directories that one run has made, in hidden storage. Each has a slot, which is its index.
/// Where the first run lacks room, it records how much it wants; `grown` then gives a space for the next.
class FileStore {
 public:
  FileStore(const FileSpace& space, machine::Hart& hart) : space_(space), hart_(hart) {}

  /// The slots from this one on have never been used.
  unsigned used_slots();
  std::optional<unsigned> find(std::string_view path);
  /// Makes an empty file, in a slot whose earlier file has no name and is not open. `path` may be empty.
  std::optional<unsigned> create(std::string_view path, uint32_t mode,
                                 const std::function<bool(unsigned slot)>& is_open);

  /// The absolute path, or an empty one if the file has none.
  std::string path_of(unsigned slot);
  bool has_path(unsigned slot) { return name(slot).get(hart_) != 0; }
  bool set_path(unsigned slot, std::string_view path);

  /// As `st_mode`, with the type of the file.
  machine::HiddenCell mode(unsigned slot) const { return {start_of(slot), 4}; }
  uint64_t size_of(unsigned slot) { return size(slot).get(hart_); }

  bool keeps_contents() const { return space_.capacity != 0; }
  /// Each returns nothing or false if it lacks room. The range of `read` must lie within the file.
  std::optional<std::string> read(unsigned slot, uint64_t position, uint64_t length);
  bool resize(unsigned slot, uint64_t new_size);
  /// The range must lie within the file, and contents must be kept.
  void write(unsigned slot, uint64_t position, std::string_view bytes);

  /// The bytes that a space takes.
  static constexpr uint64_t extent_of(const FileSpace& space) { return space.file_count * stride_of(space); }
  /// The dimensions that the run has asked for, if they are larger. Its offset is still to be set.
  std::optional<FileSpace> grown();

 private:
  static constexpr unsigned header_size = 8;

  static constexpr uint64_t stride_of(const FileSpace& space) {
    return uint64_t{header_size} + space.name_size + space.capacity;
  }
  machine::Offset start_of(unsigned slot) const { return space_.offset + slot * stride_of(space_); }
  machine::HiddenCell size(unsigned slot) const { return mode(slot).then(4); }
  machine::HiddenCell name(unsigned slot) const { return {start_of(slot) + header_size, 1}; }
  machine::Offset contents(unsigned slot) const { return name(slot)[space_.name_size].offset; }
  bool has_room_for(std::string_view path);
  void copy_in(machine::Offset offset, std::string_view bytes);

  const FileSpace& space_;
  machine::Hart& hart_;
};

static_assert(FileSpace{}.offset + FileStore::extent_of({}) <= machine::hidden::devices);

}  // namespace bec::platform
