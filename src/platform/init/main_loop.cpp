#include "platform/init/main_loop.h"

#include <fmt/core.h>

#include "platform/init/draft.h"

namespace bec::platform::init {
namespace {

constexpr size_t most_rounds = 10;
constexpr size_t fewest_rounds = 2;

struct Arrivals {
  uint64_t before = 0;  ///< The run has settled.
  uint64_t after = 0;
  std::vector<uint64_t> steps;  ///< Of the first of those after.
};
using ArrivalsByAddress = absl::flat_hash_map<uint64_t, Arrivals>;

ArrivalsByAddress count_arrivals(const machine::Target& target, uint64_t settled) {
  ArrivalsByAddress all;
  machine::Interpreter run(target);
  while (run.advance()) {
    Arrivals& arrivals = all[run.last_step().instruction->address];
    if (run.retired() <= settled) {
      ++arrivals.before;
    } else if (++arrivals.after <= most_rounds) {
      arrivals.steps.push_back(run.retired());
    }
  }
  return all;
}

/// A loop may spin many times for each time that it works. The work is most of its code, and so the pace that
/// most instructions keep. Returns a place in that, best the start of a function, if the period is much
/// faster.
std::optional<uint64_t> find_slower_work(const binary::Executable& executable, const ArrivalsByAddress& all,
                                         uint64_t period_count) {
  std::map<uint64_t, size_t> instructions;  // By how often they are executed.
  for (const auto& [address, arrivals] : all) {
    if (arrivals.after >= fewest_rounds) ++instructions[arrivals.after];
  }
  if (instructions.empty()) return std::nullopt;
  const uint64_t pace =
      std::ranges::max_element(instructions, {}, [](const auto& entry) { return entry.second; })->first;
  if (period_count <= 3 * pace) return std::nullopt;
  std::optional<std::tuple<bool, uint64_t, uint64_t>> best;
  for (const auto& [address, arrivals] : all) {
    if (arrivals.after != pace) continue;
    const binary::Symbol* function = executable.function_at(address);
    const std::tuple candidate(function == nullptr || function->address != address, arrivals.steps.front(),
                               address);
    if (!best || candidate < *best) best = candidate;
  }
  return std::get<2>(*best);
}

}  // namespace

std::optional<LastRound> choose_last_round(const binary::Executable& executable,
                                           const machine::Target& target, const Period& period,
                                           uint64_t settled) {
  ArrivalsByAddress all = count_arrivals(target, settled);
  const uint64_t period_count = all[period.address].after;
  const std::optional<uint64_t> work = find_slower_work(executable, all, period_count);
  const Arrivals& arrivals = all.at(work.value_or(period.address));
  if (arrivals.after < fewest_rounds) return std::nullopt;
  size_t rounds = fewest_rounds;
  while (rounds < arrivals.steps.size() && arrivals.steps[rounds - 1] < settled + enough_steps) ++rounds;
  return LastRound{fmt::format("{}@{}", work ? name_for_option(executable, *work) : period.place,
                               arrivals.before + rounds),
                   rounds};
}

}  // namespace bec::platform::init
