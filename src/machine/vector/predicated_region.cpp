#include "machine/vector/predicated_region.h"

#include <absl/container/flat_hash_set.h>

namespace bec::machine {
namespace {

using Steps = absl::flat_hash_set<const TranslatedStep*>;

absl::InlinedVector<const TranslatedStep*, 2> successors_of(const TranslatedStep& step,
                                                            Translation& translation) {
  absl::InlinedVector<const TranslatedStep*, 2> successors;
  if (step.has_direct_target()) successors.push_back(&translation.at(step.target));
  if (step.falls_through()) successors.push_back(&translation.at(step.next_pc));
  return successors;
}

void append_in_postorder(const TranslatedStep& step, Translation& translation, Steps& unvisited,
                         PredicatedRegion& order) {
  if (unvisited.erase(&step) == 0) return;
  for (const TranslatedStep* successor : successors_of(step, translation))
    append_in_postorder(*successor, translation, unvisited, order);
  order.push_back(&step);
}

}  // namespace

PredicatedRegion find_predicated_region(const TranslatedStep& branch, Translation& translation,
                                        size_t most_steps,
                                        const std::function<bool(const TranslatedStep&)>& may_include) {
  PredicatedRegion nearest = {&branch};
  Steps members = {&branch};
  for (size_t index = 0; index < nearest.size() && nearest.size() < 3 * most_steps; ++index) {
    for (const TranslatedStep* step : successors_of(*nearest[index], translation)) {
      // A lane that calls where the fault-free run does not would need calls of its own.
      if (step->stays_in_function() && !(step->is_guarded && step->has_direct_target()) &&
          may_include(*step) && members.insert(step).second)
        nearest.push_back(step);
    }
  }
  PredicatedRegion order;
  append_in_postorder(branch, translation, members, order);
  std::ranges::reverse(order);

  // For each step, by bit, the arms of the branch that lead there.
  constexpr unsigned both_arms = 3;
  absl::flat_hash_map<const TranslatedStep*, unsigned> arms;
  Steps ahead(order.begin(), order.end());
  Steps pending;
  bool have_met = false;
  for (size_t count = 1; count <= std::min(order.size(), most_steps); ++count) {
    const TranslatedStep* step = order[count - 1];
    ahead.erase(step);
    pending.erase(step);
    const unsigned own_arms = std::exchange(arms[step], 0);
    for (unsigned arm = 1; const TranslatedStep* successor : successors_of(*step, translation)) {
      have_met |= (arms[successor] |= step == &branch ? arm++ : own_arms) == both_arms;
      if (ahead.contains(successor)) pending.insert(successor);
    }
    if (have_met && pending.size() <= 1) {
      order.resize(count);
      return order;
    }
  }
  return {};
}

}  // namespace bec::machine
