#include "analysis/flag_conditions.h"

#include <algorithm>
#include <array>

#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using ir::InstructionId;
using ir::Op;

/// All the ways in which two words can be related, as far as flags tell: equal, or else ordered in either way
/// as signed and as unsigned numbers, with a difference of either sign. Flags are held against pairs of 4-bit
/// words that have every one of them.
constexpr unsigned sample_width = 4;
constexpr std::array<std::pair<uint64_t, uint64_t>, 7> samples = {
    {{1, 1}, {1, 2}, {2, 1}, {15, 1}, {8, 1}, {1, 15}, {7, 15}}};

/// A flag's value for each sample.
using Truth = std::array<uint64_t, samples.size()>;

template <typename Function>
Truth truth_of(Function function) {
  Truth truth{};
  for (size_t row = 0; row < samples.size(); ++row) truth[row] = function(row);
  return truth;
}

Truth truth_of_test(Op op, bool is_swapped) {
  return truth_of([&](size_t row) {
    const auto [a, b] = samples[row];
    return ir::evaluate(op, sample_width, is_swapped ? b : a, is_swapped ? a : b);
  });
}

/// A word, named by its operand and by the instruction of the block that has last changed that.
struct Word {
  ir::Operand operand;
  std::optional<InstructionId> definition;

  bool operator==(const Word&) const = default;
};

class ConditionFinder {
 public:
  ConditionFinder(const ir::Program& program, const ir::Block& block)
      : program_(program), first_(block.first), branch_(block.end - 1) {}

  std::optional<FlagCondition> run() {
    const ir::Instruction& branch = at(branch_);
    if (!program_.is_flag(branch.a.reg) && !ir::is_temporary(branch.a.reg)) return std::nullopt;
    constexpr InstructionId reach = 48;
    for (InstructionId id = branch_; id > first_ && branch_ - id < reach;) {
      const ir::Instruction& test = at(--id);
      if (!program_.is_flag(test.result) || !is_whole_computation(test)) continue;
      const bool tests_sign = is_sign(test);
      if (!tests_sign && !ir::is_comparison(test.op) && test.op != Op::SubOverflows) continue;
      a_ = word(id, test.a);
      b_ = word(id, tests_sign ? ir::Operand() : test.b);
      const std::optional<Truth> taken = truth_of_operation(branch_, 0);
      for (const Op op : {Op::Equal, Op::NotEqual, Op::Less, Op::GreaterEqual, Op::LessUnsigned,
                          Op::GreaterEqualUnsigned}) {
        if (taken == truth_of_test(op, false))
          return FlagCondition{op, term(id, a_, true), term(id, b_, false)};
        if (taken == truth_of_test(op, true))
          return FlagCondition{op, term(id, b_, false), term(id, a_, true)};
      }
    }
    return std::nullopt;
  }

 private:
  const ir::Instruction& at(InstructionId id) const { return program_.instructions[id]; }

  bool is_whole_computation(const ir::Instruction& instruction) const {
    return instruction.kind == ir::Kind::Compute && instruction.width == program_.width;
  }
  bool is_sign(const ir::Instruction& instruction) const {
    return instruction.op == Op::ShiftRight && instruction.b == ir::Operand::of_constant(program_.width - 1);
  }

  Word word(InstructionId user, const ir::Operand& operand) const {
    return {operand, operand.is_register() ? program_.definition(first_, user, operand.reg) : std::nullopt};
  }

  FlagCondition::Term term(InstructionId user, const Word& value, bool is_a) const {
    if (!value.operand.is_register()) return {.constant = value.operand.constant};
    const bool survives = word(branch_, value.operand) == value;
    return {user, is_a, 0, survives ? value.operand.reg : ir::no_register};
  }

  /// Whether it is the first word of the pair less the second.
  bool is_difference(const Word& value) const {
    if (value == a_ && b_ == Word()) return true;
    if (!value.definition || !is_whole_computation(at(*value.definition))) return false;
    const ir::Instruction& source = at(*value.definition);
    if (word(*value.definition, source.a) != a_) return false;
    if (source.op == Op::Sub) return word(*value.definition, source.b) == b_;
    return source.op == Op::Add && !source.b.is_register() && !b_.operand.is_register() &&
           bits::truncate(source.b.constant + b_.operand.constant, program_.width) == 0;
  }

  /// Nothing unless the operation gives 0 or 1, and how the pair is related decides which.
  std::optional<Truth> truth_of_operation(InstructionId id, unsigned depth) const {
    constexpr unsigned deepest = 4;
    const ir::Instruction& operation = at(id);
    if (depth > deepest || (id != branch_ && !is_whole_computation(operation))) return std::nullopt;
    const Word a = word(id, operation.a);
    const Word b = word(id, operation.b);
    const bool compares = ir::is_comparison(operation.op) || operation.op == Op::SubOverflows;
    if (compares && a == a_ && b == b_) return truth_of_test(operation.op, false);
    if (is_sign(operation) && is_difference(a)) {
      if (a == a_) return truth_of_test(Op::Less, false);
      return truth_of(
          [](size_t row) { return (samples[row].first - samples[row].second) >> (sample_width - 1) & 1; });
    }
    if (operation.op == Op::Equal && b == Word() && is_difference(a)) return truth_of_test(Op::Equal, false);

    const auto truth_of_word = [&](const Word& value) -> std::optional<Truth> {
      if (value.definition) return truth_of_operation(*value.definition, depth + 1);
      if (value.operand.is_register() || value.operand.constant > 1) return std::nullopt;
      return truth_of([&](size_t) { return value.operand.constant; });
    };
    const std::optional<Truth> left = truth_of_word(a);
    const std::optional<Truth> right = left ? truth_of_word(b) : std::nullopt;
    if (!left || !right) return std::nullopt;
    const Truth result = truth_of(
        [&](size_t row) { return ir::evaluate(operation.op, program_.width, (*left)[row], (*right)[row]); });
    return std::ranges::max(result) <= 1 ? std::optional(result) : std::nullopt;
  }

  const ir::Program& program_;
  InstructionId first_;
  InstructionId branch_;
  Word a_;
  Word b_;
};

}  // namespace

std::optional<FlagCondition> condition_of(const ir::Program& program, const ir::Block& block) {
  return ConditionFinder(program, block).run();
}

}  // namespace bec::analysis
