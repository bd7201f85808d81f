#include "report/findings/memory/occupancy.h"

namespace bec::report {

void Occupancy::replace(Stays& stays, uint64_t first, uint64_t end, Tenant tenant) {
  const auto split = [&](uint64_t address) {
    const auto next = stays.upper_bound(address);
    return stays.try_emplace(next, address, std::prev(next)->second);
  };
  const auto low = split(first);
  const auto high = split(end);
  for (auto stay = low; &stays == &present_ && stay != high; ++stay) {
    if (stay->second.since < step_)
      sink_({stay->first, std::next(stay)->first - 1}, {stay->second.since, step_ - 1}, stay->second.tenant);
  }
  stays.erase(std::next(low), high);
  low->second = {tenant, step_};
}

void Occupancy::settle(uint64_t first, uint64_t end, Tenant tenant) {
  if (first >= end) return;
  replace(settled_, first, end, tenant);
  cover(first, end, tenant);
}

void Occupancy::cover(uint64_t first, uint64_t end, Tenant tenant) {
  if (first >= end) return;
  const auto next = present_.upper_bound(first);
  if (std::prev(next)->second.tenant != tenant || next->first < end) replace(present_, first, end, tenant);
}

void Occupancy::uncover(uint64_t first, uint64_t end) {
  for (auto stay = std::prev(settled_.upper_bound(first)); stay->first < end; ++stay)
    cover(std::max(first, stay->first), std::min(end, std::next(stay)->first), stay->second.tenant);
}

void Occupancy::finish() { replace(present_, 0, ~uint64_t{0}, {}); }

}  // namespace bec::report
