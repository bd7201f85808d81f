#include "machine/fetch.h"

namespace bec::machine {
namespace {

/// Visits the index and storage of each of the first `length` bytes at `pc`, as far as they are executable.
template <typename Visit>
void for_each_code_byte(const MemoryMap& map, uint64_t pc, unsigned length, Visit visit) {
  for (unsigned index = 0; index < length && map.allows(pc + index, 1, Access::Execute); ++index) {
    visit(index, map.find(pc + index)->offset_of(pc + index));
  }
}

}  // namespace

Fetcher::Fetcher(const Target& target) : target_(target), recent_(4096) {}

uint8_t Fetcher::loaded_byte(Offset offset) const {
  const Memory::Pages& pages = *(target_.code ? target_.code : target_.start.memory);
  const auto page = pages.find(offset / Memory::page_size);
  return page == pages.end() ? 0 : (*page->second)[offset % Memory::page_size];
}

template <typename ReadByte>
Fetched Fetcher::decode(uint64_t pc, ReadByte read_byte) const {
  std::array<uint8_t, longest_instruction> bytes{};
  const uint64_t address = target_.address_of(pc);
  size_t length = 0;
  bool can_change = false;
  for_each_code_byte(target_.map, address, longest_instruction, [&](unsigned index, Offset offset) {
    bytes[length++] = read_byte(index, offset);
    can_change |= target_.map.find(address + index)->may_change();
  });
  if (length < target_.instruction_alignment)
    return {.operations = {{.address = address}}, .pc = pc, .faulted = true};
  return {.operations = target_.decoder->decode(std::span(bytes).first(length), pc),
          .pc = pc,
          .encoding = std::bit_cast<uint32_t>(bytes),
          .can_change = can_change};
}

const Fetched& Fetcher::find_original(uint64_t pc) {
  if (const auto known = originals_.find(pc); known != originals_.end()) return known->second;
  return originals_[pc] = decode(pc, [&](unsigned, Offset offset) { return loaded_byte(offset); });
}

const Fetched& Fetcher::lasting_fault(uint64_t pc) {
  return faults_.try_emplace(pc, passing_fault(pc)).first->second;
}

const Fetched& Fetcher::reread(const Fetched& loaded, Hart& hart) {
  const uint64_t pc = loaded.pc;
  const uint64_t address = loaded.last().address;
  // An illegal instruction has no size of its own, so any of the bytes may be what makes it so.
  const unsigned decisive =
      loaded.last().kind == ir::Kind::Illegal ? longest_instruction : loaded.last().size;
  bool changed = false;
  for_each_code_byte(target_.map, address, decisive, [&](unsigned, Offset offset) {
    changed |= hart.read(offset, 1) != loaded_byte(offset);
  });
  if (!changed) return original(pc);

  uint32_t encoding = 0;
  for_each_code_byte(target_.map, address, longest_instruction,
                     [&](unsigned index, Offset offset) { encoding |= hart.read(offset, 1) << 8 * index; });
  return altered(pc, encoding);
}

const Fetched& Fetcher::altered(uint64_t pc, uint32_t encoding) {
  const auto [known, is_new] = rewritten_.try_emplace({pc, encoding});
  if (is_new) {
    known->second = decode(pc, [&](unsigned index, Offset) { return encoding >> 8 * index; });
    known->second.changed = true;
  }
  return known->second;
}

}  // namespace bec::machine
