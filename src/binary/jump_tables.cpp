#include "binary/jump_tables.h"

#include <algorithm>

#include "ir/evaluate.h"

namespace bec::binary {
namespace {

using ir::InstructionId;
using ir::Kind;
using Words = std::vector<uint64_t>;

constexpr size_t most_computed_targets = 256;
/// How many instructions may work on a table's entry between its load and the jump.
constexpr unsigned longest_chain = 3;

/// The last instruction of the block before `user` that may change `reg`.
std::optional<InstructionId> definition(const ir::Program& program, InstructionId user, ir::Register reg) {
  return program.definition(program.blocks[program.block_of(user)].first, user, reg);
}

bool is_base_plus_index(const ir::Program& program, InstructionId user, ir::Register reg) {
  const auto id = definition(program, user, reg);
  if (!id) return false;
  const ir::Instruction& source = program.instructions[*id];
  if (source.kind == Kind::Load) {
    return program.instructions[user].kind != Kind::Load && is_base_plus_index(program, *id, source.a.reg);
  }
  return source.kind == Kind::Compute && source.b.is_register();
}

/// Whether `reg` is a literal, or a constant that is put together within steps, as the target of a veneer is.
bool is_fixed(const ir::Program& program, InstructionId user, ir::Register reg) {
  const auto id = definition(program, user, reg);
  if (!id) return false;
  const ir::Instruction& source = program.instructions[*id];
  if (!source.a.is_register()) return source.kind == Kind::Load || source.kind == Kind::Compute;
  const bool is_part_of_step = source.continues || source.position != 0;
  return source.kind == Kind::Compute && !source.b.is_register() &&
         (is_part_of_step || source.op == ir::Op::Move) && is_fixed(program, *id, source.a.reg);
}

/// Whether the jump's own step adds its address to a distance.
bool is_relative(const ir::Program& program, InstructionId jump) {
  const ir::Instruction& sum =
      program.instructions[jump - (program.instructions[jump].position != 0 ? 1 : 0)];
  return sum.kind == Kind::Compute && sum.result == program.instructions[jump].a.reg &&
         sum.op != ir::Op::Move;
}

/// Every word that `reg` can hold at `user`, if it is a table entry combined with constants.
std::optional<Words> words_of(const ir::Program& program, const analysis::Values& values, InstructionId user,
                              ir::Register reg, unsigned chain, TableReader read) {
  const auto id = definition(program, user, reg);
  if (!id) return std::nullopt;
  const ir::Instruction& source = program.instructions[*id];
  const auto& [a, b, same] = values.operands(*id);
  if (source.kind == Kind::Load) return read(*id);
  if (source.kind != Kind::Compute || chain == 0) return std::nullopt;
  if (a.is_constant() && b.is_constant()) {
    return Words{ir::compute(source, program.width, a.bits().ones, b.bits().ones)};
  }
  if (!a.is_constant() && !b.is_constant()) return std::nullopt;

  auto words = words_of(program, values, *id, a.is_constant() ? source.b.reg : source.a.reg, chain - 1, read);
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
  if (jump.kind == Kind::Return || !jump.is_indirect()) return false;
  const InstructionId id = program.blocks[block].end - 1;
  return is_base_plus_index(program, id, jump.a.reg) || is_relative(program, id) ||
         (jump.ignored_target_bits == 0 && is_fixed(program, id, jump.a.reg));
}

uint64_t InlineTable::target_of(std::span<const uint8_t> entry) const {
  const uint64_t distance = entry_size == 1 ? entry[0] : entry[0] | entry[1] << 8;
  return ir::compute(*scaling, scaling->width, distance, scaling->b.constant);
}

std::optional<InlineTable> inline_table_of(std::span<const ir::Instruction> step) {
  if (step.size() < 4 || step.back().kind != Kind::Jump || !step.back().is_indirect()) return std::nullopt;
  const auto [indexing, load, scaling] = std::tie(step.end()[-4], step.end()[-3], step.end()[-2]);
  if (indexing.b != ir::Operand::of_constant(indexing.next_address()) || load.kind != Kind::Load ||
      load.width > 16 || scaling.kind != Kind::Compute || scaling.b.is_register())
    return std::nullopt;
  return InlineTable{indexing.next_address(), load.width / 8U, &scaling};
}

std::optional<Words> targets_of_entries(const ir::Program& program, const analysis::Values& values,
                                        ir::BlockId block, TableReader read) {
  const ir::Instruction& jump = program.last_of(block);
  auto targets = words_of(program, values, program.blocks[block].end - 1, jump.a.reg, longest_chain, read);
  if (!targets) return std::nullopt;
  for (uint64_t& target : *targets) target = ir::transfer_target(jump, program.width, target);
  return targets;
}

std::optional<Words> table_targets(const ir::Program& program, const analysis::Values& values,
                                   ir::BlockId block) {
  auto targets = targets_of_entries(program, values, block, [&](InstructionId load) {
    return analysis::loaded_constants(program, program.instructions[load], values.operands(load).a,
                                      largest_table);
  });
  if (!targets) {
    targets = values.operands(program.blocks[block].end - 1).a.words(most_computed_targets);
    if (!targets) return std::nullopt;
    for (uint64_t& target : *targets)
      target = ir::transfer_target(program.last_of(block), program.width, target);
  }
  if (!std::ranges::all_of(*targets,
                           [&](uint64_t target) { return program.instruction_at(target).has_value(); }))
    return std::nullopt;
  std::ranges::sort(*targets);
  targets->erase(std::unique(targets->begin(), targets->end()), targets->end());
  return targets;
}

}  // namespace bec::binary
