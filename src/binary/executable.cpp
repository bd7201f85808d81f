#include "binary/executable.h"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.h"

namespace bec::binary {

const Symbol* Executable::function_at(uint64_t address) const {
  const auto segment = std::ranges::find_if(
      segments, [&](const Segment& candidate) { return address - candidate.address < candidate.size; });
  if (segment == segments.end()) return nullptr;
  const Symbol* label = nullptr;
  for (auto next = std::ranges::upper_bound(symbols, address, {}, &Symbol::address);
       next != symbols.begin();) {
    const Symbol& symbol = *--next;
    if (symbol.address < segment->address) break;
    if (symbol.kind == Symbol::Kind::Function) {
      if (address - symbol.address < symbol.size) return &symbol;
      if (symbol.size != 0) break;
      return label != nullptr && label->address != symbol.address ? label : &symbol;
    }
    if (label == nullptr && symbol.kind == Symbol::Kind::Label && !symbol.name.starts_with(".L"))
      label = &symbol;
  }
  return label;
}

std::string Executable::describe(uint64_t address) const {
  const Symbol* function = function_at(address);
  if (function == nullptr) return fmt::format("{:#x}", address);
  if (function->address == address) return fmt::format("{:#x} <{}>", address, printable(function->name));
  return fmt::format("{:#x} <{}+{:#x}>", address, printable(function->name), address - function->address);
}

std::span<const uint8_t> Executable::bytes_at(uint64_t address) const {
  for (const Segment& segment : segments) {
    const uint64_t offset = address - segment.address;
    if (offset < segment.bytes.size()) return std::span(segment.bytes).subspan(offset);
  }
  return {};
}

}  // namespace bec::binary
