#include "machine/memory_map.h"

#include <algorithm>

#include "support/error.h"

namespace bec::machine {

MemoryMap::MemoryMap(std::vector<Region> regions, Offset further_hidden)
    : regions_(std::move(regions)),
      hidden_size_(hidden::end + (further_hidden + 7) / 8 * 8),
      storage_size_(hidden_size_) {
  std::ranges::sort(regions_, {}, &Region::address);
  const Region* previous = nullptr;
  uint64_t total = 0;
  for (Region& region : regions_) {
    if (previous != nullptr && previous->contains(region.address, 1)) {
      throw InputError("the memory regions at {:#x} and {:#x} overlap", previous->address, region.address);
    }
    previous = &region;
    if (region.device) continue;
    if (region.size > largest_memory - total) {
      throw InputError("the region at {:#x} takes the guest's memory past the limit of {} MiB",
                       region.address, largest_memory >> 20);
    }
    total += region.size;
    region.offset = storage_size_ + region.address % 8;
    storage_size_ = (region.offset + static_cast<Offset>(region.size) + 7) / 8 * 8;
  }
}

bool MemoryMap::allows(uint64_t address, uint64_t length, Access access) const {
  while (length != 0) {
    const Region* region = find(address);
    if (region == nullptr || region->device || !region->allows(access)) return false;
    const uint64_t covered = std::min(length, region->size - (address - region->address));
    address += covered;
    length -= covered;
  }
  return true;
}

}  // namespace bec::machine
