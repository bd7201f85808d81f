#include "report/findings/operand_facts.h"

#include <algorithm>

#include "report/static_view.h"

namespace bec::report {
namespace {

using Kind = analysis::FlipClass::Kind;

char letter_of(Kind kind) {
  switch (kind) {
    case Kind::Own: break;
    case Kind::Masked: return 'm';
    case Kind::Stays: return 's';
    case Kind::Moves: return 'r';
    case Kind::Joins: return 'a';
  }
  return 'o';
}

/// Only reads have equivalences, so a result gets none.
OperandFacts facts_of(const analysis::Access& access, const ir::Program& program) {
  OperandFacts facts{access.reg, access.is_written ? "written" : "read", to_string(access.value.bits())};
  if (access.way) facts.role += ", " + std::string(name_of(*access.way));
  std::ranges::reverse(facts.known);
  const unsigned width = access.value.width();
  facts.kinds = spell(width, [&](unsigned bit) {
    if ((access.bits >> bit & 1) == 0) return ' ';
    if ((access.masked >> bit & 1) != 0) return 'm';
    return access.is_written ? 'e' : letter_of(access.classes[bit].kind);
  });
  facts.targets = spell(width, [&](unsigned bit) { return '0' + access.classes[bit].bit; });
  facts.peer_places = spell(width, [&](unsigned bit) -> int64_t {
    if (access.classes[bit].reg == ir::no_register) return '0';
    const std::string name = program.name_of(access.classes[bit].reg);
    if (std::ranges::count(facts.peers, name) == 0) facts.peers.push_back(name);
    return '0' + (std::ranges::find(facts.peers, name) - facts.peers.begin());
  });
  return facts;
}

}  // namespace

std::vector<OperandFacts> operand_facts(const analysis::Analysis& analysis, const ir::RegisterLayout& layout,
                                        ir::InstructionId id) {
  std::vector<OperandFacts> all;
  for (const analysis::Access& access : accesses_of(analysis, layout, id)) {
    if (!access.is_implicit) all.push_back(facts_of(access, analysis.program()));
  }
  return all;
}

}  // namespace bec::report
