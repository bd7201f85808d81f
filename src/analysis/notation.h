#pragma once

#include <string>

#include "analysis/steps.h"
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

/// The same for the bits that a step reads. A flag that has a label in the layout goes by that, as in `Z
/// own`.
std::string describe_classes(const Access& read, const ir::Program& program,
                             const ir::RegisterLayout& layout);

/// As `describe_bits`, with the labels of flags, as in `N,C,V`.
std::string describe_bits(const ir::RegisterLayout& layout, ir::Register whole, uint64_t mask);

}  // namespace bec::analysis
