#pragma once

#include <vector>

#include "binary/executable.h"
#include "machine/target.h"

namespace bec::platform {

/// The program's segments, each widened to whole pages as far as its neighbours allow.
std::vector<machine::Region> segment_regions(const binary::Executable& executable);

/// Gives the target this map, with the program loaded into it. Returns the segments that did not fit.
std::vector<const binary::Segment*> load_program(const binary::Executable& executable,
                                                 std::vector<machine::Region> regions,
                                                 machine::Target& target);

/// Adds the stack that the program's first steps call for to a target that has only its segments.
void add_stack(const binary::Executable& executable, machine::Target& target);

}  // namespace bec::platform
