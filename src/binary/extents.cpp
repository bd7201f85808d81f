#include "binary/extents.h"

#include <algorithm>
#include <iterator>

namespace bec::binary {

std::vector<Extent> file_extents(const Executable& executable) {
  std::vector<Extent> extents;
  for (const Section& section : executable.sections) {
    const auto bytes = executable.bytes_at(section.address);
    extents.push_back({section.address, bytes.first(std::min<uint64_t>(bytes.size(), section.size)),
                       section.writable, section.executable});
  }
  if (extents.empty()) {
    for (const Segment& segment : executable.segments) {
      extents.push_back({segment.address, segment.bytes, segment.writable, segment.executable});
    }
  }
  std::ranges::stable_sort(extents, {}, &Extent::address);
  // Sections of a sound file do not overlap, and those of a damaged one must not multiply its size.
  uint64_t covered_to = 0;
  std::vector<Extent> distinct;
  for (const Extent& extent : extents) {
    const uint64_t end = extent.address + extent.bytes.size();
    if (extent.address < covered_to || end <= extent.address) continue;
    distinct.push_back(extent);
    covered_to = end;
  }
  return distinct;
}

void AddressRanges::add(uint64_t start, uint64_t end) {
  if (!ends_.empty() && start <= ends_.rbegin()->second) {
    ends_.rbegin()->second = std::max(ends_.rbegin()->second, end);
  } else {
    ends_.emplace_hint(ends_.end(), start, end);
  }
}

bool AddressRanges::contains(uint64_t address) const {
  const auto above = ends_.upper_bound(address);
  return above != ends_.begin() && address < std::prev(above)->second;
}

}  // namespace bec::binary
