#include "results/summary.h"

#include <absl/container/flat_hash_map.h>

#include <cmath>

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

}  // namespace

Summary summarise(const Store& store) {
  Summary summary{.header = store.header(), .finished = store.is_finished(), .runs = store.runs()};
  std::optional<Counts> counts = store.appended_counts();
  if (!counts) counts = count_stored(store);
  for (ir::Register reg = 0; reg < counts->by_location.size(); ++reg) {
    summary.outcomes.add(counts->by_location[reg]);
    if (counts->by_location[reg].total() != 0) summary.by_register[reg] = counts->by_location[reg];
  }
  summary.by_address = std::move(counts->by_address);
  for (const InstructionRow& instruction : store.instructions()) {
    const auto counted = summary.by_address.find(instruction.address);
    if (counted != summary.by_address.end()) summary.by_function[instruction.function].add(counted->second);
  }
  if (summary.header.predates_endings()) return summary;

  Tally& usual = summary.by_ending[summary.header.fault_free->ending];
  for (const Outcome outcome : {Outcome::Benign, Outcome::Sdc}) usual[outcome] = summary.outcomes[outcome];
  for (const auto& [ending, faults] : store.count_other_endings()) {
    summary.by_ending[ending][Outcome::Sdc] = faults;
    usual[Outcome::Sdc] -= faults;
  }
  return summary;
}

std::vector<std::pair<std::string, Tally>> Summary::endings() const {
  if (header.predates_endings()) return {};
  const Tally totals = extrapolate(outcomes);
  const machine::Ending usual = header.fault_free->ending;
  std::vector<std::pair<std::string, Tally>> rows = {{header.endings.at(usual), {}}};
  Tally counted = {{outcomes[Outcome::Benign], by_ending.at(usual)[Outcome::Sdc]}};
  rows.front().second = {{totals[Outcome::Benign], extrapolate(counted)[Outcome::Sdc]}};
  for (const auto& [ending, name] : header.endings) {
    const uint64_t faults = by_ending.contains(ending) ? by_ending.at(ending)[Outcome::Sdc] : 0;
    // The places that the user has named are listed even if no run ends there.
    if (ending == usual || (faults == 0 && ending < machine::ending::first_place)) continue;
    const uint64_t before = extrapolate(counted)[Outcome::Sdc];
    counted[Outcome::Sdc] += faults;
    rows.emplace_back(name, Tally{{0, extrapolate(counted)[Outcome::Sdc] - before}});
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

// Wilson's score interval, with the correction for drawing without replacement.
ConfidenceInterval confidence_interval(uint64_t hits, uint64_t drawn, uint64_t population) {
  if (drawn >= population) return {hits, hits};
  constexpr double z = 1.959964;
  const auto size = static_cast<double>(population);
  const double share = static_cast<double>(hits) / static_cast<double>(drawn);
  const double spread =
      z * z * static_cast<double>(population - drawn) / (size - 1) / static_cast<double>(drawn);
  const double centre = (share + spread / 2) / (1 + spread);
  const double reach = std::sqrt(spread * share * (1 - share) + spread * spread / 4) / (1 + spread);
  return {std::max(hits, static_cast<uint64_t>(std::max(0.0, (centre - reach) * size))),
          std::min(population - (drawn - hits), static_cast<uint64_t>(std::ceil((centre + reach) * size)))};
}

}  // namespace bec::results
