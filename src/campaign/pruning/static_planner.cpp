#include "campaign/pruning/static_planner.h"

#include <absl/container/inlined_vector.h>
#include <absl/container/node_hash_map.h>

#include <ranges>

#include "analysis/flip_rules.h"
#include "campaign/pruning/carried_bits.h"
#include "campaign/pruning/leftovers.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using analysis::Link;

bool joins(const Link& link) { return link.kind == Link::Kind::JoinsA || link.kind == Link::Kind::JoinsB; }

class StaticPlanner {
 public:
  StaticPlanner(const Segment& segment, const analysis::Analysis& analysis, const Departures& departures,
                const machine::FaultFreeRun& fault_free)
      : segment_(segment),
        analysis_(analysis),
        departures_(departures),
        windows_(segment, analysis.program(), departures, fault_free),
        may_assume_graph_(!departures.leave_graph()),
        plan_(segment),
        carried_(analysis) {}

  /// Links lead to the same operation or a later one, so walking backwards finds each one's class final.
  Plan run() && {
    if (departures_.any_from(segment_.end())) carried_.pass_departure();
    for (index_ = segment_.operations.size(); index_-- != 0;) {
      const TracedOperation& current = operation();
      if (departures_.has(segment_.start.step + current.step)) {
        carried_.pass_departure();
      } else if (!current.whole_step.empty()) {
        for (const ir::Instruction& part : std::views::reverse(current.whole_step)) carried_.pass(part);
      } else {
        const analysis::LiveAfter also_live = carried_.pass(*current.instruction);
        if (current.instruction->kind != ir::Kind::Opaque) apply(links_with(also_live));
      }
    }
    return std::move(plan_);
  }

 private:
  const TracedOperation& operation() const { return segment_.operations[index_]; }

  const analysis::OperandLinks& links_with(const analysis::LiveAfter& also_live) {
    const ir::Instruction& instruction = *operation().instruction;
    const analysis::Edge edge = edge_of(operation());
    const auto [entry, is_new] =
        known_links_.try_emplace({&instruction, edge, also_live.a, also_live.b, also_live.result});
    if (is_new)
      entry->second = analysis_.operand_links(id_of(analysis_.program(), instruction), edge, also_live);
    return entry->second;
  }

  void apply(const analysis::OperandLinks& links) {
    const ir::Instruction& instruction = *operation().instruction;
    const bool has_own_b = instruction.b.is_register() && instruction.b.reg != instruction.a.reg;
    site_a_ = operation().first_site;
    site_b_ = site_a_ + (instruction.a.is_register() && has_own_b ? 1 : 0);
    judged_.clear();
    for (const bool joining : {false, true}) {
      if (instruction.a.is_register()) apply(site_a_, links.a, joining);
      if (has_own_b) apply(site_b_, links.b, joining);
    }
    if (instruction.kind != ir::Kind::Branch) return;
    analysis::OperandBits ignored = ignored_by_branch();
    // The class of a flip that another has joined must not change.
    for (const analysis::Links* side : {&links.a, &links.b}) {
      for (const Link& link : *side) {
        if (joins(link)) (link.kind == Link::Kind::JoinsA ? ignored.a : ignored.b) &= ~bits::bit(link.bit);
      }
    }
    if (instruction.a.is_register()) merge_over_uses(site_a_, links.a, ignored.a);
    if (has_own_b) merge_over_uses(site_b_, links.b, ignored.b);
  }

  /// The flips with which the branch is known to go the way that it has gone, by known bits alone.
  const analysis::OperandBits& ignored_by_branch() {
    const ir::Instruction& branch = *operation().instruction;
    const analysis::Edge edge = edge_of(operation());
    const auto [entry, is_new] = ignored_.try_emplace({&branch, edge});
    if (!is_new) return entry->second;
    const ir::InstructionId id = id_of(analysis_.program(), branch);
    analysis::Operands operands = analysis::immediates(branch, analysis_.program().width);
    if (branch.a.is_register()) operands.a = analysis_.value_before(id, branch.a.reg);
    if (branch.b.is_register()) operands.b = analysis_.value_before(id, branch.b.reg);
    const analysis::FlipRules rules(branch, operands, analysis::Level::Paper);
    const auto is_ignored = [&](analysis::Side side, unsigned bit) {
      const bits::KnownBits outcome = rules.effect(side, bit).flipped;
      return (edge == analysis::Edge::Taken ? outcome.ones : outcome.zeros) & 1;
    };
    for (unsigned bit = 0; bit < branch.width; ++bit) {
      entry->second.a |= is_ignored(analysis::Side::A, bit) << bit;
      entry->second.b |= is_ignored(analysis::Side::B, bit) << bit;
    }
    return entry->second;
  }

  /// Flips that a branch ignores are equivalent if the later uses of the register agree that they are.
  void merge_over_uses(SiteId site, const analysis::Links& links, uint64_t ignored) {
    const Site& read = segment_.sites[site];
    if (!read.next.is_site()) return;
    absl::InlinedVector<unsigned, 8> leaders;
    bits::for_each_bit(bits::truncate(ignored, read.value_width()), [&](unsigned bit) {
      if (links[bit].kind != Link::Kind::Own) return;
      const auto later = [&](unsigned which) { return plan_.id(read.next.site, which); };
      const auto leader = std::ranges::find(leaders, plan_.representative(later(bit)), [&](unsigned other) {
        return plan_.representative(later(other));
      });
      if (leader == leaders.end()) return leaders.push_back(bit);
      plan_.join(plan_.id(site, bit), plan_.id(site, *leader),
                 plan_.sure_representative(later(bit)) != plan_.sure_representative(later(*leader)));
    });
  }

  void apply(SiteId site, const analysis::Links& links, bool joining) {
    for (unsigned bit = 0; bit < segment_.sites[site].value_width(); ++bit) {
      const Link& link = links[bit];
      if (joins(link) != joining) continue;
      const FaultId fault = plan_.id(site, bit);
      const auto go_on = [&](const NextAccess& next, unsigned next_bit) {
        if (!next.is_read()) plan_.mask(fault);
        if (next.is_site()) join(fault, link, next.site, next_bit);
      };
      switch (link.kind) {
        case Link::Kind::Own: break;
        case Link::Kind::Masked: plan_.mask(fault); break;
        case Link::Kind::Stays: go_on(segment_.sites[site].next, bit); break;
        case Link::Kind::Moves: go_on(operation().result_next, link.bit); break;
        case Link::Kind::JoinsA: join(fault, link, site_a_, link.bit); break;
        case Link::Kind::JoinsB: join(fault, link, site_b_, link.bit); break;
      }
    }
  }

  void join(FaultId fault, const Link& link, SiteId site, unsigned bit) {
    if (bit >= segment_.sites[site].value_width()) return;  // A link may name a bit that a flag lacks.
    const FaultId other = plan_.id(site, bit);
    if (may_assume_graph_ || !link.assumes_graph || plan_.keeps_to_path(other)) {
      plan_.join(fault, other, link.assumes_graph);
    } else if (holds_off_graph(link, plan_.site_of(fault), site)) {
      plan_.join(fault, other, /*assumes_graph=*/false);
    }
  }

  bool holds_off_graph(const Link& link, SiteId own, SiteId other) {
    const auto [entry, is_new] = judged_.try_emplace({own, link.kind, link.differs_in_result});
    if (!is_new) return entry->second;

    const ir::Instruction& instruction = *operation().instruction;
    const Location source = segment_.sites[own].location;
    Leftovers leftovers;
    (link.kind == Link::Kind::Stays ? leftovers.wrong : leftovers.differing).set(source);
    if (joins(link)) leftovers.differing.set(segment_.sites[other].location);
    if (instruction.kind == ir::Kind::Branch) {
      entry->second = joins(link) && windows_.closes_on_path(leftovers, index_) &&
                      windows_.closes_on_other_edge(leftovers, index_);
    } else if (instruction.kind == ir::Kind::Compute && instruction.result != ir::no_register) {
      leftovers.wrong[instruction.result] = link.kind != Link::Kind::Stays;
      leftovers.differing[instruction.result] = link.differs_in_result;
      entry->second = windows_.closes_on_path(leftovers, index_);
    }
    return entry->second;
  }

  const Segment& segment_;
  const analysis::Analysis& analysis_;
  const Departures& departures_;
  LeftoverWindows windows_;
  bool may_assume_graph_;
  Plan plan_;
  CarriedBits carried_;
  absl::node_hash_map<std::tuple<const ir::Instruction*, analysis::Edge, uint64_t, uint64_t, uint64_t>,
                      analysis::OperandLinks>
      known_links_;
  absl::flat_hash_map<std::pair<const ir::Instruction*, analysis::Edge>, analysis::OperandBits> ignored_;

  // These are of the current operation.
  size_t index_ = 0;
  SiteId site_a_ = 0;
  SiteId site_b_ = 0;
  absl::flat_hash_map<std::tuple<SiteId, Link::Kind, bool>, bool> judged_;
};

}  // namespace

analysis::Edge edge_of(const machine::Executed& operation) {
  const bool taken = operation.instruction->kind == ir::Kind::Branch &&
                     ir::branch_taken(*operation.instruction, operation.a, operation.b);
  return taken ? analysis::Edge::Taken : analysis::Edge::Next;
}

ir::InstructionId id_of(const ir::Program& program, const ir::Instruction& executed) {
  return *program.instruction_at(executed.address) + executed.position;
}

Plan plan_statically(const Segment& segment, const analysis::Analysis& analysis, const Departures& departures,
                     const machine::FaultFreeRun& fault_free) {
  return StaticPlanner(segment, analysis, departures, fault_free).run();
}

}  // namespace bec::campaign
