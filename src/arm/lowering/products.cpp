// Multiplications and divisions. A result is written only once all sources have been read.
#include <absl/strings/str_cat.h>

#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Op;

Value half(StepBuilder& step, ir::Register result, Value source, bool is_top) {
  return step.extract(result, source, is_top ? 16 : 0, 16, true);
}

/// Of one half of each of the two sources from `first` on. It uses t2.
Value product_of_halves(StepBuilder& step, ir::Register result, size_t first, bool first_top,
                        bool second_top) {
  const Value a = half(step, result, step.source(first), first_top);
  return step.compute(result, Op::Mul, a, half(step, t2, step.source(first + 1), second_top));
}

void note_overflow(StepBuilder& step, Value overflow) { step.compute(flag::q, Op::Or, flag::q, overflow); }

/// Adds the third source, if there is one.
void accumulate(StepBuilder& step, Value product) {
  if (step.operand_count() < 4) return void(step.move(step.reg(0), product));
  note_overflow(step, step.compute(t2, Op::AddOverflows, product, step.source(3)));
  step.compute(step.reg(0), Op::Add, product, step.source(3));
}

/// Adds a word to the pair of registers that the first two operands name. It uses t2.
void add_to_pair(StepBuilder& step, Value low, Value high, Value addend) {
  step.compute(t2, Op::AddCarries, low, addend);
  step.compute(step.reg(0), Op::Add, low, addend);
  step.compute(step.reg(1), Op::Add, high, t2);
}

void add_signed_to_pair(StepBuilder& step, Value low, Value high, Value addend) {
  const Value sign = step.compute(t3, Op::ShiftRightArithmetic, addend, constant(31));
  add_to_pair(step, low, step.compute(t3, Op::Add, high, sign), addend);
}

/// The architecture leaves open what a pair of one register gets.
Lowering into_pair(const Lowering& lowering) {
  return [lowering](StepBuilder& step) { step.reg(0) == step.reg(1) ? step.refuse() : lowering(step); };
}

void add_long_products(LoweringTable& table) {
  for (const auto& [sign, high] : {std::pair("t2U", Op::MulHighUnsigned), {"t2S", Op::MulHigh}}) {
    table.add(std::string(sign) + "MULL", into_pair([high](StepBuilder& step) {
                step.compute(t0, Op::Mul, step.source(2), step.source(3));
                step.compute(step.reg(1), high, step.source(2), step.source(3));
                step.move(step.reg(0), t0);
              }));
    table.add(std::string(sign) + "MLAL", into_pair([high](StepBuilder& step) {
                step.compute(t0, Op::Mul, step.source(2), step.source(3));
                step.compute(t1, high, step.source(2), step.source(3));
                add_to_pair(step, step.source(4), step.compute(t1, Op::Add, t1, step.source(5)), t0);
              }));
  }
  table.add("t2UMAAL", into_pair([](StepBuilder& step) {
              step.compute(t0, Op::Mul, step.source(2), step.source(3));
              step.compute(t1, Op::MulHighUnsigned, step.source(2), step.source(3));
              step.move(t3, step.source(5));
              add_to_pair(step, step.source(4), t1, t0);
              add_to_pair(step, step.reg(0), step.reg(1), t3);
            }));
}

void add_half_products(LoweringTable& table) {
  for (const bool second_top : {false, true}) {
    const std::string second = second_top ? "T" : "B";
    for (const bool first_top : {false, true}) {
      const std::string halves = (first_top ? "T" : "B") + second;
      table.add(absl::StrCat("t2SMUL", halves, " t2SMLA", halves), [=](StepBuilder& step) {
        accumulate(step, product_of_halves(step, t0, 1, first_top, second_top));
      });
      table.add("t2SMLAL" + halves, into_pair([=](StepBuilder& step) {
                  add_signed_to_pair(step, step.source(4), step.source(5),
                                     product_of_halves(step, t0, 2, first_top, second_top));
                }));
    }
    // With the half at the top of a word, the high product is the upper 32 of the 48 bits.
    table.add(absl::StrCat("t2SMULW", second, " t2SMLAW", second), [=](StepBuilder& step) {
      const Value factor = second_top ? step.compute(t0, Op::And, step.source(2), constant(0xffff0000))
                                      : step.compute(t0, Op::ShiftLeft, step.source(2), constant(16));
      accumulate(step, step.compute(t0, Op::MulHigh, step.source(1), factor));
    });
  }
}

/// Leaves the product of the lower halves in t0, and that of the upper ones, perhaps negated, in t1.
void two_products(StepBuilder& step, size_t first, bool exchanges, bool subtracts) {
  product_of_halves(step, t0, first, false, exchanges);
  product_of_halves(step, t1, first, true, !exchanges);
  if (subtracts) step.compute(t1, Op::Sub, constant(0), t1);
}

void add_dual_products(LoweringTable& table) {
  for (const bool exchanges : {false, true}) {
    for (const bool subtracts : {false, true}) {
      const std::string kind = subtracts ? "S" : "A";
      const std::string end = exchanges ? "DX" : "D";
      table.add(absl::StrCat("t2SMU", kind, end, " t2SML", kind, end), [=](StepBuilder& step) {
        two_products(step, 1, exchanges, subtracts);
        const bool accumulates = step.operand_count() == 4;
        // If both additions overflow, the second makes up for the first.
        Value overflow = subtracts ? constant(0) : step.compute(t3, Op::AddOverflows, t0, t1);
        step.compute(t0, Op::Add, t0, t1);
        if (accumulates)
          overflow =
              step.compute(t3, Op::Xor, step.compute(t2, Op::AddOverflows, t0, step.source(3)), overflow);
        if (overflow.is_register()) note_overflow(step, overflow);
        step.compute(step.reg(0), Op::Add, t0, accumulates ? step.source(3) : constant(0));
      });
      table.add(absl::StrCat("t2SML", kind, "L", end), into_pair([=](StepBuilder& step) {
                  two_products(step, 2, exchanges, subtracts);
                  add_signed_to_pair(step, step.source(4), step.source(5), t0);
                  add_signed_to_pair(step, step.reg(0), step.reg(1), t1);
                }));
    }
  }
}

void add_high_products(LoweringTable& table) {
  for (const bool rounds : {false, true}) {
    const std::string end = rounds ? "R" : "";
    const auto low_product = [](StepBuilder& step) {
      return step.compute(t1, Op::Mul, step.source(1), step.source(2));
    };
    table.add(absl::StrCat("t2SMMUL", end, " t2SMMLA", end), [=](StepBuilder& step) {
      step.compute(t0, Op::MulHigh, step.source(1), step.source(2));
      if (rounds) step.compute(t0, Op::Add, t0, step.extract(t1, low_product(step), 31, 1, false));
      step.compute(step.reg(0), Op::Add, t0, step.operand_count() == 4 ? step.source(3) : constant(0));
    });
    table.add("t2SMMLS" + end, [=](StepBuilder& step) {
      step.compute(t0, Op::MulHigh, step.source(1), step.source(2));
      const Value borrow =
          step.compute(t1, Op::LessUnsigned, constant(rounds ? 0x80000000 : 0), low_product(step));
      step.compute(step.reg(0), Op::Sub, step.source(3), step.compute(t0, Op::Add, t0, borrow));
    });
  }
}

void divide(StepBuilder& step, Op op) {
  const Value divisor = step.source(2);
  if (step.isa().is_mainline()) {
    ir::Instruction& check = step.serve(Service::CheckDivisor);
    check.role = ir::Role::ZeroCheck;
    check.a = divisor;
  }
  step.compute(step.reg(0), Op::KeepIf, step.compute(t0, op, step.source(1), divisor), divisor);
}

}  // namespace

void add_products(LoweringTable& table) {
  table.add("tMUL t2MUL", [](StepBuilder& step) {
    const Value product = step.compute(step.reg(0), Op::Mul, step.source(1), step.source(2));
    if (step.sets_flags()) step.set_sign_and_zero(product);
  });
  for (const auto& [opcode, op] : {std::pair("t2MLA", Op::Add), {"t2MLS", Op::Sub}}) {
    table.add(opcode, [op](StepBuilder& step) {
      step.compute(step.reg(0), op, step.source(3),
                   step.compute(t0, Op::Mul, step.source(1), step.source(2)));
    });
  }
  table.add("t2SDIV", [](StepBuilder& step) { divide(step, Op::Div); });
  table.add("t2UDIV", [](StepBuilder& step) { divide(step, Op::DivUnsigned); });
  add_long_products(table);
  add_half_products(table);
  add_dual_products(table);
  add_high_products(table);
}

}  // namespace bec::arm
