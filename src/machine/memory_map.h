#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace bec::machine {

/// A place in the machine's storage, where the regions lie one after another. No guest address reaches the
/// host: it is first turned into one of these, or it traps.
using Offset = uint32_t;

/// Storage starts with state that has no guest address. Kept here, it is copied and compared along with
/// memory.
namespace hidden {
inline constexpr Offset output_length = 0;
inline constexpr Offset alarm =
    8;  ///< One more than the step at which an interrupt may be due; 0 if none is set.
inline constexpr Offset arrivals = 16;  ///< For each ending that counts them, how many the run has made.
inline constexpr Offset upper_registers = 256;  ///< Registers 32 to 63, eight bytes each.
inline constexpr Offset clock = 512;
inline constexpr Offset processor = 528;  ///< Control registers and the like.
/// All that decides the rights of the running code. While the first byte is 0, they are unlimited.
inline constexpr Offset protection = 3840;
inline constexpr Offset protection_size = 192;
inline constexpr Offset stuck = protection + protection_size;  ///< The run's `StuckPlaces`.
inline constexpr Offset stuck_size = 48;
inline constexpr Offset periods = 4088;  ///< How often the instruction at the horizon has been executed.
inline constexpr Offset host = 4096;     ///< Open files, and the rest that a kernel or debugger keeps.
inline constexpr Offset devices = 8192;
inline constexpr Offset end = 16384;

/// Whether every step looks at it, though no observer is told.
constexpr bool is_always_read(Offset offset) {
  return offset / 8 == alarm / 8 || offset - protection < protection_size + stuck_size;
}
}  // namespace hidden

inline constexpr uint64_t largest_memory = uint64_t{1} << 30;

enum class Access : uint8_t { Read, Write, Execute };

struct Region {
  uint64_t address = 0;
  uint64_t size = 0;
  bool readable = false;
  bool writable = false;
  bool executable = false;
  bool device = false;  ///< The environment answers its loads and stores, and it has no storage.
  Offset offset = 0;    ///< Set by the map; congruent to `address` modulo 8.
  bool takes_faults = false;

  /// Whether its bytes can be others than those that were loaded.
  bool may_change() const { return writable || takes_faults; }
  bool contains(uint64_t first, uint64_t length) const {
    return first - address < size && length <= size - (first - address);
  }
  bool allows(Access access) const {
    return access == Access::Read ? readable : access == Access::Write ? writable : executable;
  }
  Offset offset_of(uint64_t guest_address) const {
    return offset + static_cast<Offset>(guest_address - address);
  }
};

class MemoryMap {
 public:
  MemoryMap() = default;
  /// Throws InputError if regions overlap or are too large together. Hidden storage goes on past
  /// `hidden::end` for `further_hidden` bytes, for state whose size depends on the board.
  explicit MemoryMap(std::vector<Region> regions, Offset further_hidden = 0);

  std::span<const Region> regions() const { return regions_; }
  /// Lets faults change the region that holds this address, even if the program cannot.
  void admit_faults(uint64_t address) { regions_[find(address) - regions_.data()].takes_faults = true; }
  Offset storage_size() const { return storage_size_; }
  /// Storage below this has no guest address.
  Offset hidden_size() const { return hidden_size_; }

  const Region* find(uint64_t address) const {
    for (const Region& region : regions_) {
      if (address - region.address < region.size) return &region;
    }
    return nullptr;
  }

  /// Whether every byte of the range is in storage that allows the access. It may span adjacent regions.
  bool allows(uint64_t address, uint64_t length, Access access) const;

  /// Visits the storage of a range that `allows` accepts, region by region.
  template <typename Visit>
  void for_each_part(uint64_t address, uint64_t length, Visit visit) const {
    while (length != 0) {
      const Region& region = *find(address);
      const uint64_t part = std::min(length, region.size - (address - region.address));
      visit(region.offset_of(address), static_cast<uint32_t>(part));
      address += part;
      length -= part;
    }
  }

 private:
  std::vector<Region> regions_;
  Offset hidden_size_ = hidden::end;
  Offset storage_size_ = hidden::end;
};

}  // namespace bec::machine
