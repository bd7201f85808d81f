#include "campaign/memory_fates.h"

#include "bits/word.h"

namespace bec::campaign {
namespace {

using machine::Outcome;
using Use = machine::StorageObserver::Use;

uint64_t bits_of(uint8_t bytes) {
  uint64_t mask = 0;
  bits::for_each_bit(bytes, [&](unsigned byte) { mask |= uint64_t{0xff} << 8 * byte; });
  return mask;
}

void forget_outcomes(Fate& fate, uint64_t mask) {
  for (uint64_t* known : {&fate.benign, &fate.sdc, &fate.trap}) *known &= ~mask;
}

}  // namespace

std::optional<Outcome> Fate::outcome_of(uint64_t wrong_bits) const {
  if ((wrong_bits & ~unread) == 0) return (wrong_bits & shown) != 0 ? Outcome::Sdc : Outcome::Benign;
  if (!std::has_single_bit(wrong_bits) || (wrong_bits & (benign | sdc | trap)) == 0) return std::nullopt;
  if ((wrong_bits & trap) != 0) return Outcome::Trap;
  return (wrong_bits & (sdc | shown)) != 0 ? Outcome::Sdc : Outcome::Benign;
}

MemoryFates::MemoryFates(const Segment& segment, const machine::FaultFreeRun& fault_free, const Plan& plan,
                         const machine::Target& target)
    : segment_(segment),
      fault_free_(fault_free),
      plan_(plan),
      width_(target.width),
      hidden_size_(target.map.hidden_size()),
      accesses_left_(segment.accesses.size()),
      stores_(segment.steps.size()) {
  rewind(static_cast<uint32_t>(segment.steps.size()));  // The observed objects, at the end of the run.
}

Fate& MemoryFates::fate_of(machine::Offset offset) {
  const auto [entry, is_new] = fates_.try_emplace(offset / 8);
  if (is_new) {
    const bool is_last = segment_.end() == fault_free_.steps();
    const machine::ByteUses uses = is_last ? machine::ByteUses() : fault_free_.uses(segment_.end(), offset);
    entry->second = {.unread = ~bits_of(uses.read), .shown = bits_of(uses.shown)};
  }
  return entry->second;
}

void MemoryFates::rewind(uint32_t step) {
  const size_t end = accesses_left_;
  while (accesses_left_ != 0 && segment_.accesses[accesses_left_ - 1].step == step) --accesses_left_;
  for (size_t index = end; index-- != accesses_left_;) {
    const StorageAccess& access = segment_.accesses[index];
    // Devices, writable code and accesses that straddle get no more than the rules for unread bytes.
    const bool is_plain = end - accesses_left_ == 1 && step < segment_.steps.size() &&
                          access.offset >= hidden_size_ && access.offset % 8 + access.length <= 8 &&
                          8 * access.length == segment_.steps[step].instruction->width &&
                          segment_.steps[step].effect.kind == machine::Effect::Kind::Proceeds;
    const ir::Kind kind = is_plain ? segment_.steps[step].instruction->kind : ir::Kind::Opaque;
    for (machine::Offset offset = access.offset; offset < access.offset + access.length;
         offset += 8 - offset % 8) {
      const unsigned shift = offset % 8 * 8;
      const uint64_t mask = bits::low_mask(8 * std::min(8U, access.offset + access.length - offset)) << shift;
      Fate& fate = fate_of(offset);
      if (access.use == Use::Shown) {
        fate.shown |= mask;
        continue;
      }
      if (access.use == Use::Written && kind == ir::Kind::Store) {
        stores_[step] = {fate.unread >> shift, fate.shown >> shift, fate.benign >> shift, fate.sdc >> shift,
                         fate.trap >> shift};
      }
      forget_outcomes(fate, mask);
      if (access.use == Use::Written) {
        fate.unread |= mask;
        fate.shown &= ~mask;
      } else {
        if (kind == ir::Kind::Load) rewind_load(segment_.steps[step], fate, shift);
        fate.unread &= ~mask;
      }
    }
  }
}

// The wrong bit stays in memory, which is harmless only if nothing loads it again and the run keeps to the
// fault-free path, where that is known.
void MemoryFates::rewind_load(const TracedStep& step, Fate& fate, unsigned shift) const {
  const ir::Instruction& load = *step.instruction;
  const NextAccess& next = step.result_next;
  const bool spreads_sign = !load.zero_extends && load.width < width_;
  const uint64_t single_bits = bits::low_mask(spreads_sign ? load.width - 1 : load.width);
  if (next.is_read() && !next.is_site()) return;
  bits::for_each_bit(single_bits & fate.unread >> shift, [&](unsigned bit) {
    const FaultId reloaded = next.is_site() ? plan_.representative(plan_.id(next.site, bit)) : Plan::masked;
    const std::optional<Outcome> outcome =
        reloaded == Plan::masked ? Outcome::Benign : plan_.known_outcome(reloaded);
    if (outcome)
      (outcome == Outcome::Benign ? fate.benign
       : outcome == Outcome::Sdc  ? fate.sdc
                                  : fate.trap) |= bits::bit(bit + shift);
  });
}

}  // namespace bec::campaign
