#include "analysis/link_memo.h"

#include <gtest/gtest.h>

#include <random>

namespace bec::analysis {
namespace {

using bits::Value;
using ir::Kind;
using ir::Op;

/// Draws from few choices, so that many questions differ from an earlier one in just one respect.
class Questions {
 public:
  template <typename Choice>
  Choice any_of(std::initializer_list<Choice> choices) {
    return choices.begin()[random_() % choices.size()];
  }
  bool rarely() { return random_() % 8 == 0; }

  ir::Instruction instruction() {
    const Kind kind =
        any_of({Kind::Compute, Kind::Branch, Kind::Load, Kind::Store, Kind::Jump, Kind::Opaque});
    return {.kind = kind,
            .op = kind == Kind::Branch ? any_of({Op::Equal, Op::Less})
                                       : any_of({Op::Add, Op::And, Op::ShiftRight, Op::LessUnsigned}),
            .width = static_cast<uint8_t>(rarely() ? 4 : width),
            .zero_extends = rarely(),
            .ignored_target_bits = static_cast<uint8_t>(rarely()),
            .result = any_of({3U, 7U}),
            .a = operand(),
            .b = operand(),
            .offset = any_of({0, 1, 4}),
            .target = random_(),
            .address = random_()};
  }

  Operands operands(const ir::Instruction& instruction) {
    Operands found = immediates(instruction, width);
    if (instruction.a.is_register() && rarely()) found.a = value();
    if (instruction.b.is_register() && rarely()) found.b = value();
    if (found.same) found.b = found.a;
    return found;
  }

  Liveness liveness() {
    const uint64_t relevant = rarely() ? 0x0f : any_of({0, 0xff});
    const uint64_t demanded = rarely() ? relevant & 0x3c : relevant;
    return {relevant, demanded, rarely() ? demanded & 0x55 : demanded};
  }

  OperandLiveness source(bool present) {
    if (!present) return {};
    const Liveness live = liveness();
    return {true, live.relevant != 0 || rarely(), live, rarely() ? 0xff : live.relevant};
  }

  static constexpr unsigned width = 8;

 private:
  ir::Operand operand() {
    return rarely() ? ir::Operand::of_constant(any_of({1, 6}))
                    : ir::Operand::of_register(any_of({3U, 5U, 9U}));
  }
  Value value() {
    return any_of({Value::constant(1, width), *Value::unknown(width).within(0, 5),
                   *Value::unknown(width).within(0, 6)});
  }

  std::mt19937_64 random_{1};
};

TEST(LinkMemo, AnswersAsTheRulesDo) {
  Questions draw;
  for (unsigned question = 0; question < 400'000; ++question) {
    const ir::Instruction instruction = draw.instruction();
    const Operands operands = draw.operands(instruction);
    const Level level = draw.rarely() ? Level::Paper : Level::Bit;
    const auto taken =
        instruction.kind == Kind::Branch ? draw.any_of<std::optional<bool>>({{}, false, true}) : std::nullopt;
    const OperandLiveness a = draw.source(instruction.a.is_register());
    const OperandLiveness b = draw.source(instruction.b.is_register() && !operands.same);
    const Liveness result = draw.liveness();

    const OperandLinks plain =
        link_operands(FlipRules(instruction, operands, level, taken), a, b, result, Questions::width, level);
    const LinkedOperands& found = memoised_links(instruction, operands, level, taken, a, b, result);
    ASSERT_TRUE(found.links.a == plain.a && found.links.b == plain.b) << "question " << question;
    for (unsigned bit = 0; bit < Questions::width; ++bit) {
      const auto has = [&](uint64_t mask) { return (mask & bits::bit(bit)) != 0; };
      ASSERT_EQ(has(found.own.a), plain.a[bit].kind == Link::Kind::Own);
      ASSERT_EQ(has(found.own.b), plain.b[bit].kind == Link::Kind::Own);
      ASSERT_EQ(has(found.masked.a), plain.a[bit].kind == Link::Kind::Masked);
      ASSERT_EQ(has(found.masked.b), plain.b[bit].kind == Link::Kind::Masked);
    }
  }
}

}  // namespace
}  // namespace bec::analysis
