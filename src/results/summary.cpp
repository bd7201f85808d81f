#include "results/summary.h"

#include <absl/container/flat_hash_map.h>

#include <cmath>

#include "ir/register_layout.h"

namespace bec::results {
namespace {

/// Needs no memory for the steps, however many they are.
Counts count_stored(const Store& store) {
  struct Current {
    Tally tally;
    uint64_t since = 0;  // Counted in the steps that the walk has visited.
    Tally total;
  };
  std::vector<Current> registers(store.header().registers.size());
  absl::flat_hash_map<uint64_t, Tally> by_address;
  Tally of_step;
  uint64_t visited = 0;
  const auto replace = [&](Current& current, const Tally& tally) {
    current.total.add(current.tally, visited - current.since);
    of_step.subtract(current.tally);
    of_step.add(tally);
    current.tally = tally;
    current.since = visited;
  };
  store.for_each_step([&](const StepRow& row, std::span<const Interval* const> covering, uint64_t changed) {
    bits::for_each_bit(changed, [&](unsigned reg) {
      replace(registers[reg], covering[reg] != nullptr ? covering[reg]->tally() : Tally());
    });
    by_address[row.address].add(of_step);
    ++visited;
  });

  Counts counts{.by_address = {by_address.begin(), by_address.end()}};
  for (Current& current : registers) {
    replace(current, {});
    counts.by_location.push_back(current.total);
  }
  return counts;
}

std::map<machine::Ending, Tally> count_endings(const Store& store, const Tally& outcomes, bool is_whole) {
  const auto at_usual_ending = [](const Tally& all, const std::map<machine::Ending, uint64_t>& elsewhere) {
    Tally tally = {{all[Outcome::Benign], all[Outcome::Sdc]}};
    for (const auto& [ending, faults] : elsewhere) tally[Outcome::Sdc] -= faults;
    return tally;
  };
  const Header& header = store.header();
  const std::map<machine::Ending, uint64_t> elsewhere = store.count_other_endings();
  std::map<machine::Ending, Tally> counts;
  Tally usual = at_usual_ending(outcomes, elsewhere);
  if (header.horizon) {
    const uint64_t step = header.horizon->first_uncut_step;
    Tally later = store.count_from(step);
    if (header.model.is_memory() && is_whole && !header.sample) {
      later[Outcome::Benign] -= later.total();
      for (const Part& part : header.parts)
        later[Outcome::Benign] += part.faults_per_step * part.steps.count_within(step, header.steps);
    }
    const Tally uncut = at_usual_ending(later, store.count_other_endings(step));
    usual.subtract(uncut);
    counts[header.horizon->ending] = usual;
    usual = uncut;
  }
  counts[header.fault_free->ending] = usual;
  for (const auto& [ending, faults] : elsewhere) counts[ending][Outcome::Sdc] += faults;
  return counts;
}

Counts count_memory(const Store& store, bool is_whole) {
  MemoryCounts counts;
  store.for_each_interval([&](const Interval& interval) { counts.add(interval); });
  store.for_each_step_row([&](const StepRow& row) { counts.add(row); });
  return counts.total(store.header(), is_whole);
}

Counts count_pairs(const Store& store, Summary& summary) {
  Header& header = summary.header;
  const PairResults pairs = store.pairs(/*with_joint_failures=*/false);
  absl::flat_hash_map<uint64_t, uint64_t> addresses;
  store.for_each_step_row([&](const StepRow& row) { addresses[row.step] = row.address; });
  Counts counts{.by_location = std::vector<Tally>(std::max<size_t>(header.registers.size(), 1))};
  uint64_t total = 0;
  for (const FirstFault& fault : pairs.first_faults) {
    counts.by_location[std::min<uint64_t>(fault.location, counts.by_location.size() - 1)].add(fault.pairs);
    counts.by_address[addresses[fault.step]].add(fault.pairs);
    total += fault.pairs.total();
  }
  for (const auto& [verdict, count] : pairs.counts) {
    if (has_ended(verdict.outcome)) summary.by_ending[verdict.ending][verdict.outcome] += count;
  }
  summary.pair_draws = pairs.draws;
  header.fault_space = total;
  if (summary.is_estimate() && pairs.draws != 0)
    header.fault_space = static_cast<uint64_t>(__uint128_t{header.pair_candidates} * total / pairs.draws);
  return counts;
}

/// Wilson's score interval. `unknown_share` is 1 if the draws are put back.
ConfidenceInterval score_interval(uint64_t hits, uint64_t drawn, uint64_t population, double unknown_share) {
  constexpr double z = 1.959964;
  const auto size = static_cast<double>(population);
  const double share = static_cast<double>(hits) / static_cast<double>(drawn);
  const double spread = z * z * unknown_share / static_cast<double>(drawn);
  const double centre = (share + spread / 2) / (1 + spread);
  const double reach = std::sqrt(spread * share * (1 - share) + spread * spread / 4) / (1 + spread);
  return {static_cast<uint64_t>(std::max(0.0, (centre - reach) * size)),
          static_cast<uint64_t>(std::ceil((centre + reach) * size))};
}

}  // namespace

Summary summarise(const Store& store) {
  Summary summary{.header = store.header(), .finished = store.is_finished(), .runs = store.runs()};
  std::optional<Counts> counts = store.appended_counts();
  const ModelDescription& model = summary.header.model;
  if (!counts) {
    counts = model.has_pairs()   ? count_pairs(store, summary)
             : model.is_memory() ? count_memory(store, summary.is_complete())
                                 : count_stored(store);
  }
  const auto layout = ir::RegisterLayout::of(summary.header.registers);
  for (ir::Register reg = 0; reg < counts->by_location.size(); ++reg) {
    summary.outcomes.add(counts->by_location[reg]);
    if (counts->by_location[reg].total() != 0 && !model.is_memory())
      summary.by_register[layout.whole_of(reg)].add(counts->by_location[reg]);
  }
  summary.by_address = std::move(counts->by_address);
  for (const InstructionRow& instruction : store.instructions()) {
    const auto counted = summary.by_address.find(instruction.address);
    if (counted != summary.by_address.end()) summary.by_function[instruction.function].add(counted->second);
  }
  if (summary.header.predates_endings() || model.has_pairs()) return summary;

  summary.by_ending = count_endings(store, summary.outcomes, summary.is_complete());
  return summary;
}

std::vector<std::pair<std::string, Tally>> Summary::endings() const {
  if (header.predates_endings()) return {};
  std::vector<std::pair<std::string, Tally>> rows;
  // Rounding the running sums keeps the totals exact.
  Tally counted;
  Tally before;
  const auto add_row = [&](machine::Ending ending) {
    if (by_ending.contains(ending)) counted.add(by_ending.at(ending));
    const Tally after = {{extrapolate(counted)[Outcome::Benign],
                          extrapolate({{outcomes[Outcome::Benign], counted[Outcome::Sdc]}})[Outcome::Sdc]}};
    rows.emplace_back(header.endings.at(ending), after).second.subtract(before);
    before = after;
  };
  add_row(header.fault_free->ending);
  for (const auto& [ending, name] : header.endings) {
    // The places that the user has named are listed even if no run ends there.
    if (ending != header.fault_free->ending &&
        (by_ending.contains(ending) || machine::ending::is_place(ending)))
      add_row(ending);
  }
  return rows;
}

Tally Summary::extrapolate(const Tally& counted) const {
  if (!is_estimate()) return counted;
  // Rounding the running sum, and not each count, keeps the total exact.
  Tally scaled;
  __uint128_t sum = 0;
  uint64_t before = 0;
  for (size_t index = 0; index < counted.counts.size(); ++index) {
    sum += __uint128_t{counted.counts[index]} * header.fault_space;
    const auto after = static_cast<uint64_t>((sum + header.sample->size / 2) / header.sample->size);
    scaled.counts[index] = after - before;
    before = after;
  }
  return scaled;
}

ConfidenceInterval Summary::confidence(Outcome outcome) const {
  if (header.model.has_pairs())
    return score_interval(outcomes[outcome], pair_draws, header.pair_candidates, 1);
  return confidence_interval(outcomes[outcome], header.sample->size, header.fault_space);
}

// It has the correction for drawing without replacement.
ConfidenceInterval confidence_interval(uint64_t hits, uint64_t drawn, uint64_t population) {
  if (drawn >= population) return {hits, hits};
  const auto [low, high] =
      score_interval(hits, drawn, population,
                     static_cast<double>(population - drawn) / (static_cast<double>(population) - 1));
  return {std::max(hits, low), std::min(population - (drawn - hits), high)};
}

}  // namespace bec::results
