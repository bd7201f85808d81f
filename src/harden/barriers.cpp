#include "harden/barriers.h"

#include <algorithm>

namespace bec::harden {
namespace {

using ir::Kind;

bool is_jump_table(const Function& function, StepId id) {
  return std::ranges::any_of(function.blocks, [&](const protect::Flow::Block& block) {
    return function.first + block.end == id + 1 && !block.successors.empty();
  });
}

/// Whether its effect may be seen outside the program, apart from what a known callee does.
bool is_loud(const Function& function, const Step& step, StepId id) {
  const ir::Instruction& last = step.last();
  return (last.kind == Kind::Call && !step.callee) ||
         (last.kind == Kind::Jump && last.is_indirect() && !is_jump_table(function, id)) ||
         (step.has(Kind::Opaque) && (step.reads | step.writes) == 0) ||
         std::ranges::any_of(step.operations, &ir::Instruction::is_atomic);
}

}  // namespace

std::vector<bool> find_barriers(const Listing& listing, const std::vector<bool>& may_be_volatile) {
  const std::vector<Step>& steps = listing.steps();
  const std::vector<Function>& functions = listing.functions();
  std::vector<bool> barriers = may_be_volatile;
  std::vector<bool> is_quiet(functions.size(), true);
  const auto calls_loudly = [&](const Step& step) {
    if (!step.callee || protect::is_quiet_routine(functions[*step.callee].symbol)) return false;
    // The plugin sees one file at a time.
    return !is_quiet[*step.callee] || functions[*step.callee].unit != functions[step.function].unit;
  };
  for (StepId id = 0; id < steps.size(); ++id) {
    if (is_loud(functions[steps[id].function], steps[id], id)) barriers[id] = true;
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (StepId id = 0; id < steps.size(); ++id) {
      if (calls_loudly(steps[id])) barriers[id] = true;
      if (!barriers[id] || !is_quiet[steps[id].function]) continue;
      is_quiet[steps[id].function] = false;
      has_changed = true;
    }
  }
  for (StepId id = 0; id < steps.size(); ++id) {
    const Kind kind = steps[id].last().kind;
    if (kind == Kind::Return || (kind != Kind::Call && steps[id].callee)) barriers[id] = true;
  }
  return barriers;
}

}  // namespace bec::harden
