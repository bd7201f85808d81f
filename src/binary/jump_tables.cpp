#include "binary/jump_tables.h"

#include <algorithm>

#include "ir/evaluate.h"

namespace bec::binary {
namespace {

using ir::InstructionId;
using ir::Kind;
using Words = std::vector<uint64_t>;

constexpr size_t largest_table = 1 << 14;
/// How many instructions may stand between an entry's load and the jump, on the way of its value.
constexpr unsigned longest_chain = 3;

/// The last instruction of the block before `user` that may change `reg`.
std::optional<InstructionId> definition(const ir::Program& program, InstructionId user, ir::Register reg) {
  const InstructionId first = program.blocks[program.block_of(user)].first;
  for (InstructionId id = user; id-- > first;) {
    bool changes = false;
    program.instructions[id].for_each_change([&](ir::Register changed) { changes |= changed == reg; });
    if (changes) return id;
  }
  return std::nullopt;
}

bool comes_from_indexed_load(const ir::Program& program, InstructionId user, ir::Register reg,
                             unsigned chain) {
  const auto id = definition(program, user, reg);
  if (!id) return false;
  const ir::Instruction& source = program.instructions[*id];
  if (source.kind == Kind::Load) {
    const auto address = definition(program, *id, source.a.reg);
    return address && program.instructions[*address].kind == Kind::Compute &&
           program.instructions[*address].b.is_register();
  }
  return source.kind == Kind::Compute && chain > 0 &&
         (comes_from_indexed_load(program, *id, source.a.reg, chain - 1) ||
          comes_from_indexed_load(program, *id, source.b.reg, chain - 1));
}

/// Every word that `reg` can hold at `user`, if it is a table entry combined with constants.
std::optional<Words> words_of(const ir::Program& program, const analysis::Values& values, InstructionId user,
                              ir::Register reg, unsigned chain) {
  const auto id = definition(program, user, reg);
  if (!id) return std::nullopt;
  const ir::Instruction& source = program.instructions[*id];
  const auto& [a, b, same] = values.operands(*id);
  if (source.kind == Kind::Load) return analysis::loaded_constants(program, source, a, largest_table);
  if (source.kind != Kind::Compute || chain == 0) return std::nullopt;
  if (a.is_constant() && b.is_constant()) {
    return Words{ir::compute(source, program.width, a.bits().ones, b.bits().ones)};
  }
  if (!a.is_constant() && !b.is_constant()) return std::nullopt;

  auto words = words_of(program, values, *id, a.is_constant() ? source.b.reg : source.a.reg, chain - 1);
  if (!words) return std::nullopt;
  for (uint64_t& word : *words) {
    word = a.is_constant() ? ir::compute(source, program.width, a.bits().ones, word)
                           : ir::compute(source, program.width, word, b.bits().ones);
  }
  return words;
}

}  // namespace

bool looks_like_table_jump(const ir::Program& program, ir::BlockId block) {
  const ir::Instruction& jump = program.last_of(block);
  return jump.kind == Kind::Jump && jump.is_indirect() &&
         comes_from_indexed_load(program, program.blocks[block].end - 1, jump.a.reg, longest_chain);
}

std::optional<Words> table_targets(const ir::Program& program, const analysis::Values& values,
                                   ir::BlockId block) {
  const ir::Instruction& jump = program.last_of(block);
  auto targets = words_of(program, values, program.blocks[block].end - 1, jump.a.reg, longest_chain);
  if (!targets) return std::nullopt;
  for (uint64_t& target : *targets) {
    target = ir::transfer_target(jump, program.width, target);
    if (!program.instruction_at(target)) return std::nullopt;
  }
  std::ranges::sort(*targets);
  targets->erase(std::unique(targets->begin(), targets->end()), targets->end());
  return targets;
}

}  // namespace bec::binary
