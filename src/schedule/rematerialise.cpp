#include "schedule/rematerialise.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>

namespace bec::schedule {
namespace {

/// An added step exposes every register that is live there. This is a high estimate of their number.
constexpr double registers_per_step = 16;
/// Only this share of the steps saved earlier may be spent, since the block frequencies may be wrong.
constexpr double share_of_saved_steps = 0.5;

/// What a constant stays in a register through: the loops around a use, or else the calls in its block.
enum class Hold : uint8_t { Nothing, Calls, InnermostLoop, AllLoops };

/// One candidate set of places at which to make one constant.
struct Plan {
  std::vector<Rematerialisation> copies;
  std::map<LoopId, double> added_steps;  ///< Inner loops included.
  double gain = 0;                       ///< In registers times steps.

  /// Plans that add no steps come first, then those that gain the most for each step.
  std::pair<double, double> priority() const {
    double most = 1e-9;
    for (const auto& [loop, steps] : added_steps) most = std::max(most, steps);
    return {gain / most, gain};
  }
};

class Planner {
 public:
  Planner(const Flow& flow, const Strategy& strategy) : flow_(flow), spare_steps_(flow.loops.size()) {
    double spare_in_function = 0;
    for (ir::BlockId id = 0; id < flow.blocks.size(); ++id) {
      const Flow::Block& block = flow.blocks[id];
      const double saved = block.saved_steps * share_of_saved_steps;
      charge(spare_steps_, id, block.steps * strategy.loop_allowance + saved);
      spare_in_function += block.frequency * (block.steps * strategy.function_allowance + saved);
    }
    spare_steps_[0] = spare_in_function;
  }

  Plan make_plan(size_t index, const Constant& constant, Hold hold) const {
    Plan plan;
    std::vector<size_t> kept;
    std::map<std::tuple<ir::BlockId, bool, uint32_t>, size_t> copy_at;
    const auto calls_before = [&](Point point) { return hold == Hold::Nothing ? point.calls : 0; };
    for (size_t use = 0; use < constant.uses.size(); ++use) {
      const Point point = constant.uses[use].point;
      const std::optional<ir::BlockId> entry = holding_entry(point.block, constant.definition.block, hold);
      const ir::BlockId block = entry.value_or(point.block);
      if (block == constant.definition.block && calls_before(point) == calls_before(constant.definition)) {
        kept.push_back(use);
        continue;
      }
      const auto [found, is_new] =
          copy_at.try_emplace({block, entry.has_value(), calls_before(point)}, plan.copies.size());
      if (is_new) plan.copies.push_back({index, entry});
      plan.copies[found->second].uses.push_back(use);
    }
    if (plan.copies.empty()) return plan;

    std::vector<size_t> all(constant.uses.size());
    std::iota(all.begin(), all.end(), 0);
    plan.gain =
        held_steps(constant, constant.definition, all) - held_steps(constant, constant.definition, kept);
    if (kept.empty()) charge(plan.added_steps, constant.definition.block, -1.0 * constant.steps);
    for (const Rematerialisation& planned : plan.copies) {
      const Constant::Use& first = constant.uses[planned.uses.front()];
      const Point site = planned.loop_entry
                             ? Point{*planned.loop_entry, flow_.blocks[*planned.loop_entry].steps}
                             : first.point;
      const bool saves_step = !planned.loop_entry && planned.uses.size() == 1 && first.saves_step;
      charge(plan.added_steps, site.block, constant.steps - saves_step);
      plan.gain -= held_steps(constant, site, planned.uses);
    }
    plan.gain -= registers_per_step * plan.added_steps[0];
    return plan;
  }

  /// Reserves the steps of `plan` in place of those of `old_plan`, unless that exceeds some loop's allowance.
  bool try_reserve(const Plan& plan, const Plan* old_plan) {
    std::map<LoopId, double> change = plan.added_steps;
    if (old_plan != nullptr) {
      for (const auto& [loop, steps] : old_plan->added_steps) change[loop] -= steps;
    }
    for (const auto& [loop, steps] : change) {
      if (steps > spare_steps_[loop]) return false;
    }
    for (const auto& [loop, steps] : change) spare_steps_[loop] -= steps;
    return true;
  }

 private:
  /// Adds `steps` for each execution of `block` to the account of every loop around it.
  template <typename Accounts>
  void charge(Accounts& accounts, ir::BlockId block, double steps) const {
    for (LoopId loop = flow_.blocks[block].loop;; loop = flow_.loops[loop].parent) {
      accounts[loop] += steps * flow_.blocks[block].frequency;
      if (loop == 0) return;
    }
  }

  bool contains(LoopId outer, ir::BlockId block) const {
    LoopId loop = flow_.blocks[block].loop;
    while (loop != outer && loop != 0) loop = flow_.loops[loop].parent;
    return loop == outer;
  }

  /// The entry of the loop through which a constant is held for a use in `block`.
  std::optional<ir::BlockId> holding_entry(ir::BlockId block, ir::BlockId definition, Hold hold) const {
    std::optional<ir::BlockId> entry;
    for (LoopId id = flow_.blocks[block].loop; !contains(id, definition); id = flow_.loops[id].parent) {
      const Flow::Loop& loop = flow_.loops[id];
      if (hold == Hold::Nothing || hold == Hold::Calls || (hold == Hold::InnermostLoop && !loop.innermost))
        break;
      entry = loop.entry.value_or(definition);
    }
    return entry;
  }

  /// The expected steps for which a value that is made at `made` is live, if `uses` read it.
  double held_steps(const Constant& constant, Point made, std::span<const size_t> uses) const {
    std::vector<Point> points;
    for (const size_t use : uses) points.push_back(constant.uses[use].point);
    return LiveRange(flow_, made, points).expected_steps(flow_);
  }

  const Flow& flow_;
  std::vector<double> spare_steps_;  ///< By loop.
};

}  // namespace

std::vector<Rematerialisation> plan_rematerialisation(const Flow& flow,
                                                      const std::vector<Constant>& constants,
                                                      const Strategy& strategy) {
  Planner planner(flow, strategy);
  std::vector<Plan> plans;
  for (size_t index = 0; index < constants.size(); ++index) {
    for (const Hold hold : {Hold::AllLoops, Hold::InnermostLoop, Hold::Calls, Hold::Nothing}) {
      Plan plan = planner.make_plan(index, constants[index], hold);
      if (plan.gain > 0) plans.push_back(std::move(plan));
    }
  }
  std::ranges::stable_sort(plans, std::greater(), &Plan::priority);

  std::vector<const Plan*> chosen(constants.size());
  for (const Plan& plan : plans) {
    const Plan*& current = chosen[plan.copies.front().constant];
    if ((current == nullptr || plan.gain > current->gain) && planner.try_reserve(plan, current))
      current = &plan;
  }
  std::vector<Rematerialisation> copies;
  for (const Plan* plan : chosen) {
    if (plan != nullptr) copies.insert(copies.end(), plan->copies.begin(), plan->copies.end());
  }
  return copies;
}

}  // namespace bec::schedule
