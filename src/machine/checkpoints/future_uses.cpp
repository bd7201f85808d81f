#include "machine/checkpoints/future_uses.h"

#include "bits/word.h"

namespace bec::machine {

Window FutureUses::Word::first_read(Window from, uint8_t bytes, bool counts_showing) const {
  if (from >= reads_end && (!counts_showing || from >= shows_end)) return never;
  // A byte that is never used may lie beside one that is used all the time.
  constexpr unsigned most_visits_followed = 64;
  for (unsigned followed = 0; const Visit& visit : visits_from(from)) {
    if (((counts_showing ? visit.read | visit.shown : visit.read) & bytes) != 0 ||
        ++followed > most_visits_followed)
      return visit.window;
    bytes &= ~visit.written;
    if (bytes == 0) break;
  }
  return never;
}

bool FutureUses::Word::is_shown(Window from, uint8_t bytes) const {
  if (from >= shows_end) return false;
  for (const Visit& visit : visits_from(from)) {
    if ((visit.shown & bytes) != 0) return true;
    bytes &= ~visit.written;
    if (bytes == 0) break;
  }
  return false;
}

void FutureUses::add_access(StorageObserver::Use use, Offset offset, uint32_t length) {
  using Use = StorageObserver::Use;
  const auto window = static_cast<Window>(registers_.size() - 1);
  while (length != 0) {
    const uint32_t part = std::min(length, 4 - offset % 4);
    uint32_t& number = word_numbers_[offset / 4];
    if (number == 0) {
      number = static_cast<uint32_t>(words_.size());
      words_.push_back({offset / 4 * 4});
    }
    Word& word = words_[number];
    (use == Use::Read ? word.reads_end : use == Use::Shown ? word.shows_end : word.writes_end) = window + 1;
    std::vector<Visit>& visits = word.visits;
    if (visits.empty() || visits.back().window != window) visits.push_back({.window = window});
    Visit& visit = visits.back();
    uint8_t& noted = use == Use::Read ? visit.read : use == Use::Shown ? visit.shown : visit.written;
    noted |= bits::low_mask(part) << offset % 4 & ~visit.written;
    offset += part;
    length -= part;
  }
}

void FutureUses::finish() {
  next_uses_.resize((registers_.size() + 1) * fast_registers);
  for (auto window = static_cast<Window>(registers_.size()); window-- != 0;) {
    for (ir::Register reg = 0; reg < fast_registers; ++reg) {
      NextUse& use = next_uses_[size_t{window} * fast_registers + reg] = next_use(window + 1, reg);
      if ((registers_[window].written >> reg & 1) != 0) use = {.written = window};
      if ((registers_[window].read >> reg & 1) != 0) use.read = window;
    }
  }
  registers_ = {};
}

}  // namespace bec::machine
