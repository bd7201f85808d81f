#include "platform/init/condition.h"

#include <algorithm>
#include <set>

#include "ir/evaluate.h"

namespace bec::platform::init {
namespace {

using ir::Op;

uint64_t apply(const Expression& node, uint64_t a, uint64_t b) {
  const uint64_t result = bits::truncate(
      ir::evaluate(node.op, node.width, bits::truncate(a, node.width), bits::truncate(b, node.width)),
      node.width);
  return node.zero_extends || ir::is_comparison(node.op) ? result : bits::to_signed(result, node.width);
}

bool is_ordering(Op op) { return ir::is_comparison(op) && op != Op::Equal && op != Op::NotEqual; }

bool is_zero(const Expression& node) { return !node.a && !node.reading && node.value == 0; }

}  // namespace

Expression::Pointer Expression::of(const Reading& reading) {
  return std::make_shared<Expression>(Expression{.reading = reading, .value = reading.value});
}

Expression::Pointer Expression::of(uint64_t constant) {
  return std::make_shared<Expression>(Expression{.value = constant});
}

Expression::Pointer Expression::of(Op op, unsigned width, bool zero_extends, Pointer a, Pointer b) {
  Expression node{.a = std::move(a),
                  .b = std::move(b),
                  .op = op,
                  .width = static_cast<uint8_t>(width),
                  .zero_extends = zero_extends};
  node.size += node.a->size + node.b->size;
  node.value = apply(node, node.a->value, node.b->value);
  return std::make_shared<Expression>(std::move(node));
}

uint64_t Expression::evaluate(const std::function<uint64_t(const Reading&)>& read) const {
  if (reading) return read(*reading);
  return a ? apply(*this, a->evaluate(read), b->evaluate(read)) : value;
}

void Expression::for_each_node(const std::function<void(const Expression&)>& visit) const {
  visit(*this);
  if (!a) return;
  a->for_each_node(visit);
  b->for_each_node(visit);
}

Condition::Condition(Expression::Pointer comparison, Input input) : comparison_(std::move(comparison)) {
  comparison_->for_each_node([&](const Expression& node) {
    if (!node.reading || node.reading->input != input) return;
    earliest_ = std::min(earliest_, node.reading->number);
    if (latest_ == nullptr || node.reading->number > latest_->number) latest_ = &*node.reading;
  });
}

bool Condition::is_reversed_by(const std::function<uint64_t(const Reading&)>& read) const {
  return comparison_->value != comparison_->evaluate([&](const Reading& reading) {
    return reading.input == latest_->input ? read(reading) : reading.value;
  });
}

std::function<uint64_t(const Reading&)> Condition::with_latest(uint64_t value) const {
  return [this, value](const Reading& reading) {
    const bool is_latest = reading.input == latest_->input && reading.number == latest_->number;
    return is_latest ? bits::truncate(value, reading.width) : reading.value;
  };
}

/// Compilers test a single bit by shifting it into the sign.
bool Condition::tests_sign() const {
  return (comparison_->op == Op::Less || comparison_->op == Op::GreaterEqual) && is_zero(*comparison_->b);
}

uint64_t Condition::tested_bits() const {
  uint64_t tested = 0;
  for (unsigned bit = 0; bit < latest_->width; ++bit) {
    const auto read = with_latest(latest_->value ^ bits::bit(bit));
    const bool matters = tests_sign() ? comparison_->evaluate(read) != comparison_->value
                                      : comparison_->a->evaluate(read) != comparison_->a->value ||
                                            comparison_->b->evaluate(read) != comparison_->b->value;
    if (matters) tested |= bits::bit(bit);
  }
  // A comparison inside the expression hides all bits that must change together.
  return tested != 0 ? tested : bits::low_mask(8 * latest_->size) << 8 * latest_->offset;
}

std::vector<uint64_t> Condition::solutions(uint64_t start) const {
  constexpr int few_bits = 8;
  const uint64_t tested = tested_bits();
  std::vector<uint64_t> values;
  const auto offer = [&](uint64_t field) {
    const uint64_t value = (start & ~tested) | (field & tested);
    if (is_reversed_by(with_latest(value))) values.push_back(value);
  };
  offer(0);
  offer(tested);
  bits::for_each_bit(tested, [&](unsigned bit) { offer(start ^ bits::bit(bit)); });
  if (std::popcount(tested) <= few_bits) {
    for (uint64_t field = tested; field != 0; field = (field - 1) & tested) offer(field);
  } else {
    // The edges of a range lie next to the constants, or as far away as the two sides are from each other.
    std::set<uint64_t> edges = {comparison_->b->value - comparison_->a->value};
    comparison_->for_each_node([&](const Expression& node) { edges.insert(node.value); });
    for (const uint64_t edge : edges) {
      for (const uint64_t near : {edge - 1, edge, edge + 1, 0 - edge - 1, 0 - edge, 0 - edge + 1}) {
        for (unsigned shift = 0; shift < latest_->width; ++shift) offer(near << shift);
      }
    }
  }
  std::ranges::sort(values, {},
                    [&](uint64_t value) { return std::pair(std::popcount(value ^ start), value); });
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

bool Condition::measures_time() const {
  constexpr int narrowest_timer = 12;
  bool orders = false;
  bool subtracts = false;
  comparison_->for_each_node([&](const Expression& node) {
    orders |= node.a && is_ordering(node.op);
    subtracts |= node.op == Op::Add || node.op == Op::Sub;
  });
  if (reach() != 0) return subtracts || std::popcount(tested_bits()) > 1;
  return tests_sign() ? subtracts : orders && std::popcount(tested_bits()) >= narrowest_timer;
}

// A step the wrong way wraps around, and ends the wait at once. Otherwise the nearer end is the one meant.
bool Condition::expects_countdown() const {
  for (unsigned bit = 8 * latest_->offset; bit < latest_->width; ++bit) {
    const bool ends_above = is_reversed_by(with_latest(latest_->value + bits::bit(bit)));
    const bool ends_below = is_reversed_by(with_latest(latest_->value - bits::bit(bit)));
    if (ends_above || ends_below)
      return ends_above != ends_below && (bit == 8U * latest_->offset ? ends_above : ends_below);
  }
  return false;
}

}  // namespace bec::platform::init
