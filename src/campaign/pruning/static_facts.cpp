#include "campaign/pruning/static_facts.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include "binary/recover.h"
#include "campaign/pruning/static_planner.h"

namespace bec::campaign {
namespace {

/// What the analysis says of one micro-operation in any fault-free run.
class Claims {
 public:
  Claims(const analysis::Analysis& analysis, ir::InstructionId id, const ir::Instruction& instruction)
      : may_go_on_(analysis.may_leave(id, analysis::Edge::Next)),
        may_be_taken_(instruction.kind == ir::Kind::Branch && analysis.may_leave(id, analysis::Edge::Taken)) {
    if (instruction.a.is_register()) a_ = analysis.value_before(id, instruction.a.reg);
    if (instruction.b.is_register()) b_ = analysis.value_before(id, instruction.b.reg);
  }

  bool admit(const machine::Executed& operation) const {
    return (!a_ || a_->admits(operation.a)) && (!b_ || b_->admits(operation.b)) &&
           (edge_of(operation) == analysis::Edge::Taken ? may_be_taken_ : may_go_on_);
  }

 private:
  std::optional<bits::Value> a_;
  std::optional<bits::Value> b_;
  bool may_go_on_;
  bool may_be_taken_;
};

std::optional<std::string> broken_premise(const platform::Guest& guest, const analysis::Analysis& analysis) {
  const ir::Program& program = analysis.program();
  absl::flat_hash_map<const ir::Instruction*, Claims> claims;
  machine::Interpreter run(guest.target);
  std::optional<std::string_view> broken;
  const auto check = [&](const machine::Executed& operation) {
    const ir::Instruction& instruction = *operation.instruction;
    if (broken) return;
    auto entry = claims.find(&instruction);
    if (entry == claims.end()) {
      const std::optional<ir::InstructionId> first = program.instruction_at_pc(instruction.pc());
      if (!first || instruction.position >= program.step_at(*first).size()) {
        broken = "executes code that was not recovered";
        return;
      }
      entry = claims.try_emplace(&instruction, analysis, *first + instruction.position, instruction).first;
    }
    if (!entry->second.admit(operation)) broken = "has a value that the analysis rules out";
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
