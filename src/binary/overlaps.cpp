#include "binary/overlaps.h"

#include <algorithm>

#include "support/error.h"

namespace bec::binary {
namespace {

/// Addresses are counted in more than 64 bits, so that a range can end at the top of the address space.
struct Range {
  __uint128_t start = 0;
  __uint128_t end = 0;

  static Range of(uint64_t address, uint64_t size) { return {address, __uint128_t{address} + size}; }
  bool empty() const { return start >= end; }
  Range operator&(const Range& other) const {
    return {std::max(start, other.start), std::min(end, other.end)};
  }
};

Range loaded_range(const Segment& segment) { return Range::of(segment.load_address, segment.bytes.size()); }
Range running_range(const Segment& segment) { return Range::of(segment.address, segment.size); }

/// The load addresses of the bytes that belong to the program. Around its sections, a segment may also have
/// padding and the file's headers, which a flash programmer leaves out.
std::vector<Range> content_of(const Segment& segment, const Executable& executable) {
  if (executable.sections.empty()) return {loaded_range(segment)};
  std::vector<Range> ranges;
  for (const Section& section : executable.sections) {
    const Range held =
        Range::of(section.address, section.size) & Range::of(segment.address, segment.bytes.size());
    if (held.empty()) continue;
    ranges.push_back({held.start - segment.address + segment.load_address,
                      held.end - segment.address + segment.load_address});
  }
  return ranges;
}

std::span<uint8_t> bytes_in(Segment& segment, const Range& range) {
  return std::span(segment.bytes).subspan(range.start - segment.load_address, range.end - range.start);
}

void drop_front(Segment& segment, uint64_t count) {
  segment.address += count;
  segment.load_address += count;
  segment.size -= count;
  segment.bytes.erase(segment.bytes.begin(), segment.bytes.begin() + static_cast<ptrdiff_t>(count));
}

/// Gives `segment` the bytes that `other` has for its padding, and checks that its content is the same.
void take_bytes(Segment& segment, const Executable& own, Segment& other, const Executable& others) {
  if ((loaded_range(segment) & loaded_range(other)).empty()) return;
  const std::vector<Range> content = content_of(segment, own);
  __uint128_t first_content = loaded_range(segment).end;
  for (const Range& range : content) first_content = std::min(first_content, range.start);

  bool covers_headers = false;
  for (const Range& given : content_of(other, others)) {
    for (const Range& range : content) {
      const Range both = range & given;
      if (both.empty()) continue;
      const std::span<uint8_t> ours = bytes_in(segment, both);
      const auto [our_byte, their_byte] = std::ranges::mismatch(ours, bytes_in(other, both));
      if (our_byte == ours.end()) continue;
      throw InputError(
          "{} and {} overlap and differ: at {:#x}, one has the byte {:#04x} and the other {:#04x}", own.path,
          others.path, static_cast<uint64_t>(both.start) + (our_byte - ours.begin()), *our_byte, *their_byte);
    }
    const Range both = loaded_range(segment) & given;
    if (both.empty()) continue;
    std::ranges::copy(bytes_in(other, both), bytes_in(segment, both).begin());
    covers_headers |= both.start < first_content;
  }
  if (covers_headers) drop_front(segment, first_content - segment.load_address);
}

/// Takes these addresses out of an image.
void cut(std::vector<Segment>& segments, const Range& range) {
  for (size_t index = 0; index < segments.size(); ++index) {
    const Range both = loaded_range(segments[index]) & range;
    if (both.empty()) continue;
    Segment rest = segments[index];
    drop_front(rest, both.end - rest.address);
    segments[index].size = both.start - segments[index].address;
    segments[index].bytes.resize(segments[index].size);
    segments.push_back(std::move(rest));
  }
}

bool is_loaded_in_place(const Segment& segment, const Range& range) {
  return segment.address == segment.load_address && range.end <= loaded_range(segment).end;
}

Range shared_range(const Segment& first, const Segment& second) {
  const Range both = running_range(first) & running_range(second);
  const bool is_same = first.address == second.address && first.load_address == second.load_address;
  return is_same || (is_loaded_in_place(first, both) && is_loaded_in_place(second, both)) ? Range() : both;
}

/// The file does not tell what shared RAM holds at a given time, so it counts as neither code nor constants.
void mark_as_variables(Segment& segment, Executable& executable) {
  segment.writable = true;
  segment.executable = false;
  for (Section& section : executable.sections) {
    if ((Range::of(section.address, section.size) & running_range(segment)).empty()) continue;
    section.writable = true;
    section.executable = false;
  }
}

template <typename Visit>
void for_each_pair(std::span<Part> parts, Visit visit) {
  for (Part& part : parts) {
    for (Part& other : parts) {
      if (&part != &other) visit(part, other);
    }
  }
}

}  // namespace

void resolve_overlaps(std::span<Part> parts) {
  for_each_pair(parts, [](Part& part, Part& other) {
    for (Segment& segment : part.contents.segments) {
      for (Segment& given : other.contents.segments)
        take_bytes(segment, part.contents, given, other.contents);
    }
  });
  for_each_pair(parts, [](Part& part, const Part& other) {
    if (!part.is_image || (other.is_image && &other > &part)) return;
    for (const Segment& given : other.contents.segments) cut(part.contents.segments, loaded_range(given));
  });
  for (Part& part : parts)
    std::erase_if(part.contents.segments, [](const Segment& segment) { return segment.size == 0; });
  for_each_pair(parts, [](Part& part, const Part& other) {
    for (Segment& segment : part.contents.segments) {
      const auto overwrites = [&](const Segment& given) {
        return given.writable && !shared_range(segment, given).empty();
      };
      if (std::ranges::none_of(other.contents.segments, overwrites)) continue;
      // What is loaded in place is there from the start, and the machine notices if it changes.
      segment.writable = true;
      if (segment.address != segment.load_address) mark_as_variables(segment, part.contents);
    }
  });
}

std::optional<uint64_t> shared_ram(const Part& first, const Part& second) {
  for (const Segment& segment : first.contents.segments) {
    for (const Segment& other : second.contents.segments) {
      const Range both = running_range(segment) & running_range(other);
      const bool is_copied = segment.address != segment.load_address || other.address != other.load_address;
      if (is_copied && !shared_range(segment, other).empty()) return static_cast<uint64_t>(both.start);
    }
  }
  return std::nullopt;
}

}  // namespace bec::binary
