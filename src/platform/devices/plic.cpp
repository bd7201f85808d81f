#include "platform/devices/plic.h"

namespace bec::platform {
namespace {

using machine::BusAccess;
using machine::Hart;
using machine::HiddenCell;

constexpr unsigned words = Plic::source_limit / 32;
constexpr uint64_t highest_priority = 7;

constexpr uint64_t pending_bits = 0x1000;
constexpr uint64_t threshold = 0x200000;
constexpr uint64_t claim_and_complete = 0x200004;

bool has_bit(HiddenCell cells, unsigned number, Hart& hart) {
  return (cells[number / 32].get(hart) >> number % 32 & 1) != 0;
}

void set_bit(HiddenCell cells, unsigned number, bool value, Hart& hart) {
  const HiddenCell cell = cells[number / 32];
  cell.set(hart, (cell.get(hart) & ~bits::bit(number % 32)) | uint64_t{value} << number % 32);
}

}  // namespace

Plic::Plic(machine::Offset storage, std::vector<Input> inputs)
    : priorities_{storage, 1},
      enabled_(priorities_.then(4, source_limit)),
      claimed_(enabled_.then(4, words)),
      threshold_(claimed_.then(1, words)),
      inputs_(std::move(inputs)) {
  std::ranges::stable_sort(inputs_, {}, &Input::number);
}

uint64_t Plic::load(BusAccess access, Hart& hart) const {
  if (access.is_in(0, 4 * source_limit)) return priorities_[access.offset / 4].get(hart);
  if (access.is_in(pending_bits, 4 * words)) return pending_word((access.offset - pending_bits) / 4, hart);
  if (access.is_in(enable_bits, 4 * words)) return enabled_[(access.offset - enable_bits) / 4].get(hart);
  if (access.offset == threshold) return threshold_.get(hart);
  return access.offset == claim_and_complete ? claim(hart) : 0;
}

std::optional<machine::Effect> Plic::store(BusAccess access, uint64_t value, Hart& hart) const {
  if (access.is_in(4, 4 * (source_limit - 1))) {
    priorities_[access.offset / 4].set(hart, value & highest_priority);
  } else if (access.is_in(enable_bits, 4 * words)) {
    enabled_[(access.offset - enable_bits) / 4].set(hart, value);
  } else if (access.offset == threshold) {
    threshold_.set(hart, value & highest_priority);
  } else if (access.offset == claim_and_complete && value < source_limit) {
    set_bit(claimed_, value, false, hart);
  }
  return std::nullopt;
}

bool Plic::changes_by_itself(uint64_t offset) const {
  return !inputs_.empty() && (offset == claim_and_complete || offset - pending_bits < 4 * words);
}

std::optional<uint64_t> Plic::time_until_request(Hart& hart) const {
  std::optional<uint64_t> wait;
  for (const Input& input : inputs_) {
    if (effective_priority(input.number, hart) == 0) continue;
    wait = machine::sooner(wait, input.source->time_until_request(hart));
  }
  return wait;
}

std::vector<unsigned> Plic::enabled_sources(machine::Offset storage, Hart& hart) {
  const Plic plic(storage, {});
  std::vector<unsigned> sources;
  for (unsigned word = 0; word < words; ++word) {
    bits::for_each_bit(plic.enabled_[word].get(hart), [&](unsigned bit) {
      if (word != 0 || bit != 0) sources.push_back(32 * word + bit);
    });
  }
  return sources;
}

uint64_t Plic::effective_priority(unsigned number, Hart& hart) const {
  if (!has_bit(enabled_, number, hart) || has_bit(claimed_, number, hart)) return 0;
  const uint64_t priority = priorities_[number].get(hart);
  return priority > threshold_.get(hart) ? priority : 0;
}

uint64_t Plic::pending_word(uint64_t index, Hart& hart) const {
  uint64_t pending = 0;
  for (const Input& input : inputs_) {
    if (input.number / 32 == index && !has_bit(claimed_, input.number, hart) &&
        input.source->time_until_request(hart) == 0) {
      pending |= bits::bit(input.number % 32);
    }
  }
  return pending;
}

/// Among equal priorities, the lowest number wins.
unsigned Plic::claim(Hart& hart) const {
  unsigned chosen = 0;
  uint64_t highest = 0;
  for (const Input& input : inputs_) {
    const uint64_t priority = effective_priority(input.number, hart);
    if (priority <= highest || input.source->time_until_request(hart) != 0) continue;
    chosen = input.number;
    highest = priority;
  }
  if (chosen == 0) return 0;
  set_bit(claimed_, chosen, true, hart);
  for (const Input& input : inputs_) {
    if (input.number == chosen) input.source->acknowledge(hart);
  }
  return chosen;
}

std::vector<unsigned> Plic::sources_enabled_by(uint64_t address, uint64_t value) {
  const uint64_t offset = address - (usual_address + enable_bits);
  std::vector<unsigned> sources;
  if (offset >= source_limit / 8) return sources;
  bits::for_each_bit(bits::truncate(value, 32), [&](unsigned bit) {
    if (8 * offset + bit != 0) sources.push_back(8 * offset + bit);
  });
  return sources;
}

}  // namespace bec::platform
