#include "campaign/static_facts.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include "binary/recover.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

std::optional<std::string> broken_premise(const platform::Guest& guest, const analysis::Analysis& analysis) {
  const ir::Program& program = analysis.program();
  absl::flat_hash_map<const ir::Instruction*, ir::InstructionId> ids;
  machine::Interpreter run(guest.target);
  while (run.advance()) {
    const machine::Step& step = run.last_step();
    const ir::Instruction& instruction = *step.instruction;
    const auto at = [&](std::string_view what) {
      return fmt::format("{} at {}", what, guest.executable.describe(instruction.address));
    };
    if (run.left_graph()) return at("leaves the control-flow graph");
    const auto [entry, is_new] = ids.try_emplace(&instruction);
    if (is_new) {
      const std::optional<ir::InstructionId> id = program.instruction_at(instruction.address);
      if (!id) return at("executes code that was not recovered");
      entry->second = *id;
    }
    const auto admits = [&](const ir::Operand& operand, uint64_t value) {
      return !operand.is_register() || analysis.admits(entry->second, operand.reg, value);
    };
    const bool taken = instruction.kind == ir::Kind::Branch && ir::branch_taken(instruction, step.a, step.b);
    if (!admits(instruction.a, step.a) || !admits(instruction.b, step.b) ||
        !analysis.may_leave(entry->second, taken ? analysis::Edge::Taken : analysis::Edge::Next)) {
      return at("has a value that the analysis rules out");
    }
  }
  return std::nullopt;
}

}  // namespace

std::unique_ptr<StaticFacts> StaticFacts::establish(platform::Guest& guest, analysis::Level level) {
  auto facts =
      std::make_unique<StaticFacts>(binary::recover_program(guest.executable, *guest.target.decoder), level);
  guest.target.allows_transfer = [&analysis = facts->analysis()](uint64_t from, uint64_t to) {
    const std::optional<ir::InstructionId> id = analysis.program().instruction_at(from);
    return id && analysis.allows_transfer(*id, to);
  };
  const std::optional<std::string> broken = broken_premise(guest, facts->analysis());
  if (!broken) return facts;
  guest.target.allows_transfer = nullptr;
  guest.notes.push_back(
      fmt::format("the fault-free run {}, so no static fact is used and less is pruned", *broken));
  return nullptr;
}

}  // namespace bec::campaign
