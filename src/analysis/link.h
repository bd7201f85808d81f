#pragma once

#include <array>
#include <cstdint>

namespace bec::analysis {

/// How control left an instruction. Only a Branch has a Taken edge.
enum class Edge : uint8_t { Next, Taken };

/// What a flip of one bit, just before an instruction that reads its register, is known to amount to. A link
/// relates faults of one execution of that instruction only.
struct Link {
  enum class Kind : uint8_t {
    Own,     ///< Nothing is known: it needs its own run.
    Masked,  ///< The trace stays the fault-free one.
    Stays,   ///< Equivalent to the same flip just after the instruction.
    Moves,   ///< Equivalent to a flip of `bit` of the result just after the instruction.
    JoinsA,  ///< Equivalent to a flip of `bit` of operand `a`, at the same moment, whose own link is no
             ///< Joins.
    JoinsB,  ///< Likewise for operand `b`.
  };
  Kind kind = Kind::Own;
  uint8_t bit = 0;
  /// The two faults leave different values in bits that nothing on the control-flow graph reads, so they are
  /// equivalent only while the faulty run stays on the graph.
  bool assumes_graph = false;
  /// Some of those bits may be in the result. The others are in the flipped operands.
  bool differs_in_result = false;

  bool operator==(const Link&) const = default;
};

using Links = std::array<Link, 64>;  ///< By bit.

struct OperandLinks {
  Links a;
  Links b;
};

}  // namespace bec::analysis
