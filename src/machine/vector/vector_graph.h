#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "machine/target.h"
#include "machine/translation/operation.h"

namespace bec::machine {

using NodeId = uint32_t;

/// One operation on vectors of 32-bit lanes, in static single assignment form. A mask has all ones or all
/// zeros in each lane.
struct Node {
  enum class Kind : uint8_t {
    Register,  ///< What row `number` holds as the block begins: a register, or the extra steps after them.
    Constant,  ///< `number`
    Add,
    Subtract,
    Multiply,
    And,
    AndNot,  ///< ~a & b
    Or,
    Xor,
    Min,
    MinUnsigned,
    Max,
    MaxUnsigned,
    Equal,
    Greater,
    ShiftLeft,  ///< `b` is below 32.
    ShiftRight,
    ShiftRightArithmetic,
    MultiplyHigh,
    MultiplyHighUnsigned,
    Select,    ///< `a` where `mask` holds, else `b`.
    Evaluate,  ///< `operation`, one lane at a time.
    Load,      ///< From a + number, where `mask` holds. Bits above the access are undefined.
    Store,     ///< `b` to there.
  };
  static constexpr NodeId none = ~NodeId{0};

  Kind kind = Kind::Constant;
  NodeId a = none;
  NodeId b = none;
  NodeId mask = none;
  uint32_t number = 0;
  const Operation* operation = nullptr;

  bool is_access() const { return kind == Kind::Load || kind == Kind::Store; }
  bool may_fail() const {
    return is_access() || (kind == Kind::Evaluate && operation->kind == Operation::Kind::ZeroCheck);
  }
};

/// The lanes in which a mask holds, or those in which it does not.
struct Condition {
  NodeId mask = Node::none;  ///< None holds everywhere.
  bool is_inverted = false;

  Condition operator!() const { return {mask, !is_inverted}; }
};

/// Builds nodes, folding constants and sharing equal computations. Accesses keep their order.
class VectorGraph {
 public:
  static constexpr NodeId extra_steps = fast_registers;

  /// It starts with a node for each row of registers, numbered as that.
  VectorGraph();

  const std::vector<Node>& nodes() const { return nodes_; }
  std::optional<uint32_t> constant_of(NodeId id) const {
    return nodes_[id].kind == Node::Kind::Constant ? std::optional(nodes_[id].number) : std::nullopt;
  }

  NodeId constant(uint64_t value) { return share({.number = static_cast<uint32_t>(value)}); }
  /// `op` is one for which `is_basic` holds, and no division.
  NodeId compute(ir::Op op, NodeId a, NodeId b);
  /// Of a Compute, an Extend, an Evaluate or a ZeroCheck.
  NodeId compute(const Operation& operation, NodeId a, NodeId b);
  NodeId load(const Operation& operation, NodeId base, Condition where);
  void store(const Operation& operation, NodeId base, NodeId value, Condition where);

  Condition compare(ir::Op op, NodeId a, NodeId b);
  Condition both(Condition left, Condition right);
  Condition either(Condition left, Condition right) { return !both(!left, !right); }
  NodeId select(Condition where, NodeId there, NodeId elsewhere);
  NodeId add_where(Condition where, NodeId value, uint32_t amount);

 private:
  NodeId share(const Node& node);
  NodeId binary(Node::Kind kind, NodeId a, NodeId b) { return share({kind, a, b}); }
  NodeId add(NodeId a, NodeId b);
  NodeId shift(Node::Kind kind, NodeId value, NodeId amount);
  NodeId extend(const Operation& operation, NodeId value);
  NodeId mask_of(Condition where);
  NodeId truth_of(Condition where);
  /// Where the node is not zero, if it is known to be 0 or 1.
  std::optional<Condition> condition_of(NodeId truth) const;
  NodeId access(Node::Kind kind, const Operation& operation, NodeId base, NodeId value, Condition where);

  std::vector<Node> nodes_;
  absl::flat_hash_map<NodeId, Condition> truths_;
  absl::flat_hash_map<std::tuple<Node::Kind, NodeId, NodeId, NodeId, uint32_t>, NodeId> known_;
};

}  // namespace bec::machine
