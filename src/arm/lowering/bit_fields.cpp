// Instructions that extend, extract, insert, pack, reverse or count bits.
#include <absl/strings/str_cat.h>

#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Op;

constexpr uint32_t low_half = 0xffff;

/// A source that is rotated by the number of bytes that follows it, if one does.
Value rotated(StepBuilder& step, size_t index) {
  const unsigned bytes = index + 1 < step.operand_count() ? step.immediate(index + 1) : 0;
  return bytes == 0 ? step.source(index)
                    : step.compute(t0, Op::RotateRight, step.source(index), constant(8 * bytes));
}

/// Extends bytes 0 and 2 into the halves, and adds each to that half of another source if there is one.
void extend_two_bytes(StepBuilder& step, bool is_signed, bool adds) {
  const Value bytes = rotated(step, adds ? 2 : 1);
  Value low = step.extend(t1, bytes, 8, is_signed);
  Value high = step.extract(t2, bytes, 16, 8, is_signed);
  if (adds) {
    low = step.compute(t1, Op::Add, low, step.source(1));
    high = step.compute(t2, Op::Add, high, step.extract(t3, step.source(1), 16, 16, false));
  }
  step.compute(t2, Op::ShiftLeft, high, constant(16));
  step.compute(step.reg(0), Op::Or, step.extend(t1, low, 16, false), t2);
}

void add_extensions(LoweringTable& table) {
  for (const bool is_signed : {false, true}) {
    const std::string sign = is_signed ? "S" : "U";
    for (const auto& [size, width] : {std::pair("B", 8U), {"H", 16U}}) {
      table.add(absl::StrCat("t", sign, "XT", size, " t2", sign, "XT", size),
                [=](StepBuilder& step) { step.extend(step.reg(0), rotated(step, 1), width, is_signed); });
      table.add("t2" + sign + "XTA" + size, [=](StepBuilder& step) {
        step.compute(step.reg(0), Op::Add, step.source(1),
                     step.extend(t0, rotated(step, 2), width, is_signed));
      });
    }
    table.add("t2" + sign + "XTB16", [=](StepBuilder& step) { extend_two_bytes(step, is_signed, false); });
    table.add("t2" + sign + "XTAB16", [=](StepBuilder& step) { extend_two_bytes(step, is_signed, true); });
    table.add("t2" + sign + "BFX", [=](StepBuilder& step) {
      const unsigned lowest = step.immediate(2);
      const unsigned width = step.immediate(3) + 1;
      if (lowest + width > 32) return step.refuse();
      step.extract(step.reg(0), step.source(1), lowest, width, is_signed);
    });
  }
}

/// The bits of `kept` that the mask has, and the others from `inserted`.
void combine(StepBuilder& step, Value kept, uint32_t mask, Value inserted) {
  step.compute(t0, Op::And, inserted, constant(~mask));
  step.compute(step.reg(0), Op::Or, step.compute(t1, Op::And, kept, constant(mask)), t0);
}

Value shifted_left(StepBuilder& step, Value value, unsigned amount) {
  return amount == 0 ? value : step.compute(t0, Op::ShiftLeft, value, constant(amount));
}

}  // namespace

void add_bit_fields(LoweringTable& table) {
  add_extensions(table);
  table.add("t2BFC",
            [](StepBuilder& step) { step.compute(step.reg(0), Op::And, step.source(1), step.source(2)); });
  table.add("t2BFI", [](StepBuilder& step) {
    const uint32_t kept = step.immediate(3);
    combine(step, step.source(1), kept, shifted_left(step, step.source(2), std::countr_one(kept)));
  });
  table.add("t2PKHBT", [](StepBuilder& step) {
    combine(step, step.source(1), low_half, shifted_left(step, step.source(2), step.immediate(3)));
  });
  table.add("t2PKHTB", [](StepBuilder& step) {
    const unsigned amount = step.immediate(3) % 32 == 0 ? 31 : step.immediate(3);
    combine(step, step.source(1), ~low_half,
            step.compute(t0, Op::ShiftRightArithmetic, step.source(2), constant(amount)));
  });

  const auto reversed = [](StepBuilder& step) { return step.compute(t0, Op::ReverseBytes, step.source(1)); };
  table.add("tREV t2REV",
            [](StepBuilder& step) { step.compute(step.reg(0), Op::ReverseBytes, step.source(1)); });
  table.add("tREV16 t2REV16", [=](StepBuilder& step) {
    step.compute(step.reg(0), Op::RotateRight, reversed(step), constant(16));
  });
  table.add("tREVSH t2REVSH",
            [=](StepBuilder& step) { step.extract(step.reg(0), reversed(step), 16, 16, true); });
  table.add("t2RBIT",
            [=](StepBuilder& step) { step.compute(step.reg(0), Op::ReverseBitsInBytes, reversed(step)); });
  table.add("t2CLZ",
            [](StepBuilder& step) { step.compute(step.reg(0), Op::CountLeadingZeros, step.source(1)); });
}

}  // namespace bec::arm
