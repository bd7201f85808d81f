#include "campaign/pruning/static_planner.h"

#include <absl/container/node_hash_map.h>

#include "ir/evaluate.h"

namespace bec::campaign {

using analysis::Link;

analysis::Edge edge_of(const machine::Executed& operation) {
  const bool taken = operation.instruction->kind == ir::Kind::Branch &&
                     ir::branch_taken(*operation.instruction, operation.a, operation.b);
  return taken ? analysis::Edge::Taken : analysis::Edge::Next;
}

// Links lead to the same operation or a later one, so walking backwards finds each one's class final.
Plan plan_statically(const Segment& segment, const analysis::Analysis& analysis) {
  Plan plan(segment);
  const ir::Program& program = analysis.program();
  absl::node_hash_map<std::pair<const ir::Instruction*, analysis::Edge>, analysis::OperandLinks> known_links;
  for (auto operation = segment.operations.rbegin(); operation != segment.operations.rend(); ++operation) {
    const ir::Instruction& instruction = *operation->instruction;
    if (instruction.kind == ir::Kind::Opaque) continue;
    const auto [entry, is_new] = known_links.try_emplace({&instruction, edge_of(*operation)});
    if (is_new)
      entry->second = analysis.operand_links(
          *program.instruction_at(instruction.address) + instruction.position, edge_of(*operation));

    const bool has_own_b = instruction.b.is_register() && instruction.b.reg != instruction.a.reg;
    const SiteId site_a = operation->first_site;
    const SiteId site_b = site_a + (instruction.a.is_register() && has_own_b ? 1 : 0);
    const auto apply = [&](SiteId site, const analysis::Links& links, bool joins) {
      for (unsigned bit = 0; bit < segment.sites[site].value_width(); ++bit) {
        const Link& link = links[bit];
        const FaultId fault = plan.id(site, bit);
        // A link may name a bit that a flag lacks.
        const auto join = [&](SiteId other, unsigned other_bit) {
          if (other_bit < segment.sites[other].value_width())
            plan.join(fault, plan.id(other, other_bit), link.assumes_graph);
        };
        const auto go_on = [&](const NextAccess& next, unsigned next_bit) {
          if (!next.is_read()) plan.mask(fault);
          if (next.is_site()) join(next.site, next_bit);
        };
        if (joins != (link.kind == Link::Kind::JoinsA || link.kind == Link::Kind::JoinsB)) continue;
        switch (link.kind) {
          case Link::Kind::Own: break;
          case Link::Kind::Masked: plan.mask(fault); break;
          case Link::Kind::Stays: go_on(segment.sites[site].next, bit); break;
          case Link::Kind::Moves: go_on(operation->result_next, link.bit); break;
          case Link::Kind::JoinsA: join(site_a, link.bit); break;
          case Link::Kind::JoinsB: join(site_b, link.bit); break;
        }
      }
    };
    for (const bool joins : {false, true}) {
      if (instruction.a.is_register()) apply(site_a, entry->second.a, joins);
      if (has_own_b) apply(site_b, entry->second.b, joins);
    }
  }
  return plan;
}

}  // namespace bec::campaign
