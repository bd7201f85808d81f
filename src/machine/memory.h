#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "machine/memory_map.h"
#include "machine/zeroed_array.h"

namespace bec::machine {

static_assert(std::endian::native == std::endian::little, "guest words are copied as host words");

/// The machine's storage. It notes which lines are written, so taking and restoring a snapshot cost only
/// those.
class Memory {
 public:
  static constexpr Offset line_size = 64;
  static constexpr Offset page_size = 1024;
  using Page = std::array<uint8_t, page_size>;
  using Pages = absl::flat_hash_map<uint32_t, std::shared_ptr<const Page>>;
  using Snapshot = std::shared_ptr<const Pages>;  ///< Pages that it lacks are zero.

  /// The bits of a line's state. A line whose state is just `dirty` may be written without `write`.
  static constexpr uint8_t dirty = 1;
  static constexpr uint8_t watched = 2;  ///< Each write to it is reported.
  static constexpr uint8_t marked = 4;   ///< For the watcher's own use.
  static constexpr uint8_t guarded = 8;  ///< Generated code does not write to it.

  explicit Memory(Offset size);

  const uint8_t* data() const { return bytes_; }
  uint8_t* data() { return bytes_; }
  /// By line. They lie less than 2 GB below `data`.
  uint8_t* line_states() { return mapping_.data(); }

  /// `size` is from 1 to 8.
  uint64_t read(Offset offset, unsigned size) const {
    uint64_t value = 0;
    std::memcpy(&value, data() + offset, sizeof value);
    return value & (~uint64_t{0} >> (64 - 8 * size));
  }

  void write(Offset offset, unsigned size, uint64_t value) {
    touch(offset / line_size);
    touch((offset + size - 1) / line_size);
    copy_value(bytes_ + offset, size, value);
  }

  /// A copy of a known size is one move, and one of an unknown size is a call.
  static void copy_value(uint8_t* to, unsigned size, uint64_t value) {
    switch (size) {
      case 1: return void(std::memcpy(to, &value, 1));
      case 2: return void(std::memcpy(to, &value, 2));
      case 4: return void(std::memcpy(to, &value, 4));
      case 8: return void(std::memcpy(to, &value, 8));
      default: std::memcpy(to, &value, size);
    }
  }

  Snapshot snapshot();
  void restore(const Snapshot& snapshot);

  /// Announces a write to the line.
  void touch(uint32_t line) {
    if (mapping_[line] != dirty) touch_anew(line);
  }
  /// In the order in which they were first written.
  std::span<const uint32_t> dirty_lines() const { return dirty_; }
  /// Takes all but the first `kept` dirty lines for clean. They must be touched again before the next
  /// `snapshot` or `restore`, unless their bytes are as they were.
  void forget_dirty_lines(size_t kept);

  /// The watched lines that have been written. The watcher empties the list.
  std::vector<uint32_t>& disturbed_lines() { return disturbed_; }

 private:
  static constexpr uint32_t lines_per_page = page_size / line_size;

  void touch_anew(uint32_t line);

  ZeroedArray<uint8_t> mapping_;  // The lines' states, and then the bytes.
  uint8_t* bytes_;
  std::vector<uint32_t> dirty_;  // The lines that may differ from `base_`.
  std::vector<uint32_t> disturbed_;
  Snapshot base_ = std::make_shared<Pages>();
};

}  // namespace bec::machine
