#include "machine/runs/linear_form.h"

#include <algorithm>

#include "bits/word.h"
#include "machine/target.h"

namespace bec::machine {
namespace {

std::optional<uint64_t> constant_of(const LinearForm& form) {
  return form.is_exact() && !form.has_terms() ? std::optional(form.constant) : std::nullopt;
}

}  // namespace

LinearForms::LinearForms(unsigned width) : width_(width), ones_(bits::low_mask(width)) {}

uint64_t LinearForms::bound(const LinearForm& form) const {
  return form.has_terms() || form.spread > ones_ - form.constant ? ones_ : form.constant + form.spread;
}

LinearForm LinearForms::add(const LinearForm& a, const LinearForm& b) const {
  if (a.spread > ones_ - b.spread) return unknown();
  LinearForm sum = LinearForm::up_to(a.spread + b.spread, a.is_exact()   ? b.zeros
                                                          : b.is_exact() ? a.zeros
                                                                         : std::min(a.zeros, b.zeros));
  sum.constant = (a.constant + b.constant) & ones_;
  size_t count = 0;
  for (Slot slot = 0; slot < fast_registers; ++slot) {
    uint64_t factor = 0;
    for (size_t index = 0; index < a.terms.size(); ++index)
      factor += (a.terms[index].slot == slot ? a.terms[index].factor : 0) +
                (b.terms[index].slot == slot ? b.terms[index].factor : 0);
    if ((factor & ones_) == 0) continue;
    if (count == sum.terms.size()) return unknown();
    sum.terms[count++] = {slot, factor & ones_};
  }
  return sum;
}

LinearForm LinearForms::scale(LinearForm form, uint64_t factor) const {
  if (factor == 0) return {};
  if (form.spread > ones_ / factor) return unknown();
  form.spread *= factor;
  if (!form.is_exact()) form.zeros += std::countr_zero(factor);
  form.constant *= factor;
  for (LinearForm::Term& term : form.terms) term.factor *= factor;
  // Adding reduces the parts, and drops the terms that have vanished.
  return add(form, {});
}

LinearForm LinearForms::subtract(const LinearForm& a, const LinearForm& b) const {
  return b.is_exact() ? add(a, scale(b, ones_)) : unknown();
}

LinearForm LinearForms::join(const LinearForm& a, const LinearForm& b) const {
  return a == b ? a : LinearForm::up_to(std::max(bound(a), bound(b)));
}

LinearForm LinearForms::result_of(const Operation& operation, const LinearForm& a,
                                  const LinearForm& b) const {
  using ir::Op;
  if (operation.kind == Operation::Kind::Load || operation.kind == Operation::Kind::Extend)
    return operation.sign_extends ? unknown() : LinearForm::up_to(bits::low_mask(operation.width));
  if (operation.kind != Operation::Kind::Compute || operation.width != width_) return unknown();
  if (ir::is_comparison(operation.op)) return LinearForm::up_to(1);
  const std::optional<uint64_t> amount = constant_of(b);
  switch (operation.op) {
    case Op::Move: return a;
    case Op::Add: return add(a, b);
    case Op::Sub: return subtract(a, b);
    case Op::Mul: return amount ? scale(a, *amount) : unknown();
    case Op::ShiftLeft: return amount ? scale(a, bits::bit(*amount % width_)) : unknown();
    case Op::ShiftRight: return LinearForm::up_to(bound(a) >> amount.value_or(0) % width_);
    case Op::And:
      return LinearForm::up_to(std::min(bound(a), bound(b)),
                               amount.value_or(0) != 0 ? std::countr_zero(*amount) : 0);
    case Op::Or:
    case Op::Xor: return LinearForm::up_to(bits::low_mask(std::bit_width(bound(a) | bound(b))));
    default: return unknown();
  }
}

}  // namespace bec::machine
