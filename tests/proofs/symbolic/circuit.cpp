#include "proofs/symbolic/circuit.h"

#include <algorithm>
#include <utility>

namespace bec::symbolic {

Bit Circuit::input() {
  gates_.emplace_back();
  return Bit{static_cast<uint32_t>(2 * (gates_.size() - 1))};
}

Bit Circuit::gate(Gate::Kind kind, Bit a, Bit b, Bit c) {
  const auto [place, is_new] =
      existing_.try_emplace({kind, a, b, c}, Bit{static_cast<uint32_t>(2 * gates_.size())});
  if (is_new) gates_.push_back({kind, {a, b, c}});
  return place->second;
}

Bit Circuit::both(Bit a, Bit b) {
  if (a > b) std::swap(a, b);
  if (a == Bit::Zero || a == ~b) return Bit::Zero;
  if (a == Bit::One || a == b) return b;
  // Looking one gate down lets the conditions of paths that meet again cancel.
  if (const Gate inner = gates_[gate_of(b)]; inner.kind == Gate::Kind::And) {
    for (const size_t index : {0, 1}) {
      if (inner.inputs[index] == ~a) return is_negated(b) ? a : Bit::Zero;
      if (inner.inputs[index] == a) return is_negated(b) ? both(a, ~inner.inputs[1 - index]) : b;
    }
  }
  return gate(Gate::Kind::And, a, b);
}

Bit Circuit::differ(Bit a, Bit b) {
  if (is_negated(a)) return ~differ(~a, b);
  if (is_negated(b)) return ~differ(a, ~b);
  if (a > b) std::swap(a, b);
  if (a == Bit::Zero) return b;
  return a == b ? Bit::Zero : gate(Gate::Kind::Xor, a, b);
}

Bit Circuit::choose(Bit condition, Bit then, Bit otherwise) {
  if (then == otherwise) return then;
  if (is_negated(condition)) return choose(~condition, otherwise, then);
  if (condition == Bit::Zero) return otherwise;
  if (then == Bit::One || then == condition) return either(condition, otherwise);
  if (then == Bit::Zero || then == ~condition) return both(~condition, otherwise);
  if (otherwise == Bit::One || otherwise == ~condition) return either(~condition, then);
  if (otherwise == Bit::Zero || otherwise == condition) return both(condition, then);
  if (then == ~otherwise) return differ(condition, otherwise);
  if (is_negated(then)) return ~gate(Gate::Kind::Choice, condition, ~then, ~otherwise);
  return gate(Gate::Kind::Choice, condition, then, otherwise);
}

Bit Circuit::majority(Bit a, Bit b, Bit c) {
  if (a > b) std::swap(a, b);
  if (b > c) std::swap(b, c);
  if (a > b) std::swap(a, b);
  if (a == b || b == c) return b;
  if (a == ~b) return c;
  if (b == ~c) return a;
  if (a == Bit::Zero) return both(b, c);
  if (a == Bit::One) return either(b, c);
  if (is_negated(a)) return ~gate(Gate::Kind::Majority, ~a, ~b, ~c);
  return gate(Gate::Kind::Majority, a, b, c);
}

void Circuit::simulate(std::vector<uint64_t>& values) const {
  values[0] = 0;
  for (size_t index = 1; index < gates_.size(); ++index) {
    const auto& [kind, inputs] = gates_[index];
    const uint64_t a = simulated(values, inputs[0]);
    const uint64_t b = simulated(values, inputs[1]);
    const uint64_t c = simulated(values, inputs[2]);
    switch (kind) {
      case Gate::Kind::Input: break;
      case Gate::Kind::And: values[index] = a & b; break;
      case Gate::Kind::Xor: values[index] = a ^ b; break;
      case Gate::Kind::Choice: values[index] = (a & b) | (~a & c); break;
      case Gate::Kind::Majority: values[index] = (a & b) | (a & c) | (b & c); break;
    }
  }
}

}  // namespace bec::symbolic
