#include "protect/anchors.h"

#include <algorithm>

#include "bits/word.h"
#include "ir/micro_ops.h"
#include "text/text_form.h"

namespace bec::protect {
namespace {

using ir::Kind;

/// The micro-operation that computes what `reg` holds at the end, looking through moves from temporaries.
const ir::Instruction* computation_of(std::span<const ir::Instruction> step, ir::Register reg) {
  for (size_t index = step.size(); index-- > 0;) {
    if (step[index].result != reg || step[index].kind != Kind::Compute) continue;
    if (step[index].op != ir::Op::Move || !ir::is_temporary(step[index].a.reg)) return &step[index];
    reg = step[index].a.reg;
  }
  return nullptr;
}

}  // namespace

Anchor anchor_of(std::span<const ir::Instruction> step, Anchor::Role role, ir::Register reg,
                 ir::Register result) {
  const auto named = [&](std::string_view name, std::string detail = "") {
    return Anchor{role, std::string(name), std::move(detail)};
  };
  const auto is_data = [&](const ir::Instruction& access) {
    return access.is_access() &&
           (role == Anchor::Role::Makes ? access.result == reg
                                        : access.kind == Kind::Store && access.b.reg == reg);
  };
  if (const auto access = std::ranges::find_if(step, is_data); access != step.end())
    return named(access->kind == Kind::Load ? "load" : "store", std::to_string(access->offset));
  if (const auto access = std::ranges::find_if(step, &ir::Instruction::is_access); access != step.end())
    return named(access->kind == Kind::Load ? "load-address" : "store-address",
                 std::to_string(access->offset));

  if (step.empty() || std::ranges::find(step, Kind::Opaque, &ir::Instruction::kind) != step.end())
    return named(operation::unknown);
  if (result == ir::no_register) return named(operation::compare);
  const ir::Instruction* computation = computation_of(step, result);
  if (computation == nullptr) return named(operation::unknown);
  if (computation->b.is_register() || computation->op == ir::Op::Move)
    return named(ir::op_name(computation->op));
  const auto constant = bits::to_signed(computation->b.constant, computation->width);
  return named(ir::op_name(computation->op), std::to_string(constant));
}

unsigned Occurrences::next(std::span<const ir::Instruction> step, ir::Register result,
                           std::vector<Position> place) {
  Anchor key = anchor_of(step, Anchor::Role::Makes, result, result);
  key.place = std::move(place);
  return key.place.empty() ? 1 : ++seen_[key];
}

}  // namespace bec::protect
