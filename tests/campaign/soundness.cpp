#include "campaign/soundness.h"

#include <fmt/core.h>

#include <deque>

#include "campaign/campaign.h"

namespace bec::test {

using campaign::PruningLevel;

results::Tally campaign_totals(const campaign::CampaignSetup& setup) {
  return campaign_totals(setup, campaign::describe_campaign(setup, {}, {}).header, {.jobs = 1});
}

results::Tally campaign_totals(const campaign::CampaignSetup& setup, const results::Header& header,
                               const campaign::RunnerOptions& options) {
  campaign::Runner runner(setup, options);
  results::Tally totals;
  campaign::run_campaign(setup, runner, header, 0, [&](const results::SegmentResults& segment) {
    for (const results::Interval& interval : segment.intervals)
      totals.add(interval.tally(), interval.last - interval.first + 1);
  });
  return totals;
}

void StaticCoverage::add(const RandomProgram& program, const campaign::CampaignSetup& setup,
                         const campaign::Validation& at_bit) {
  const machine::FaultFreeRun& run = setup.fault_free();
  const char* const kind = program.round_address == 0 ? "plain programs"
                           : run.handles_exceptions() ? "firmware that handles exceptions"
                           : run.leaves_graph()       ? "firmware with interrupts or changing code"
                                                      : "other firmware";
  Count& count = by_kind_[fmt::format("{}-bit {}", setup.target().width, kind)];
  ++count.programs;
  count.departing += std::ranges::any_of(setup.guest().notes,
                                         [](const std::string& note) {
                                           return note.find("no static fact") != std::string::npos;
                                         })
                         ? 1
                         : 0;
  count.injected += at_bit.injected;
  count.classes += at_bit.classes;
}

std::string StaticCoverage::describe() const {
  std::string text;
  for (const auto& [kind, count] : by_kind_) {
    text +=
        fmt::format("{}: {}, of which {} lose some static facts; `bit` prunes {}%\n", kind, count.programs,
                    count.departing, 100 - 100 * count.classes / std::max<uint64_t>(count.injected, 1));
  }
  return text;
}

std::optional<std::string> StaticCoverage::hidden_kind() const {
  constexpr uint64_t fewest_programs = 5;
  for (const auto& [kind, count] : by_kind_) {
    if (count.programs >= fewest_programs && 10 * count.classes > 9 * count.injected) return kind;
  }
  return std::nullopt;
}

std::optional<std::string> find_unsoundness(const RandomProgram& program, StaticCoverage* coverage) {
  const platform::Guest guest = program.guest();
  const bool is_firmware = program.round_address != 0;
  std::deque<campaign::CampaignSetup> setups;
  std::vector<campaign::Planner> planners;
  for (const PruningLevel level : {PruningLevel::Paper, PruningLevel::Bit, PruningLevel::Trace}) {
    const campaign::CampaignSetup& setup = setups.emplace_back(guest, level);
    // Plain programs keep every premise, so a departure would hide a fault of the analysis. Their symbols
    // have no sizes, though, so a case that only a half-width table entry points to can look like padding.
    const bool may_depart =
        is_firmware || (guest.target.width == 64 && !guest.executable.segments[1].bytes.empty());
    if (!setup.guest().notes.empty() && !may_depart) return setup.guest().notes.front();
    planners.push_back(setup.planner());
  }
  campaign::Runner runner(setups.back(), {.jobs = 1, .engine = {.hashes_traces = true}});
  const std::vector<campaign::Validation> validations = campaign::validate(setups.back(), runner, planners);
  for (size_t index = 0; index < setups.size(); ++index) {
    const std::string_view level = name_of(setups[index].level());
    if (coverage != nullptr && setups[index].level() == PruningLevel::Bit)
      coverage->add(program, setups[index], validations[index]);
    if (!validations[index].is_sound()) {
      const auto describe = [&](const campaign::FaultPoint& fault) {
        return fmt::format("step {}, {}, bit {}", fault.step, guest.target.registers[fault.location].name,
                           fault.bit + guest.target.registers[fault.location].lowest_bit);
      };
      const campaign::Counterexample& found = validations[index].counterexamples.front();
      return fmt::format("at level {}, {} is not like {}", level, describe(found.fault),
                         found.other ? describe(*found.other) : "it was to be");
    }
    if (campaign_totals(setups[index]) != validations[index].outcomes) {
      return fmt::format("the campaign at level {} has other totals", level);
    }
  }
  return std::nullopt;
}

RandomProgram shrink(uint64_t seed, RandomShape shape,
                     const std::function<bool(const RandomProgram&)>& fails) {
  const unsigned pieces = random_program(seed, shape).pieces;
  for (size_t before = ~size_t{0}; before != shape.left_out.size();) {
    before = shape.left_out.size();
    for (unsigned piece = 0; piece < pieces; ++piece) {
      if (shape.left_out.insert(piece).second && !fails(random_program(seed, shape)))
        shape.left_out.erase(piece);
    }
  }
  return random_program(seed, shape);
}

}  // namespace bec::test
