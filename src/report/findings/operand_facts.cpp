#include "report/findings/operand_facts.h"

#include <algorithm>

namespace bec::report {
namespace {

using analysis::Edge;
using analysis::Link;

char letter_of(Link::Kind kind) {
  switch (kind) {
    case Link::Kind::Own: break;
    case Link::Kind::Masked: return 'm';
    case Link::Kind::Stays: return 's';
    case Link::Kind::Moves: return 'r';
    case Link::Kind::JoinsA: return 'a';
    case Link::Kind::JoinsB: return 'b';
  }
  return 'o';
}

/// Only reads have equivalences, so a result gets none.
OperandFacts facts_of(ir::Register reg, const bits::Value& value, uint64_t exposed,
                      const analysis::Links* links) {
  const auto kind = [&](unsigned bit) {
    if ((exposed >> bit & 1) == 0) return 'm';
    return links != nullptr ? letter_of((*links)[bit].kind) : 'e';
  };
  const auto target = [&](unsigned bit) { return '0' + (links != nullptr ? (*links)[bit].bit : 0); };
  OperandFacts facts{reg, links != nullptr ? "read" : "written", to_string(value.bits()),
                     spell(value.width(), kind), spell(value.width(), target)};
  std::ranges::reverse(facts.known);
  return facts;
}

}  // namespace

std::vector<OperandFacts> operand_facts(const analysis::Analysis& analysis, ir::InstructionId id) {
  const ir::Program& program = analysis.program();
  std::vector<OperandFacts> all;
  ir::for_each_input(program.step_at(id), [&](ir::Register reg, const ir::Instruction& reader) {
    const ir::InstructionId reader_id = program.id_of(reader);
    const size_t first = all.size();
    for (const Edge edge : {Edge::Next, Edge::Taken}) {
      if (!analysis.may_leave(reader_id, edge)) continue;
      const analysis::Links links = analysis.links(reader_id, reg, edge);
      all.push_back(
          facts_of(reg, analysis.value_before(reader_id, reg), analysis.exposed_before(id, reg), &links));
      all.back().operation = reader_id;
    }
    if (all.size() != first + 2) return;
    if (all[first] == all.back()) return all.pop_back();
    all[first].role = "read, not taken";
    all.back().role = "read, taken";
  });
  ir::for_each_output(program.step_at(id), [&](ir::Register reg, const ir::Instruction& writer) {
    if (reg != writer.result) return;
    all.push_back(facts_of(reg, analysis.result_value(program.id_of(writer)),
                           analysis.exposed_after(program.last_of_step(id), reg), nullptr));
    all.back().operation = program.id_of(writer);
  });
  return all;
}

}  // namespace bec::report
