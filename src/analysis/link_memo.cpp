#include "analysis/link_memo.h"

#include <absl/container/node_hash_map.h>

#include <bit>

namespace bec::analysis {
namespace {

/// All that an answer is computed from. It leaves out what tells like instructions apart and no rule reads:
/// addresses, the numbers of registers, and the values that an access or a transfer uses.
struct Question {
  ir::Kind kind;
  ir::Op op;
  uint8_t width;
  bool zero_extends;
  uint8_t ignored_target_bits;
  Level level;
  std::optional<bool> taken;
  ir::Operand a;
  ir::Operand b;
  int64_t offset;
  Operands operands;
  OperandLiveness a_liveness;
  OperandLiveness b_liveness;
  Liveness result;

  bool operator==(const Question&) const = default;

  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const Question& asked) {  // NOLINT(readability-identifier-naming)
    // One round of mixing for each word would cost as much as many answers do.
    uint64_t folded = 0;
    const auto fold = [&](auto... words) { ((folded = std::rotl(folded, 7) * 5 + words), ...); };
    for (const bits::Value* value : {&asked.operands.a, &asked.operands.b})
      fold(value->bits().zeros, value->bits().ones, value->min(), value->max());
    for (const Liveness* live : {&asked.a_liveness.liveness, &asked.b_liveness.liveness, &asked.result})
      fold(live->relevant, live->demanded, live->exposed);
    fold(asked.a_liveness.relevant_on_other_edge, asked.b_liveness.relevant_on_other_edge, asked.offset);
    return Hash::combine(std::move(hash), folded, asked.kind, asked.op, asked.taken == true);
  }
};

LinkedOperands answer(const Question& asked) {
  const ir::Instruction instruction{.kind = asked.kind,
                                    .op = asked.op,
                                    .width = asked.width,
                                    .zero_extends = asked.zero_extends,
                                    .ignored_target_bits = asked.ignored_target_bits,
                                    .a = asked.a,
                                    .b = asked.b,
                                    .offset = asked.offset};
  const unsigned width = asked.operands.a.width();
  LinkedOperands found{link_operands(FlipRules(instruction, asked.operands, asked.level, asked.taken),
                                     asked.a_liveness, asked.b_liveness, asked.result, width, asked.level)};
  const auto gather = [&](const Links& links, Link::Kind kind) {
    uint64_t mask = 0;
    for (unsigned bit = 0; bit < width; ++bit) mask |= uint64_t{links[bit].kind == kind} << bit;
    return mask;
  };
  found.own = {gather(found.links.a, Link::Kind::Own), gather(found.links.b, Link::Kind::Own)};
  found.masked = {gather(found.links.a, Link::Kind::Masked), gather(found.links.b, Link::Kind::Masked)};
  return found;
}

}  // namespace

const LinkedOperands& memoised_links(const ir::Instruction& instruction, const Operands& operands,
                                     Level level, std::optional<bool> taken, const OperandLiveness& a,
                                     const OperandLiveness& b, const Liveness& result) {
  const bool computes = instruction.kind == ir::Kind::Compute || instruction.kind == ir::Kind::Branch;
  const auto renumbered = [&](const ir::Operand& operand) {
    if (!operand.is_register()) return computes ? operand : ir::Operand();
    return ir::Operand::of_register(operand.reg == instruction.a.reg ? 0 : 1);
  };
  const bits::Value unknown = bits::Value::unknown(operands.a.width());
  const Question asked{instruction.kind,
                       instruction.op,
                       instruction.width,
                       instruction.zero_extends,
                       instruction.ignored_target_bits,
                       level,
                       taken,
                       renumbered(instruction.a),
                       renumbered(instruction.b),
                       instruction.is_transfer() ? instruction.offset : 0,
                       computes ? operands : Operands{unknown, unknown, operands.same},
                       a,
                       b,
                       result};

  constexpr size_t most_answers = 32768;  // About 24 MiB.
  thread_local absl::node_hash_map<Question, LinkedOperands> answers;
  if (const auto known = answers.find(asked); known != answers.end()) return known->second;
  if (answers.size() == most_answers) answers.clear();
  return answers.emplace(asked, answer(asked)).first->second;
}

}  // namespace bec::analysis
