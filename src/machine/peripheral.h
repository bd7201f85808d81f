#pragma once

#include <optional>

#include "bits/word.h"
#include "machine/hart.h"

namespace bec::machine {

/// The bytes of a peripheral that one load or store reaches.
struct BusAccess {
  uint64_t offset = 0;
  unsigned size = 0;

  bool is_in(uint64_t first, unsigned length) const {
    return offset >= first && offset + size <= first + length;
  }
  /// For a device register of up to eight bytes at offset `first`: the part that this access reads, and the
  /// register's value after this access has written `value`.
  uint64_t part_of(uint64_t whole, uint64_t first) const { return whole >> 8 * (offset - first); }
  uint64_t put_into(uint64_t whole, uint64_t first, uint64_t value) const {
    const uint64_t shift = 8 * (offset - first);
    return (whole & ~(bits::low_mask(8 * size) << shift)) | value << shift;
  }
};

/// The behaviour of a device. It keeps its state in hidden storage, so one object serves every run and
/// thread.
class Peripheral {
 public:
  virtual ~Peripheral() = default;

  /// The bits above the access are ignored.
  virtual uint64_t load(BusAccess /*access*/, Hart& /*hart*/) const { return 0; }
  /// Returns how the run ends, if it does.
  virtual std::optional<Effect> store(BusAccess /*access*/, uint64_t /*value*/, Hart& /*hart*/) const {
    return std::nullopt;
  }

  /// Whether two loads from there with nothing between them may give different values.
  virtual bool changes_by_itself(uint64_t /*offset*/) const { return false; }
  /// An access that it does not accept raises a fault.
  virtual bool accepts(BusAccess /*access*/) const { return true; }
};

/// Something that asks for an interrupt.
class InterruptSource {
 public:
  virtual ~InterruptSource() = default;

  /// The ticks until it asks, which are 0 while it does. Nothing if only the program can bring that about.
  virtual std::optional<uint64_t> time_until_request(Hart& hart) const = 0;
  /// The request has been taken. A source that the program must quieten itself ignores this.
  virtual void acknowledge(Hart& /*hart*/) const {}
};

/// The sooner of two waits, of which either may have no end.
constexpr std::optional<uint64_t> sooner(std::optional<uint64_t> one, std::optional<uint64_t> other) {
  return one && (!other || *one < *other) ? one : other;
}

/// The ticks since reset. Reading it makes the run depend on time, which costs a campaign its shortcuts.
using Clock = uint64_t (*)(Hart& hart);

}  // namespace bec::machine
