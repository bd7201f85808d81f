// Saturating arithmetic, and the instructions that work on the bytes or the halves of a word side by side.
#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Op;

/// Limits a signed word to what `width` bits hold.
Value clamp(StepBuilder& step, ir::Register result, Value value, unsigned width, bool is_signed) {
  const uint64_t highest = bits::low_mask(is_signed ? width - 1 : width);
  const Value from_below = step.compute(result, Op::Max, value, constant(is_signed ? ~highest : 0));
  return step.compute(result, Op::Min, from_below, constant(highest));
}

/// The same into t1, setting Q if that changes it. It uses t2.
Value saturate(StepBuilder& step, Value value, unsigned width, bool is_signed) {
  clamp(step, t1, value, width, is_signed);
  step.compute(flag::q, Op::Or, flag::q, step.compute(t2, Op::NotEqual, t1, value));
  return t1;
}

/// Puts the lowest bits of `value` into a lane of t0, whose lower lanes are filled already. It uses t1.
void insert_lane(StepBuilder& step, Value value, unsigned lane, unsigned width) {
  if (lane == 0) return void(step.extend(t0, value, width, false));
  step.compute(t1, Op::ShiftLeft, step.extend(t1, value, width, false), constant(uint64_t{lane} * width));
  step.compute(t0, Op::Or, t0, t1);
}

/// A sum that has overflowed has the wrong sign, which tells the limit that it has passed. It uses t1 to t3.
Value saturated_sum(StepBuilder& step, ir::Register result, Op op, Value a, Value b) {
  const Value overflow = step.compute(t1, op == Op::Add ? Op::AddOverflows : Op::SubOverflows, a, b);
  const Value wrapped = step.compute(t2, op, a, b);
  step.compute(flag::q, Op::Or, flag::q, overflow);
  const Value limit = step.compute(t3, Op::Xor, step.extract(t3, wrapped, 31, 1, true), constant(0x80000000));
  step.compute(t3, Op::KeepIf, limit, overflow);
  return step.compute(result, Op::Or, step.compute(t2, Op::KeepUnless, wrapped, overflow), t3);
}

void add_saturating(LoweringTable& table) {
  for (const auto& [name, op] : {std::pair("ADD", Op::Add), {"SUB", Op::Sub}}) {
    table.add(std::string("t2Q") + name, [op](StepBuilder& step) {
      saturated_sum(step, step.reg(0), op, step.source(1), step.source(2));
    });
    table.add(std::string("t2QD") + name, [op](StepBuilder& step) {
      const Value doubled = saturated_sum(step, t0, Op::Add, step.source(2), step.source(2));
      saturated_sum(step, step.reg(0), op, step.source(1), doubled);
    });
  }
  for (const bool is_signed : {false, true}) {
    const std::string opcode = is_signed ? "t2SSAT" : "t2USAT";
    const auto width_of = [=](const StepBuilder& step) { return step.immediate(1) + (is_signed ? 1 : 0); };
    table.add(opcode, [=](StepBuilder& step) {
      const Op shift = (step.immediate(3) & 32) != 0 ? Op::ShiftRightArithmetic : Op::ShiftLeft;
      const unsigned amount = step.immediate(3) & 31;
      const Value value =
          amount == 0 ? step.source(2) : step.compute(t0, shift, step.source(2), constant(amount));
      step.move(step.reg(0), saturate(step, value, width_of(step), is_signed));
    });
    table.add(opcode + "16", [=](StepBuilder& step) {
      for (unsigned lane = 0; lane < 2; ++lane) {
        const Value value = step.extract(t3, step.source(2), 16 * lane, 16, true);
        insert_lane(step, saturate(step, value, width_of(step), is_signed), lane, 16);
      }
      step.move(step.reg(0), t0);
    });
  }
}

struct Parallel {
  enum class Result : uint8_t { Wrapped, Saturated, Halved };

  bool is_signed = false;
  Result result = Result::Wrapped;
  unsigned width = 0;
  Op even_lanes = Op::Add;
  Op odd_lanes = Op::Add;  ///< If the two differ, the halves of the second source are exchanged.
};

/// GE has a bit for each byte. It tells of a carry out of an unsigned sum, and else of a result that is not
/// negative.
void set_ge(StepBuilder& step, const Parallel& kind, unsigned lane, Op op, Value exact) {
  const bool tells_carry = !kind.is_signed && op == Op::Add;
  const Value holds =
      step.compute(t2, Op::GreaterEqual, exact, constant(tells_carry ? bits::bit(kind.width) : 0));
  const unsigned bytes = kind.width / 8;
  const Value field = step.compute(lane == 0 ? flag::ge : t2, Op::Mul, holds,
                                   constant(bits::low_mask(bytes) << lane * bytes));
  if (lane != 0) step.compute(flag::ge, Op::Or, flag::ge, field);
}

void in_parallel(StepBuilder& step, const Parallel& kind) {
  const unsigned width = kind.width;
  for (unsigned lane = 0; lane < 32 / width; ++lane) {
    const Op op = lane % 2 == 0 ? kind.even_lanes : kind.odd_lanes;
    const unsigned other = kind.even_lanes == kind.odd_lanes ? lane : 1 - lane;
    step.extract(t1, step.source(1), lane * width, width, kind.is_signed);
    const Value exact =
        step.compute(t1, op, t1, step.extract(t2, step.source(2), other * width, width, kind.is_signed));
    switch (kind.result) {
      case Parallel::Result::Wrapped: set_ge(step, kind, lane, op, exact); break;
      case Parallel::Result::Saturated: clamp(step, t1, exact, width, kind.is_signed); break;
      case Parallel::Result::Halved: step.compute(t1, Op::ShiftRightArithmetic, exact, constant(1)); break;
    }
    insert_lane(step, t1, lane, width);
  }
  step.move(step.reg(0), t0);
}

void add_parallel(LoweringTable& table) {
  using enum Parallel::Result;
  const std::tuple<std::string_view, bool, Parallel::Result> prefixes[] = {
      {"S", true, Wrapped},  {"Q", true, Saturated},   {"SH", true, Halved},
      {"U", false, Wrapped}, {"UQ", false, Saturated}, {"UH", false, Halved}};
  const std::tuple<std::string_view, unsigned, Op, Op> operations[] = {
      {"ADD8", 8, Op::Add, Op::Add},   {"SUB8", 8, Op::Sub, Op::Sub}, {"ADD16", 16, Op::Add, Op::Add},
      {"SUB16", 16, Op::Sub, Op::Sub}, {"ASX", 16, Op::Sub, Op::Add}, {"SAX", 16, Op::Add, Op::Sub}};
  for (const auto& [prefix, is_signed, result] : prefixes) {
    for (const auto& [name, width, even, odd] : operations) {
      const Parallel kind{is_signed, result, width, even, odd};
      table.add(std::string("t2").append(prefix).append(name),
                [kind](StepBuilder& step) { in_parallel(step, kind); });
    }
  }
}

void select_bytes(StepBuilder& step) {
  // The first product has a copy of bit N of GE at the bottom of byte N, and no two of its terms overlap.
  step.compute(t0, Op::And, step.compute(t0, Op::Mul, flag::ge, constant(0x00204081)), constant(0x01010101));
  const Value mask = step.compute(t0, Op::Mul, t0, constant(0xff));
  step.compute(t1, Op::And, step.source(1), mask);
  step.compute(step.reg(0), Op::Or, t1, step.compute(t0, Op::AndNot, step.source(2), mask));
}

void sum_absolute_differences(StepBuilder& step) {
  Value total = step.operand_count() == 4 ? step.source(3) : constant(0);
  for (unsigned lane = 0; lane < 4; ++lane) {
    step.extract(t1, step.source(1), 8 * lane, 8, false);
    step.compute(t1, Op::Sub, t1, step.extract(t2, step.source(2), 8 * lane, 8, false));
    step.compute(t1, Op::Max, t1, step.compute(t2, Op::Sub, constant(0), t1));
    total = step.compute(lane == 3 ? step.reg(0) : t0, Op::Add, t1, total);
  }
}

}  // namespace

void add_saturating_and_parallel(LoweringTable& table) {
  add_saturating(table);
  add_parallel(table);
  table.add("t2SEL", select_bytes);
  table.add("t2USAD8 t2USADA8", sum_absolute_differences);
}

}  // namespace bec::arm
