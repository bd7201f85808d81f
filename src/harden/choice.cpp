#include "harden/choice.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "harden/anchoring.h"

namespace bec::harden {

Choice choose(const Profile& profile, Costs& costs, uint64_t budget) {
  const auto sdc_of = [&](ValueId value) { return profile.values[value].faults[results::Outcome::Sdc]; };
  // A price of nothing would rank all such values alike.
  const auto merit_of = [&](ValueId value, const Costs::Price& price) {
    return (static_cast<double>(sdc_of(value)) * price.coverage + (price.steps < 0 ? 1 : 0)) /
           std::max(price.rank(), 0.5);
  };

  Choice choice{.unprotectable_sdc = profile.faults[results::Outcome::Sdc]};
  uint64_t remaining = choice.unprotectable_sdc;
  std::priority_queue<std::pair<double, ValueId>> waiting;
  std::vector<bool> is_chosen(profile.values.size());
  const auto offer = [&](ValueId value) {
    if (costs.is_protectable(value) && !is_chosen[value])
      waiting.emplace(merit_of(value, costs.price(value)), value);
  };
  for (ValueId value = 0; value < profile.values.size(); ++value) {
    if (costs.is_protectable(value)) choice.unprotectable_sdc -= sdc_of(value);
    offer(value);
  }

  // An entry for less than this would only lengthen the plan.
  const uint64_t negligible = remaining / 20'000;
  const auto twins = busier_twins(profile, costs);
  std::vector<std::vector<ValueId>> held_back(twins.size());  // By the twin that they wait for.

  // The prices leave out some of what the allocator and block placement will do, so a tenth is kept in
  // reserve.
  const auto spendable = static_cast<int64_t>(budget - budget / 10);
  int64_t spent = 0;
  while (!waiting.empty()) {
    const auto [old_merit, value] = waiting.top();
    waiting.pop();
    if (is_chosen[value]) continue;
    const auto twin = std::ranges::find_if(twins[value], [&](ValueId other) { return !is_chosen[other]; });
    if (twin != twins[value].end()) {
      held_back[*twin].push_back(value);
      continue;
    }
    // Prices rise as registers run out, so a rank is looked at again before it is acted on.
    const Costs::Price price = costs.price(value);
    const double merit = merit_of(value, price);
    if (merit < old_merit) {
      waiting.emplace(merit, value);
      continue;
    }
    // Each added step exposes all that stays unprotected for one step more. A value that makes up for only
    // half of that is still taken, since it may make its neighbours cheaper.
    const double harm_of_step = static_cast<double>(remaining) / static_cast<double>(profile.steps);
    const bool pays = price.steps < 0 || (sdc_of(value) > negligible && merit > harm_of_step / 2);
    if (!pays || spent + price.steps > spendable) continue;
    is_chosen[value] = true;
    choice.values.push_back({value, price.steps});
    spent += price.steps;
    remaining -= static_cast<uint64_t>(static_cast<double>(sdc_of(value)) * price.coverage);
    for (const ValueId neighbour : costs.add(value, price)) offer(neighbour);
    for (const ValueId other : held_back[value]) offer(other);
  }
  choice.added_steps = std::max<int64_t>(spent, 0);
  choice.remaining_sdc = std::llround(static_cast<double>(remaining) *
                                      (1 + static_cast<double>(spent) / static_cast<double>(profile.steps)));
  return choice;
}

}  // namespace bec::harden
