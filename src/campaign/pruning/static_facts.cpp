#include "campaign/pruning/static_facts.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include "binary/recover.h"
#include "campaign/pruning/static_planner.h"

namespace bec::campaign {
namespace {

std::optional<std::string> broken_premise(const platform::Guest& guest, const analysis::Analysis& analysis) {
  const ir::Program& program = analysis.program();
  absl::flat_hash_map<const ir::Instruction*, ir::InstructionId> ids;
  machine::Interpreter run(guest.target);
  std::optional<std::string_view> broken;
  const auto check = [&](const machine::Executed& operation) {
    const ir::Instruction& instruction = *operation.instruction;
    if (broken) return;
    const auto [entry, is_new] = ids.try_emplace(&instruction);
    if (is_new) {
      const std::optional<ir::InstructionId> first = program.instruction_at(instruction.address);
      if (!first || instruction.position >= program.step_at(*first).size()) {
        broken = "executes code that was not recovered";
        return;
      }
      entry->second = *first + instruction.position;
    }
    const auto admits = [&](const ir::Operand& operand, uint64_t value) {
      return !operand.is_register() || analysis.admits(entry->second, operand.reg, value);
    };
    if (!admits(instruction.a, operation.a) || !admits(instruction.b, operation.b) ||
        !analysis.may_leave(entry->second, edge_of(operation))) {
      broken = "has a value that the analysis rules out";
    }
  };
  while (run.advance()) {
    if (run.left_graph()) broken = "leaves the control-flow graph";
    run.last_step().for_each_executed(check);
    if (broken)
      return fmt::format("{} at {}", *broken,
                         guest.executable.describe(run.last_step().instruction->address));
  }
  return std::nullopt;
}

}  // namespace

std::unique_ptr<StaticFacts> StaticFacts::establish(platform::Guest& guest, analysis::Level level) {
  auto facts =
      std::make_unique<StaticFacts>(binary::recover_program(guest.executable, *guest.target.decoder), level);
  guest.target.allows_transfer = [&analysis = facts->analysis()](uint64_t from, uint64_t to) {
    const std::optional<ir::InstructionId> id = analysis.program().instruction_at(from);
    return id && analysis.allows_transfer(analysis.program().last_of_step(*id), to);
  };
  const std::optional<std::string> broken = broken_premise(guest, facts->analysis());
  if (!broken) return facts;
  guest.target.allows_transfer = nullptr;
  guest.notes.push_back(
      fmt::format("the fault-free run {}, so no static fact is used and less is pruned", *broken));
  return nullptr;
}

}  // namespace bec::campaign
