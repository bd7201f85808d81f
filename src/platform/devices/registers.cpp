#include "platform/devices/registers.h"

namespace bec::platform {
namespace {

using machine::BusAccess;
using machine::Effect;
using machine::Hart;
using machine::HiddenCell;

class Constant final : public machine::Peripheral {
 public:
  explicit Constant(uint64_t value) : value_(value) {}

  uint64_t load(BusAccess /*access*/, Hart& /*hart*/) const override { return value_; }

 private:
  uint64_t value_;
};

/// Storage holds the difference from the first value, so a register that is never written costs nothing.
class Registers final : public machine::Peripheral {
 public:
  explicit Registers(Device device) : device_(std::move(device)) {}

  uint64_t load(BusAccess access, Hart& hart) const override {
    uint64_t value = 0;
    for_each_register(access, [&](BusAccess part, uint64_t first) {
      const auto size =
          static_cast<unsigned>(std::min<uint64_t>(device_.register_size(), device_.size - first));
      const uint64_t whole = device_.read_back(hart.read(device_.storage + first, size) ^ device_.value);
      value = part.put_into(value, access.offset, bits::truncate(part.part_of(whole, first), 8 * part.size));
    });
    return value;
  }

  std::optional<Effect> store(BusAccess access, uint64_t value, Hart& hart) const override {
    for_each_register(access, [&](BusAccess part, uint64_t first) {
      const uint64_t difference = part.part_of(value, access.offset) ^ part.part_of(device_.value, first);
      hart.write(device_.storage + part.offset, part.size, bits::truncate(difference, 8 * part.size));
    });
    return std::nullopt;
  }

 private:
  /// Visits the part of the access in each register, and where that register starts.
  template <typename Visit>
  void for_each_register(BusAccess access, Visit visit) const {
    const unsigned size = device_.register_size();
    for (uint64_t offset = access.offset; offset < access.offset + access.size;) {
      const uint64_t first = offset - offset % size;
      const uint64_t end = std::min(first + size, access.offset + access.size);
      visit(BusAccess{offset, static_cast<unsigned>(end - offset)}, first);
      offset = end;
    }
  }

  Device device_;
};

class Counter final : public machine::Peripheral {
 public:
  Counter(const Device& device, machine::Clock clock)
      : device_(device), clock_(clock), offset_{device.storage} {}

  uint64_t load(BusAccess access, Hart& hart) const override {
    const uint64_t before = count(hart);
    if (device_.interval == 0 && access.offset == 0) add(device_.increment, hart);
    return access.part_of(before, 0);
  }

  std::optional<Effect> store(BusAccess access, uint64_t value, Hart& hart) const override {
    const uint64_t before = count(hart);
    add(access.put_into(before, 0, value) - before, hart);
    return std::nullopt;
  }

  bool changes_by_itself(uint64_t /*offset*/) const override { return true; }

 private:
  uint64_t count(Hart& hart) const {
    const uint64_t increments = device_.interval == 0 ? 0 : clock_(hart) / device_.interval;
    return device_.value + offset_.get(hart) + increments * device_.increment;
  }
  void add(uint64_t amount, Hart& hart) const {
    offset_.set(hart, bits::truncate(offset_.get(hart) + amount, 8 * device_.register_size()));
  }

  Device device_;
  machine::Clock clock_;
  HiddenCell offset_;
};

class Sequence final : public machine::Peripheral {
 public:
  explicit Sequence(const Device& device)
      : values_(device.values), repeats_(device.repeats), given_(values_given(device)) {}

  uint64_t load(BusAccess access, Hart& hart) const override {
    const uint64_t count = values_->size();
    uint64_t given = given_.get(hart);
    if (access.offset == 0 && given <= count) {
      given = repeats_ ? given % count + 1 : given + 1;
      given_.set(hart, given);
    }
    return access.part_of((*values_)[std::clamp<uint64_t>(given, 1, count) - 1], 0);
  }

  bool changes_by_itself(uint64_t /*offset*/) const override { return true; }

 private:
  std::shared_ptr<const std::vector<uint64_t>> values_;
  bool repeats_;
  HiddenCell given_;
};

}  // namespace

std::shared_ptr<const machine::Peripheral> make_constant(const Device& device) {
  return std::make_shared<Constant>(device.value);
}

std::shared_ptr<const machine::Peripheral> make_registers(const Device& device) {
  return std::make_shared<Registers>(device);
}

std::shared_ptr<const machine::Peripheral> make_counter(const Device& device, machine::Clock clock) {
  return std::make_shared<Counter>(device, clock);
}

std::shared_ptr<const machine::Peripheral> make_sequence(const Device& device) {
  return std::make_shared<Sequence>(device);
}

}  // namespace bec::platform
