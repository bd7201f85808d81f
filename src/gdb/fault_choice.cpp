#include "gdb/fault_choice.h"

#include <set>

#include "campaign/campaign.h"
#include "campaign/listing.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::gdb {
namespace {

using machine::Outcome;
using results::Interval;
using results::Tally;

Tally share_out(uint64_t count, const Tally& available) {
  Tally shares;
  for (size_t outcome = 0; shares.total() < count; outcome = (outcome + 1) % shares.counts.size())
    shares.counts[outcome] += shares.counts[outcome] < available.counts[outcome] ? 1 : 0;
  return shares;
}

void check_location(const results::Store& store, const campaign::FaultModel& model,
                    const Interval& interval) {
  const auto is_its_group = [&](const campaign::LocationGroup& group) {
    return interval.location - group.locations.first < group.locations.count() &&
           (interval.known() & ~(group.faults << model.lowest_bit_of(interval.location))) == 0;
  };
  if (interval.first > interval.last || interval.last >= store.header().steps ||
      !std::ranges::any_of(model.groups(), is_its_group))
    throw InputError("{} is damaged: it has outcomes of faults that there are not", store.path());
}

}  // namespace

std::vector<ChosenFault> draw_by_outcome(const results::Store& store, const campaign::FaultModel& model,
                                         uint64_t count, uint64_t seed) {
  Tally available;
  store.for_each_interval(
      [&](const Interval& interval) { available.add(interval.tally(), interval.last - interval.first + 1); });
  if (count > std::min(available.total(), campaign::largest_sample))
    throw InputError("--sample {} is more than the {} faults that can be drawn from {}", count,
                     with_commas(std::min(available.total(), campaign::largest_sample)), store.path());
  const Tally shares = share_out(count, available);
  std::array<std::set<uint64_t>, machine::outcome_names.size()> drawn;  // By outcome, the faults' numbers.
  for (size_t outcome = 0; outcome < drawn.size(); ++outcome) {
    std::mt19937_64 random = campaign::generator_for({.seed = seed}, outcome);
    while (drawn[outcome].size() < shares.counts[outcome])
      drawn[outcome].insert(campaign::uniform_below(random, available.counts[outcome]));
  }

  std::vector<ChosenFault> chosen;
  Tally passed;
  store.for_each_interval([&](const Interval& interval) {
    const uint64_t steps = interval.last - interval.first + 1;
    for (size_t outcome = 0; outcome < drawn.size(); ++outcome) {
      const uint64_t first = passed.counts[outcome];
      const uint64_t end = passed.counts[outcome] += steps * std::popcount(interval.bits[outcome]);
      for (std::set<uint64_t>& left = drawn[outcome]; !left.empty() && *left.begin() < end;
           left.erase(left.begin())) {
        check_location(store, model, interval);
        uint64_t mask = interval.bits[outcome];
        for (uint64_t skipped = (*left.begin() - first) / steps; skipped != 0; --skipped) mask &= mask - 1;
        const auto bit =
            static_cast<uint8_t>(std::countr_zero(mask) - model.lowest_bit_of(interval.location));
        chosen.push_back({{interval.first + (*left.begin() - first) % steps, interval.location, bit},
                          static_cast<Outcome>(outcome)});
      }
    }
  });
  std::ranges::sort(chosen, {}, &ChosenFault::point);
  return chosen;
}

std::vector<ChosenFault> list_classes(const results::Store& store, const campaign::CampaignSetup& setup) {
  const std::vector<results::Part> parts = store.parts();
  std::map<uint64_t, ChosenFault> by_class;
  const auto add = [&](const campaign::PlannedFault& fault) {
    for (const results::Part& part : parts) {
      if (fault.class_number == 0 || !part.locations.contains(fault.location)) continue;
      part.steps.for_each_within(fault.first, fault.last, [&](uint64_t first, uint64_t last) {
        const ChosenFault member{.point = {last, fault.location, static_cast<uint8_t>(fault.bit)},
                                 .weight = 0};
        by_class.try_emplace(fault.class_number, member).first->second.weight += last - first + 1;
      });
    }
  };
  campaign::list_plan(setup, add, nullptr);

  std::map<std::pair<uint64_t, uint64_t>, Interval> rows;
  store.for_each_interval(
      [&](const Interval& interval) { rows[{interval.location, interval.last}] = interval; });
  std::vector<ChosenFault> chosen;
  for (auto& [number, fault] : by_class) {
    const auto [step, location, bit] = fault.point;
    const auto row = rows.lower_bound({location, step});
    const uint64_t mask = bits::bit(setup.model().lowest_bit_of(location) + bit);
    if (row == rows.end() || row->second.location != location || row->second.first > step ||
        (row->second.known() & mask) == 0)
      throw InputError("{} is damaged: it has no outcome for step {} of {}", store.path(), step,
                       setup.model().name_of(location));
    const auto& by_outcome = row->second.bits;
    fault.stored = static_cast<Outcome>(
        std::ranges::find_if(by_outcome, [&](uint64_t bits) { return (bits & mask) != 0; }) -
        by_outcome.begin());
    chosen.push_back(fault);
  }
  std::ranges::sort(chosen, {}, &ChosenFault::point);
  return chosen;
}

}  // namespace bec::gdb
