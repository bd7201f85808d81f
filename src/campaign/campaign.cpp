#include "campaign/campaign.h"

#include <fmt/format.h>

#include "campaign/fault_free_record.h"
#include "campaign/pairs/pair_campaign.h"
#include "campaign/round_robin.h"
#include "campaign/segment_campaign.h"
#include "campaign/work_forecast.h"
#include "machine/scalar/fast_run.h"
#include "support/error.h"
#include "support/text.h"
#include "support/version.h"

namespace bec::campaign {
namespace {

using results::SegmentResults;
using results::Shard;

using Sink = std::function<void(const SegmentResults&)>;

void run_exhaustively(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                      uint64_t first_segment, const Sink& store) {
  WorkForecast forecast(setup, first_segment * header.segment_length, header.segment_length);
  forecast.measure(runner, header.shard);
  Tracer tracer = setup.trace(header.segment_length);
  for (uint64_t skipped = 0; skipped < first_segment; ++skipped) tracer.next();
  runner.pipeline([&]() -> Runner::Work {
    if (tracer.is_done()) return nullptr;
    return [&, segment = std::make_shared<Segment>(tracer.next())]() -> Runner::Completion {
      const double share = forecast.share(segment->start.step, segment->end());
      auto results =
          std::make_shared<SegmentResults>(run_segment(setup, runner, *segment, header.shard, share));
      return [&store, results] { store(*results); };
    };
  });
}

/// Drawn faults are too far apart to share classes, so each is run.
void run_sample(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                uint64_t first_segment, const Sink& store) {
  std::vector<FaultPoint> drawn = setup.space().draw(*header.sample);
  RoundRobin turns(header.shard, 0);
  std::erase_if(drawn, [&](const FaultPoint&) { return !turns.next_is_ours(); });
  machine::Interpreter run(setup.target());
  machine::FastRun fast(run, {});
  const WorkForecast forecast(setup, first_segment * header.segment_length, header.segment_length);
  uint64_t number = first_segment;
  runner.pipeline([&]() -> Runner::Work {
    if (number == header.segment_count()) return nullptr;
    const uint64_t first = number * header.segment_length;
    const uint64_t end = std::min(header.steps, first + header.segment_length);
    const std::span faults(std::ranges::lower_bound(drawn, first, {}, &FaultPoint::step),
                           std::ranges::lower_bound(drawn, end, {}, &FaultPoint::step));
    fast.advance_to(first);
    const machine::State start = run.save();
    auto results = std::make_shared<SegmentResults>(number++, faults.size());
    for (const FaultPoint& fault : faults) {
      if (run.retired() > fault.step) continue;
      fast.advance_to(fault.step);
      run.advance();  // An interrupt may come first, so the pc does not tell the address.
      results->steps.push_back({fault.step, run.last_step().instruction->address});
    }
    const double share = forecast.share(first, end);
    return [=, &setup, &runner, &store]() -> Runner::Completion {
      const std::vector<machine::RunResult> outcomes = runner.run(start, faults, share);
      std::vector<results::Interval>& intervals = results->intervals;
      for (size_t index = 0; const FaultPoint& fault : faults) {
        if (intervals.empty() || intervals.back().last != fault.step ||
            intervals.back().location != fault.location) {
          intervals.push_back({fault.location, fault.step, fault.step});
        }
        const machine::RunResult& run_result = outcomes[index++];
        intervals.back().set(bits::bit(fault.bit), run_result.outcome);
        if (setup.ends_elsewhere(fault.step, run_result))
          results->endings.push_back({fault.location, fault.step, run_result.ending, bits::bit(fault.bit)});
      }
      return [&store, results] { store(*results); };
    };
  });
}

std::map<std::string, std::string> settings_of(const CampaignSetup& setup) {
  const machine::Target& target = setup.target();
  std::map<std::string, std::string> settings = {
      {"max-steps", std::to_string(target.max_steps)},
      {"misaligned", target.allows_misaligned ? "allow" : "trap"},
      {"fault-free trace", fmt::format("{:016x}", setup.fault_free().trace())},
  };
  settings.insert(setup.guest().settings.begin(), setup.guest().settings.end());
  const auto add = std::bind_front(platform::add_setting, std::ref(settings));
  for (const machine::Region& region : target.map.regions()) {
    add("memory", fmt::format("{:#x}:{}:{}{}{}{}", region.address, region.size, region.readable ? "r" : "",
                              region.writable ? "w" : "", region.executable ? "x" : "",
                              region.device ? " (device)" : ""));
  }
  for (const auto& [address, count] : target.until)
    add("until", fmt::format("{:#x}{}", address, count == 1 ? "" : fmt::format("@{}", count)));
  if (target.until_step) add("until-step", std::to_string(*target.until_step));
  for (const uint64_t address : target.detect) add("detect", fmt::format("{:#x}", address));
  for (const machine::AddressRange& object : target.observed)
    add("observe", fmt::format("{:#x}:{}", object.address, object.size));
  std::vector<std::string> filter = setup.filter().to_arguments();
  std::ranges::copy(setup.model().description().to_arguments(), std::back_inserter(filter));
  for (size_t index = 0; index < filter.size(); index += 2) add(filter[index].substr(2), filter[index + 1]);
  return settings;
}

}  // namespace

results::Preamble describe_campaign(const CampaignSetup& setup, const std::optional<results::Sample>& sample,
                                    Shard shard) {
  const platform::Guest& guest = setup.guest();
  results::Preamble preamble{.header = {.version = version,
                                        .program = guest.executable.path,
                                        .sha256 = guest.executable.sha256,
                                        .settings = settings_of(setup),
                                        .machine_arguments = guest.options.to_arguments(),
                                        .notes = guest.notes,
                                        .warnings = guest.warnings,
                                        .endings = guest.endings,
                                        .fault_free = describe_fault_free(guest),
                                        .horizon = describe_horizon(guest, setup.fault_free()),
                                        .model = setup.model().description(),
                                        .registers = setup.model().locations(),
                                        .parts = {setup.space().whole()},
                                        .steps = guest.steps,
                                        .fault_space = setup.space().size(),
                                        .sample = sample,
                                        .shard = shard,
                                        .segment_length = setup.segment_length()},
                             .files = guest.executable.files};
  results::Header& header = preamble.header;
  if (sample) {
    // Pairs are drawn independently, so a sample of them can have any size.
    const uint64_t most =
        header.model.has_pairs() ? largest_sample : std::min(header.fault_space, largest_sample);
    if (sample->size > most) {
      throw InputError("--sample {} is more than the {}; leave it out for an exhaustive campaign",
                       sample->size,
                       most < largest_sample ? with_commas(header.fault_space) + " faults that there are"
                                             : "limit of " + with_commas(largest_sample));
    }
    constexpr uint64_t faults_per_segment = 16384;
    header.segment_length = guest.steps / (sample->size / faults_per_segment + 1) + 1;
    header.settings["sample"] = std::to_string(sample->size);
    header.settings["seed"] = std::to_string(sample->seed);
  } else {
    header.settings["prune"] = name_of(setup.level());
  }
  if (header.model.has_pairs()) describe_pairs(setup, header);
  std::map<uint64_t, uint64_t> by_address;
  for (const auto& [pc, executions] : setup.fault_free().executions())
    by_address[guest.target.address_of(pc)] += executions;
  for (const auto& [address, executions] : by_address) {
    const binary::Symbol* function = guest.executable.function_at(address);
    preamble.instructions.push_back(
        {address, function != nullptr ? printable(function->name) : "", executions});
  }
  return preamble;
}

void run_campaign(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                  uint64_t first_segment, const Sink& store) {
  if (first_segment == header.segment_count()) return;
  if (header.model.has_pairs()) return run_pairs(setup, runner, header, first_segment, store);
  (header.sample ? run_sample : run_exhaustively)(setup, runner, header, first_segment, store);
}

}  // namespace bec::campaign
