#pragma once

#include <string>

#include "analysis/link.h"
#include "bits/value.h"
#include "ir/program.h"

/// Short text for what the static analysis knows.
namespace bec::analysis {

/// A constant as a number; else the known bits, highest first and with long runs counted, as in `0{24}
/// xxxxx100`, and the range where it says more. Empty if nothing is known.
std::string describe_value(const bits::Value& value);

/// The set bits, highest first, as in `31-8,0`.
std::string describe_bits(uint64_t mask);

/// The classes of an operand's bits, highest first, as in `31-8 masked; 7-0 -> a4[9-2]`.
std::string describe_links(const Links& links, const ir::Instruction& instruction,
                           const ir::Program& program);

}  // namespace bec::analysis
