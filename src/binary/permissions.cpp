#include "binary/permissions.h"

#include <fmt/core.h>

#include <algorithm>

namespace bec::binary {
namespace {

/// Returns whether the flags had to be replaced. The new ones are those that a linker gives by default.
bool fit_to_sections(Segment& segment, std::span<const Section> sections) {
  bool has_variables = false;
  bool has_code = false;
  for (const Section& section : sections) {
    if (section.size == 0 || section.address - segment.address >= segment.size) continue;
    has_variables |= section.writable;
    has_code |= section.executable;
  }
  if (segment.readable && (segment.writable || !has_variables) && (segment.executable || !has_code))
    return false;
  segment.readable = true;
  segment.writable = has_variables;
  segment.executable = has_code;
  return true;
}

bool has_impossible_flags(const Segment& segment, uint64_t entry) {
  const bool holds_entry = entry - segment.address < segment.size;
  const bool has_zeroed_variables = segment.bytes.size() < segment.size;
  return !segment.readable || (holds_entry && !segment.executable) ||
         (has_zeroed_variables && !segment.writable);
}

}  // namespace

bool starts_at_load_address(const Executable& executable) {
  return std::ranges::any_of(executable.segments, [&](const Segment& segment) {
    return executable.entry - segment.load_address < segment.bytes.size();
  });
}

void infer_permissions(Executable& executable) {
  if (!executable.sections.empty()) {
    bool is_changed = false;
    for (Segment& segment : executable.segments) is_changed |= fit_to_sections(segment, executable.sections);
    if (is_changed) {
      executable.notes.push_back(fmt::format(
          "the flags of the segments in {} do not fit their sections, so the sections give the permissions",
          executable.path));
    }
  } else if (std::ranges::any_of(executable.segments, [&](const Segment& segment) {
               return has_impossible_flags(segment, executable.entry);
             })) {
    for (Segment& segment : executable.segments)
      segment.readable = segment.writable = segment.executable = true;
    executable.notes.push_back(fmt::format(
        "the flags of the segments in {} cannot be right, and it has no sections, so they allow every access",
        executable.path));
  }
  if (!starts_at_load_address(executable)) return;
  // Start-up code copies these into place, even if they hold only code or constants.
  for (Segment& segment : executable.segments) {
    segment.writable |= segment.address != segment.load_address && !segment.bytes.empty();
  }
}

}  // namespace bec::binary
