#include "harden/anchoring.h"

#include <algorithm>
#include <set>

namespace bec::harden {
namespace {

using protect::Anchor;
using Made = Definition::Kind;
namespace operation = protect::operation;

class Anchors {
 public:
  Anchors(const Profile& profile, const Costs& costs)
      : profile_(profile),
        listing_(profile.listing),
        costs_(costs),
        occurrences_(listing_.steps().size()),
        value_registers_(listing_.value_registers()) {
    for (const Function& function : listing_.functions()) {
      for (const protect::Flow::Block& block : function.blocks) {
        protect::Occurrences seen;
        for (StepId id = function.first + block.first; id < function.first + block.end; ++id) {
          const Step& step = listing_.steps()[id];
          occurrences_[id] = seen.next(step.operations, result_of(step), step.place);
        }
      }
    }
  }

  std::vector<Anchor> of(const Value& value) const {
    std::vector<Ranked> makers;
    for (const Definition& definition : value.definitions) {
      if (auto anchor = anchor_of(definition)) makers.push_back(ranked(std::move(*anchor), definition.step));
    }
    std::vector<Ranked> readers;
    for (const Use& use : value.uses) {
      if (auto anchor = anchor_of(use)) readers.push_back(ranked(std::move(*anchor), use.step));
    }
    std::vector<Anchor> anchors;
    std::set<Anchor> seen;
    for (std::vector<Ranked>* found : {&makers, &readers}) {
      std::ranges::stable_sort(*found, std::greater(), &Ranked::rank);
      for (Ranked& each : *found) {
        if (seen.insert(each.anchor).second) anchors.push_back(std::move(each.anchor));
      }
    }
    return anchors;
  }

 private:
  struct Ranked {
    Anchor anchor;
    std::pair<bool, uint64_t> rank;
  };

  /// A place that differs from the one before is surely the instruction's own.
  Ranked ranked(Anchor anchor, StepId id) const {
    const bool is_sure =
        anchor.operation == operation::argument ||
        (!anchor.place.empty() && (id == 0 || listing_.steps()[id - 1].place != anchor.place));
    return {std::move(anchor), {is_sure, profile_.executions[id]}};
  }

  std::string name_of(ir::Register reg) const { return listing_.isa().registers[reg].name; }

  ir::Register result_of(const Step& step) const {
    const uint64_t results = step.writes & value_registers_;
    return results == 0 ? ir::no_register : std::countr_zero(results);
  }

  Anchor anchor_of_step(StepId id, Anchor::Role role, ir::Register reg) const {
    const Step& step = listing_.steps()[id];
    Anchor anchor = protect::anchor_of(step.operations, role, reg, result_of(step));
    anchor.occurrence = occurrences_[id];
    anchor.place = step.place;
    // Loads that LLVM has merged keep the column of only one. Their offsets tell them apart.
    if (role == Anchor::Role::Makes && !anchor.place.empty() && !listing_.is_float(reg) &&
        std::ranges::count(step.operations, ir::Kind::Load, &ir::Instruction::kind) > 1)
      anchor.place.back().column = 0;
    return anchor;
  }

  std::optional<Anchor> anchor_of(const Definition& definition) const {
    constexpr Anchor::Role role = Anchor::Role::Makes;
    if (costs_.makes_constant(definition)) return Anchor{role, std::string(operation::constant)};
    switch (definition.kind) {
      case Made::Computed: return anchor_of_step(definition.step, role, definition.reg);
      case Made::Argument: return Anchor{role, std::string(operation::argument), name_of(definition.reg)};
      case Made::Result:
        return Anchor{role, std::string(operation::call), name_of(definition.reg),
                      listing_.steps()[definition.step].place};
      default: return std::nullopt;
    }
  }

  std::optional<Anchor> anchor_of(const Use& use) const {
    constexpr Anchor::Role role = Anchor::Role::Reads;
    const Step& step = listing_.steps()[use.step];
    if (use.kind == Use::Kind::Moved || use.kind == Use::Kind::Spilled) return std::nullopt;
    if (use.kind == Use::Kind::Operand) {
      if (step.last().kind == ir::Kind::Call)
        return Anchor{role, std::string(operation::call), "", step.place};
      return anchor_of_step(use.step, role, use.reg);
    }
    if (step.last().kind == ir::Kind::Return)
      return Anchor{role, std::string(operation::return_value), name_of(use.reg)};
    return Anchor{role, std::string(operation::call), name_of(use.reg), step.place};
  }

  const Profile& profile_;
  const Listing& listing_;
  const Costs& costs_;
  std::vector<unsigned> occurrences_;  // By step.
  uint64_t value_registers_;
};

}  // namespace

std::vector<std::vector<Anchor>> anchors_of_values(const Profile& profile, const Costs& costs) {
  const Anchors anchors(profile, costs);
  std::vector<std::vector<Anchor>> found;
  found.reserve(profile.values.size());
  for (const Value& value : profile.values) found.push_back(anchors.of(value));
  return found;
}

std::vector<Anchor> for_plan(const std::vector<Anchor>& anchors) {
  // More would make a plan hard to read, and seldom tell two values apart.
  constexpr size_t most_readers = 3;
  const size_t makers = std::ranges::count(anchors, Anchor::Role::Makes, &Anchor::role);
  return {anchors.begin(), anchors.begin() + std::min(anchors.size(), makers + most_readers)};
}

std::vector<std::vector<ValueId>> busier_twins(const Profile& profile, const Costs& costs) {
  const auto anchors = anchors_of_values(profile, costs);
  const auto function_of = [&](ValueId id) {
    return profile.listing.steps()[profile.values[id].definitions.front().step].function;
  };
  std::vector<uint64_t> accesses(anchors.size());
  std::map<std::pair<uint32_t, Anchor>, std::set<ValueId>> owners;
  for (ValueId id = 0; id < anchors.size(); ++id) {
    for (const Definition& definition : profile.values[id].definitions)
      accesses[id] += profile.executions[definition.step];
    for (const Use& use : profile.values[id].uses) accesses[id] += profile.executions[use.step];
    for (const Anchor& anchor : anchors[id]) owners[{function_of(id), anchor}].insert(id);
  }
  std::vector<std::vector<ValueId>> twins(anchors.size());
  for (ValueId id = 0; id < anchors.size(); ++id) {
    std::vector<const std::set<ValueId>*> sharers;
    for (const Anchor& anchor : for_plan(anchors[id])) sharers.push_back(&owners[{function_of(id), anchor}]);
    if (sharers.empty()) continue;
    for (const ValueId other : **std::ranges::min_element(sharers, {}, &std::set<ValueId>::size)) {
      const auto has_it = [&](const std::set<ValueId>* values) { return values->contains(other); };
      if (accesses[other] > 2 * accesses[id] && std::ranges::all_of(sharers, has_it))
        twins[id].push_back(other);
    }
  }
  return twins;
}

}  // namespace bec::harden
