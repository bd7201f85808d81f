#pragma once

#include <cstdint>
#include <string>

namespace bec::analysis {

/// A program in the text form, 4 to 8 bits wide, with loops, calls, recursion, stack frames, tables and
/// values that part and meet again. It keeps the analysis's assumption about frames, but no calling
/// convention. It may never end.
std::string random_program(uint64_t seed);

}  // namespace bec::analysis
