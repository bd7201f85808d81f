#include "harden/choice.h"

#include <cmath>
#include <queue>

namespace bec::harden {

Choice choose(const Profile& profile, Costs& costs, uint64_t budget) {
  const auto sdc_of = [&](ValueId value) { return profile.values[value].faults[results::Outcome::Sdc]; };
  // A price of nothing would rank all such values alike.
  const auto merit_of = [&](ValueId value, int64_t price) {
    return (static_cast<double>(sdc_of(value)) + (price < 0 ? 1 : 0)) /
           std::max(static_cast<double>(price), 0.5);
  };

  Choice choice{.unprotectable_sdc = profile.faults[results::Outcome::Sdc]};
  uint64_t remaining = choice.unprotectable_sdc;
  std::priority_queue<std::pair<double, ValueId>> waiting;
  std::vector<bool> is_open(profile.values.size());
  for (ValueId value = 0; value < profile.values.size(); ++value) {
    if (!costs.is_protectable(value)) continue;
    is_open[value] = true;
    choice.unprotectable_sdc -= sdc_of(value);
    waiting.emplace(merit_of(value, costs.price(value)), value);
  }

  int64_t spent = 0;
  while (!waiting.empty()) {
    const auto [old_merit, value] = waiting.top();
    waiting.pop();
    if (!is_open[value]) continue;
    // Prices rise as registers run out, so a rank is looked at again before it is acted on.
    const int64_t price = costs.price(value);
    const double merit = merit_of(value, price);
    if (merit < old_merit) {
      waiting.emplace(merit, value);
      continue;
    }
    // Each added step exposes all that stays unprotected for one step more.
    const double harm_of_step = static_cast<double>(remaining) / static_cast<double>(profile.steps);
    if (spent + price > static_cast<int64_t>(budget) || merit == 0 ||
        (price > 0 && merit <= harm_of_step / 2))
      continue;
    costs.add(value);
    is_open[value] = false;
    choice.values.push_back({value, price});
    spent += price;
    remaining -= sdc_of(value);
    for (const ValueId neighbour : costs.neighbours(value)) {
      if (is_open[neighbour]) waiting.emplace(merit_of(neighbour, costs.price(neighbour)), neighbour);
    }
  }
  choice.added_steps = std::max<int64_t>(spent, 0);
  choice.remaining_sdc = std::llround(static_cast<double>(remaining) *
                                      (1 + static_cast<double>(spent) / static_cast<double>(profile.steps)));
  return choice;
}

}  // namespace bec::harden
