#pragma once

#include <memory>
#include <vector>

#include "machine/hidden_cell.h"
#include "machine/peripheral.h"

namespace bec::platform {

/// The platform-level interrupt controller, for the machine mode of hart 0. Other contexts read as zero.
/// A source is pending while it asks, unless it has been claimed and not yet completed.
class Plic final : public machine::Peripheral, public machine::InterruptSource {
 public:
  static constexpr uint64_t usual_address = 0xc000000;
  static constexpr uint64_t usual_size = 0x600000;
  static constexpr uint64_t enable_bits = 0x2000;
  static constexpr unsigned source_limit = 1024;  ///< Number 0 stands for none.
  static constexpr machine::Offset storage_size = source_limit + 2 * source_limit / 8 + 1;

  struct Input {
    unsigned number = 0;
    std::shared_ptr<const machine::InterruptSource> source;
  };

  Plic(machine::Offset storage, std::vector<Input> inputs);

  uint64_t load(machine::BusAccess access, machine::Hart& hart) const override;
  std::optional<machine::Effect> store(machine::BusAccess access, uint64_t value,
                                       machine::Hart& hart) const override;
  bool changes_by_itself(uint64_t offset) const override;
  bool accepts(machine::BusAccess access) const override {
    return access.size == 4 && access.offset % 4 == 0;
  }

  std::optional<uint64_t> time_until_request(machine::Hart& hart) const override;

  /// The sources that the program has enabled in the PLIC with this storage, by rising number.
  static std::vector<unsigned> enabled_sources(machine::Offset storage, machine::Hart& hart);

  /// The sources that a store enables in a PLIC at its usual address. Nothing for any other store.
  static std::vector<unsigned> sources_enabled_by(uint64_t address, uint64_t value);

 private:
  /// 0 if the source cannot interrupt now.
  uint64_t effective_priority(unsigned number, machine::Hart& hart) const;
  uint64_t pending_word(uint64_t index, machine::Hart& hart) const;
  unsigned claim(machine::Hart& hart) const;

  machine::HiddenCell priorities_;
  machine::HiddenCell enabled_;  // Words with a bit for each source.
  machine::HiddenCell claimed_;
  machine::HiddenCell threshold_;
  std::vector<Input> inputs_;  // By rising number.
};

}  // namespace bec::platform
