#include "campaign/pruning/memory_outcomes.h"

#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using machine::Outcome;
using Use = machine::StorageObserver::Use;

void forget_outcomes(BitOutcomes& word, uint64_t mask) {
  for (uint64_t* known : {&word.benign, &word.sdc, &word.trap}) *known &= ~mask;
}

/// What happens in a later period may come after the cut-off. Only what is benign there is benign here too.
void forget_failures(BitOutcomes& word) {
  word = {.unread = word.unread & ~word.shown, .benign = word.benign & ~word.shown};
}

}  // namespace

std::optional<Outcome> BitOutcomes::outcome_of(uint64_t wrong_bits) const {
  if ((wrong_bits & ~unread) == 0) return (wrong_bits & shown) != 0 ? Outcome::Sdc : Outcome::Benign;
  if (!std::has_single_bit(wrong_bits) || (wrong_bits & (benign | sdc | trap)) == 0) return std::nullopt;
  if ((wrong_bits & trap) != 0) return Outcome::Trap;
  return (wrong_bits & (sdc | shown)) != 0 ? Outcome::Sdc : Outcome::Benign;
}

MemoryOutcomes::MemoryOutcomes(const Segment& segment, const machine::FaultFreeRun& fault_free,
                               const Plan& plan, const machine::Target& target)
    : segment_(segment),
      fault_free_(fault_free),
      plan_(plan),
      target_(target),
      accesses_left_(segment.accesses.size()),
      arrivals_left_(segment.arrivals.size()),
      stores_(segment.operations.size()) {
  rewind(static_cast<uint32_t>(segment.operations.size()));  // The observed objects, at the end of the run.
}

// A device may reach memory too, and pass on only a part of what it finds.
bool is_own_access(const TracedOperation& operation, const StorageAccess& access,
                   const machine::Target& target) {
  const ir::Instruction& instruction = *operation.instruction;
  if (!instruction.is_access() || 8 * access.length != instruction.width || !operation.is_followable() ||
      !instruction.is_explicit())
    return false;
  const uint64_t address = ir::access_address(instruction, target.width, operation.a);
  const machine::Region* region = target.map.find(address);
  return region != nullptr && !region->device && region->offset_of(address) == access.offset;
}

BitOutcomes& MemoryOutcomes::word_at(machine::Offset offset) {
  const auto [entry, is_new] = words_.try_emplace(offset / 8);
  auto& [outcomes, arrivals_left] = entry->second;
  if (is_new) {
    const machine::ByteUses uses =
        segment_.is_last ? machine::ByteUses() : fault_free_.uses(segment_.end(), offset);
    outcomes = {.unread = ~bits::bits_of_bytes(uses.read), .shown = bits::bits_of_bytes(uses.shown)};
  }
  if (is_new ? !fault_free_.arrivals().empty() : arrivals_left != arrivals_left_) forget_failures(outcomes);
  arrivals_left = arrivals_left_;
  return outcomes;
}

void MemoryOutcomes::rewind(uint32_t operation) {
  if (arrivals_left_ != 0 && segment_.arrivals[arrivals_left_ - 1] > operation) --arrivals_left_;
  const size_t end = accesses_left_;
  while (accesses_left_ != 0 && segment_.accesses[accesses_left_ - 1].operation == operation)
    --accesses_left_;
  for (size_t index = end; index-- != accesses_left_;) {
    const StorageAccess& access = segment_.accesses[index];
    // For devices, writable code and accesses across two words, only the rule for bytes that are never read
    // applies.
    const bool is_plain = end - accesses_left_ == 1 && operation < segment_.operations.size() &&
                          access.offset % 8 + access.length <= 8 &&
                          is_own_access(segment_.operations[operation], access, target_);
    const ir::Kind kind = is_plain ? segment_.operations[operation].instruction->kind : ir::Kind::Opaque;
    for (machine::Offset offset = access.offset; offset < access.offset + access.length;
         offset += 8 - offset % 8) {
      const unsigned shift = offset % 8 * 8;
      const uint64_t mask = bits::low_mask(8 * std::min(8U, access.offset + access.length - offset)) << shift;
      BitOutcomes& word = word_at(offset);
      if (access.use == Use::Shown) {
        word.shown |= mask;
        continue;
      }
      if (access.use == Use::Written && kind == ir::Kind::Store) {
        stores_[operation] = {word.unread >> shift, word.shown >> shift, word.benign >> shift,
                              word.sdc >> shift, word.trap >> shift};
      }
      forget_outcomes(word, mask);
      if (access.use == Use::Written) {
        word.unread |= mask;
        word.shown &= ~mask;
      } else {
        if (kind == ir::Kind::Load) rewind_load(segment_.operations[operation], word, shift);
        word.unread &= ~mask;
      }
    }
  }
}

// The wrong bit stays in memory, which is harmless only if nothing loads it again and the run keeps to the
// fault-free path, where that is known.
void MemoryOutcomes::rewind_load(const TracedOperation& operation, BitOutcomes& word, unsigned shift) const {
  const ir::Instruction& load = *operation.instruction;
  const NextAccess& next = operation.result_next;
  const bool spreads_sign = !load.zero_extends && load.width < target_.width;
  const uint64_t single_bits = bits::low_mask(spreads_sign ? load.width - 1 : load.width);
  if (next.is_read() && !next.is_site()) return;
  bits::for_each_bit(single_bits & word.unread >> shift, [&](unsigned bit) {
    const FaultId reloaded = next.is_site() ? plan_.representative(plan_.id(next.site, bit)) : Plan::masked;
    const std::optional<Outcome> outcome =
        reloaded == Plan::masked ? Outcome::Benign : plan_.known_outcome(reloaded);
    if (outcome)
      (outcome == Outcome::Benign ? word.benign
       : outcome == Outcome::Sdc  ? word.sdc
                                  : word.trap) |= bits::bit(bit + shift);
  });
}

}  // namespace bec::campaign
