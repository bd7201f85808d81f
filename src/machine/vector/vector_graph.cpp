#include "machine/vector/vector_graph.h"

#include <stdexcept>

#include "ir/evaluate_op.h"

namespace bec::machine {

using ir::Op;
using Kind = Node::Kind;

VectorGraph::VectorGraph() {
  for (uint32_t row = 0; row <= extra_steps; ++row) nodes_.push_back({.kind = Kind::Register, .number = row});
}

NodeId VectorGraph::share(const Node& node) {
  const auto [entry, is_new] =
      known_.try_emplace({node.kind, node.a, node.b, node.mask, node.number}, nodes_.size());
  if (is_new) nodes_.push_back(node);
  return entry->second;
}

NodeId VectorGraph::add(NodeId a, NodeId b) {
  const std::optional<uint32_t> addend = constant_of(b);
  if (const Node sum = nodes_[a]; addend && sum.kind == Kind::Add && constant_of(sum.b))
    return add(sum.a, constant(*addend + nodes_[sum.b].number));
  return addend == 0U ? a : binary(Kind::Add, a, b);
}

NodeId VectorGraph::shift(Kind kind, NodeId value, NodeId amount) {
  return binary(kind, value, compute(Op::And, amount, constant(31)));
}

NodeId VectorGraph::compute(Op op, NodeId a, NodeId b) {
  if (op == Op::Move) return a;
  if (constant_of(a) && constant_of(b))
    return constant(ir::evaluate(op, 32, nodes_[a].number, nodes_[b].number));
  if (is_commutative(op) && constant_of(a)) std::swap(a, b);
  if (ir::is_comparison(op)) return truth_of(compare(op, a, b));
  const auto rotate = [&](Kind one_way, Kind other_way) {
    return binary(Kind::Or, shift(one_way, a, b), shift(other_way, a, compute(Op::Sub, constant(0), b)));
  };
  switch (op) {
    case Op::Add: return add(a, b);
    case Op::Sub: return binary(Kind::Subtract, a, b);
    case Op::Mul: return binary(Kind::Multiply, a, b);
    case Op::MulHigh: return binary(Kind::MultiplyHigh, a, b);
    case Op::MulHighUnsigned: return binary(Kind::MultiplyHighUnsigned, a, b);
    case Op::MulHighSignedUnsigned:
      return binary(Kind::Subtract, binary(Kind::MultiplyHighUnsigned, a, b),
                    binary(Kind::And, shift(Kind::ShiftRightArithmetic, a, constant(31)), b));
    case Op::And: return binary(Kind::And, a, b);
    case Op::Or: return binary(Kind::Or, a, b);
    case Op::Xor: return binary(Kind::Xor, a, b);
    case Op::Min: return binary(Kind::Min, a, b);
    case Op::MinUnsigned: return binary(Kind::MinUnsigned, a, b);
    case Op::Max: return binary(Kind::Max, a, b);
    case Op::MaxUnsigned: return binary(Kind::MaxUnsigned, a, b);
    case Op::ShiftLeft: return shift(Kind::ShiftLeft, a, b);
    case Op::ShiftRight: return shift(Kind::ShiftRight, a, b);
    case Op::ShiftRightArithmetic: return shift(Kind::ShiftRightArithmetic, a, b);
    case Op::AddCarries: return compute(Op::LessUnsigned, add(a, b), a);
    case Op::AddOverflows:
      return shift(Kind::ShiftRight,
                   binary(Kind::AndNot, binary(Kind::Xor, a, b), binary(Kind::Xor, a, add(a, b))),
                   constant(31));
    case Op::SubOverflows:
      return shift(Kind::ShiftRight,
                   binary(Kind::And, binary(Kind::Xor, a, b), binary(Kind::Xor, a, compute(Op::Sub, a, b))),
                   constant(31));
    case Op::RotateLeft: return rotate(Kind::ShiftLeft, Kind::ShiftRight);
    case Op::RotateRight: return rotate(Kind::ShiftRight, Kind::ShiftLeft);
    default: throw std::logic_error("vector code lacks an operation");
  }
}

NodeId VectorGraph::compute(const Operation& operation, NodeId a, NodeId b) {
  if (operation.kind == Operation::Kind::Extend) return extend(operation, a);
  if (operation.kind == Operation::Kind::Compute && !is_division(operation.op))
    return compute(operation.op, a, b);
  nodes_.push_back({.kind = Kind::Evaluate, .a = a, .b = b, .operation = &operation});
  return static_cast<NodeId>(nodes_.size() - 1);
}

NodeId VectorGraph::extend(const Operation& operation, NodeId value) {
  if (operation.width == 32) return value;
  if (!operation.sign_extends) return compute(Op::And, value, constant(bits::low_mask(operation.width)));
  const NodeId distance = constant(32 - operation.width);
  return compute(Op::ShiftRightArithmetic, compute(Op::ShiftLeft, value, distance), distance);
}

NodeId VectorGraph::access(Kind kind, const Operation& operation, NodeId base, NodeId value,
                           Condition where) {
  auto offset = static_cast<uint32_t>(operation.offset);
  if (const Node sum = nodes_[base]; sum.kind == Kind::Add && constant_of(sum.b)) {
    base = sum.a;
    offset += nodes_[sum.b].number;
  }
  const NodeId mask = mask_of(where);
  nodes_.push_back({kind, base, value, mask, offset, &operation});
  return static_cast<NodeId>(nodes_.size() - 1);
}

NodeId VectorGraph::load(const Operation& operation, NodeId base, Condition where) {
  return extend(operation, access(Kind::Load, operation, base, Node::none, where));
}

void VectorGraph::store(const Operation& operation, NodeId base, NodeId value, Condition where) {
  access(Kind::Store, operation, base, value, where);
}

NodeId VectorGraph::mask_of(Condition where) {
  if (!where.is_inverted) return where.mask;
  return where.mask == Node::none ? constant(0) : compute(Op::Xor, where.mask, constant(~uint32_t{0}));
}

NodeId VectorGraph::truth_of(Condition where) {
  const NodeId truth = where.is_inverted && where.mask != Node::none ? add(where.mask, constant(1))
                                                                     : add_where(where, constant(0), 1);
  truths_.try_emplace(truth, where);
  return truth;
}

std::optional<Condition> VectorGraph::condition_of(NodeId truth) const {
  const auto known = truths_.find(truth);
  return known != truths_.end() ? std::optional(known->second) : std::nullopt;
}

Condition VectorGraph::compare(Op op, NodeId a, NodeId b) {
  // A test of a flag is the comparison that has set it.
  const std::optional<Condition> first = condition_of(a);
  const std::optional<Condition> second = condition_of(b);
  if (first && op == Op::Equal && constant_of(b) == 0U) return !*first;
  if (first && second && op == Op::GreaterEqualUnsigned) {
    if (const Condition holds = either(*first, !*second); holds.mask != Node::none) return holds;
  }
  switch (op) {
    case Op::Equal: return {constant_of(a) ? binary(Kind::Equal, b, a) : binary(Kind::Equal, a, b)};
    case Op::NotEqual: return !compare(Op::Equal, a, b);
    case Op::Less: return {binary(Kind::Greater, b, a)};
    case Op::GreaterEqual: return !compare(Op::Less, a, b);
    case Op::LessUnsigned: return !compare(Op::GreaterEqualUnsigned, a, b);
    default:
      if (constant_of(a) == 0U) return compare(Op::Equal, b, a);
      if (constant_of(b) == 1U) return compare(Op::NotEqual, a, constant(0));
      return {binary(Kind::Equal, binary(Kind::MaxUnsigned, a, b), a)};
  }
}

Condition VectorGraph::both(Condition left, Condition right) {
  if (right.mask == Node::none) std::swap(left, right);
  if (left.mask == Node::none) return left.is_inverted ? left : right;
  if (left.mask == right.mask) return left.is_inverted == right.is_inverted ? left : !Condition();
  if (left.is_inverted && right.is_inverted) return {binary(Kind::Or, left.mask, right.mask), true};
  if (right.is_inverted) std::swap(left, right);
  return {binary(left.is_inverted ? Kind::AndNot : Kind::And, left.mask, right.mask)};
}

NodeId VectorGraph::select(Condition where, NodeId there, NodeId elsewhere) {
  if (where.is_inverted) std::swap(there, elsewhere);
  if (there == elsewhere || where.mask == Node::none) return there;
  if (constant_of(elsewhere) == 0U) return binary(Kind::And, where.mask, there);
  if (constant_of(there) == 0U) return binary(Kind::AndNot, where.mask, elsewhere);
  return share({Kind::Select, there, elsewhere, where.mask});
}

NodeId VectorGraph::add_where(Condition where, NodeId value, uint32_t amount) {
  if (amount != 1 || where.mask == Node::none)
    return compute(Op::Add, value, select(where, constant(amount), constant(0)));
  // A mask that holds is -1.
  return where.is_inverted ? compute(Op::Add, compute(Op::Add, value, where.mask), constant(1))
                           : binary(Kind::Subtract, value, where.mask);
}

}  // namespace bec::machine
