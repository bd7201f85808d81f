#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <vector>

#include "machine/memory_map.h"
#include "machine/zeroed_array.h"

namespace bec::machine {

static_assert(std::endian::native == std::endian::little, "guest words are copied as host words");

/// The machine's storage. Taking and restoring a snapshot cost only the pages that were written.
class Memory {
 public:
  static constexpr Offset page_size = 1024;
  using Page = std::array<uint8_t, page_size>;
  using Pages = absl::flat_hash_map<uint32_t, std::shared_ptr<const Page>>;
  using Snapshot = std::shared_ptr<const Pages>;  ///< Pages that it lacks are zero.

  explicit Memory(Offset size);

  const uint8_t* data() const { return bytes_.data(); }

  /// `size` is from 1 to 8.
  uint64_t read(Offset offset, unsigned size) const {
    uint64_t value = 0;
    std::memcpy(&value, data() + offset, sizeof value);
    return value & (~uint64_t{0} >> (64 - 8 * size));
  }

  void write(Offset offset, unsigned size, uint64_t value) {
    touch(offset / page_size);
    touch((offset + size - 1) / page_size);
    std::memcpy(&bytes_[offset], &value, size);
  }

  Snapshot snapshot();
  void restore(const Snapshot& snapshot);

 private:
  void touch(uint32_t page) {
    if (is_dirty_[page]) return;
    is_dirty_[page] = true;
    dirty_.push_back(page);
  }

  ZeroedArray<uint8_t> bytes_;
  ZeroedArray<bool> is_dirty_;
  std::vector<uint32_t> dirty_;  // The pages that may differ from `base_`.
  Snapshot base_ = std::make_shared<Pages>();
};

}  // namespace bec::machine
