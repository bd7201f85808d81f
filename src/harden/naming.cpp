#include "harden/naming.h"

#include <algorithm>

namespace bec::harden {
namespace {

using protect::Anchor;
using Made = Definition::Kind;
namespace operation = protect::operation;

/// More would make a plan hard to read, and seldom tell two values apart.
constexpr size_t most_anchors_of_a_role = 3;

bool has(const Value& value, Made kind) {
  return std::ranges::count(value.definitions, kind, &Definition::kind) != 0;
}

class Anchors {
 public:
  Anchors(const Profile& profile, const Costs& costs)
      : profile_(profile), listing_(profile.listing), costs_(costs) {}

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
    for (std::vector<Ranked>* found : {&makers, &readers}) {
      std::ranges::stable_sort(*found, std::greater(), &Ranked::rank);
      const size_t limit = anchors.size() + most_anchors_of_a_role;
      for (Ranked& each : *found) {
        if (anchors.size() < limit && std::ranges::count(anchors, each.anchor) == 0)
          anchors.push_back(std::move(each.anchor));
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

  Anchor anchor_of_step(StepId id, Anchor::Role role, ir::Register reg) const {
    const Step& step = listing_.steps()[id];
    const uint64_t results = step.writes & listing_.value_registers();
    Anchor anchor = protect::anchor_of(step.operations, role, reg,
                                       results == 0 ? ir::no_register : std::countr_zero(results));
    anchor.place = step.place;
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
};

std::string variable_of(const Profile& profile, const Costs& costs, ValueId id) {
  const Value& value = profile.values[id];
  if (has(value, Made::ReturnAddress)) return "(return address)";
  if (has(value, Made::StackPointer)) return "(stack pointer)";
  std::map<std::string, uint64_t> times;
  for (const auto& [step, reg] : value.held) {
    const auto& variables = profile.listing.steps()[step].variables;
    if (variables.contains(reg)) times[variables.at(reg)] += profile.executions[step];
  }
  if (times.empty()) return costs.is_constant(id) ? "(constant)" : "(temporary)";
  return std::ranges::max_element(times, {}, [](const auto& entry) { return entry.second; })->first;
}

}  // namespace

ValueName name_of(const Profile& profile, const Costs& costs, ValueId id) {
  const Value& value = profile.values[id];
  const std::vector<Step>& steps = profile.listing.steps();
  ValueName name{variable_of(profile, costs, id),
                 profile.listing.functions()[steps[value.definitions.front().step].function].name};
  uint64_t most = 0;
  for (const Definition& definition : value.definitions) {
    if (definition.kind == Made::Moved || definition.kind == Made::Reloaded ||
        costs.makes_constant(definition) || steps[definition.step].line.empty() ||
        profile.executions[definition.step] <= most) {
      continue;
    }
    most = profile.executions[definition.step];
    name.line = steps[definition.step].line;
  }
  for (const Use& use : value.uses) {
    if (name.line.empty()) name.line = steps[use.step].line;
  }
  return name;
}

protect::Plan plan_of(const Profile& profile, const Costs& costs, const Choice& choice) {
  std::vector<ChosenValue> values = choice.values;
  std::ranges::sort(values, {}, &ChosenValue::value);
  std::map<std::pair<std::string, std::string>, protect::PlannedFunction> functions;
  const Anchors anchors(profile, costs);
  for (const auto& [id, steps] : values) {
    const Value& value = profile.values[id];
    const Function& function =
        profile.listing.functions()[profile.listing.steps()[value.definitions.front().step].function];
    protect::PlannedFunction& entry = functions[{function.unit, function.symbol}];
    entry.unit = function.unit;
    entry.symbol = function.symbol;
    if (has(value, Made::ReturnAddress)) {
      entry.guards_return_address = true;
    } else if (has(value, Made::StackPointer)) {
      entry.guards_stack_pointer = true;
    } else if (std::vector<Anchor> found = anchors.of(value); !found.empty()) {
      entry.values.push_back({std::move(found), variable_of(profile, costs, id)});
    }
  }
  protect::Plan plan;
  for (auto& [key, function] : functions) plan.functions.push_back(std::move(function));
  return plan;
}

}  // namespace bec::harden
