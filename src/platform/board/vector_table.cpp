#include "platform/board/vector_table.h"

#include <algorithm>
#include <set>

namespace bec::platform {

// Chips show their flash at address 0 in ways that no file tells of, so the table is known by its contents.
// A boot header may come before it, in which case only a table that leads to the entry point is believed.
std::optional<arch::VectorTable> find_vector_table(const binary::Executable& executable) {
  constexpr uint64_t alignment = 128;
  constexpr uint64_t longest_header = 0x4000;
  std::set<uint64_t> starts;
  for (const binary::Section& section : executable.sections) starts.insert(section.address);
  for (const binary::Segment& segment : executable.segments) starts.insert(segment.address);

  const auto table_at = [&](uint64_t address) {
    const std::optional<arch::VectorTable> table =
        executable.isa->vector_table_in(address, executable.bytes_at(address));
    const auto holds_entry = [&](const binary::Segment& segment) {
      return segment.executable && table->entry - segment.address < segment.bytes.size();
    };
    return table && std::ranges::any_of(executable.segments, holds_entry) ? table : std::nullopt;
  };
  for (const uint64_t start : starts) {
    for (uint64_t offset = 0; offset <= longest_header; offset += alignment) {
      if (const auto table = table_at(start + offset); table && table->entry == executable.entry)
        return table;
    }
  }
  // Variables may look like a table, but not at the very start of the code.
  for (const uint64_t start : starts) {
    if (const auto table = table_at(start)) return table;
    const auto is_code = [&](const binary::Section& section) {
      return section.executable && section.address == start;
    };
    if (std::ranges::any_of(executable.sections, is_code)) break;
  }
  return std::nullopt;
}

}  // namespace bec::platform
