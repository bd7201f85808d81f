#include "binary/executable.h"

#include "support/error.h"

namespace bec::binary {

const Symbol* Executable::find_symbol(std::string_view name) const {
  const Symbol* found = nullptr;
  bool ambiguous = false;
  for (const Symbol& symbol : symbols) {
    if (symbol.name != name) continue;
    if (symbol.global) return &symbol;
    ambiguous |= found != nullptr && found->address != symbol.address;
    found = &symbol;
  }
  if (ambiguous)
    throw InputError("{} has several local symbols named '{}'; give an address instead", path, name);
  return found;
}

std::span<const uint8_t> Executable::bytes_at(uint64_t address) const {
  for (const Segment& segment : segments) {
    const uint64_t offset = address - segment.address;
    if (offset < segment.bytes.size()) return std::span(segment.bytes).subspan(offset);
  }
  return {};
}

}  // namespace bec::binary
