#include "harden/naming.h"

#include <algorithm>

#include "harden/anchoring.h"

namespace bec::harden {
namespace {

using Made = Definition::Kind;

bool has(const Value& value, Made kind) {
  return std::ranges::count(value.definitions, kind, &Definition::kind) != 0;
}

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
  const auto anchors = anchors_of_values(profile, costs);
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
    } else {
      entry.values.push_back({.anchors = for_plan(anchors[id]),
                              .comment = variable_of(profile, costs, id),
                              .is_summed = costs.is_summed(id)});
    }
  }
  protect::Plan plan;
  for (auto& [key, function] : functions) plan.functions.push_back(std::move(function));
  return plan;
}

}  // namespace bec::harden
