#include "campaign/campaign.h"

#include <fmt/format.h>

#include "campaign/fault_free_record.h"
#include "support/error.h"
#include "support/text.h"
#include "support/version.h"

namespace bec::campaign {
namespace {

using machine::Outcome;
using results::SegmentResults;
using results::Shard;

/// Assigns items to the shards round-robin, which balances their work.
class RoundRobin {
 public:
  RoundRobin(Shard shard, uint64_t segment) : shard_(shard), turn_(segment % shard.count) {}

  bool next_is_ours() {
    const bool ours = turn_ == shard_.index;
    if (++turn_ == shard_.count) turn_ = 0;
    return ours;
  }

 private:
  Shard shard_;
  uint64_t turn_;
};

bool ends_elsewhere(const CampaignSetup& setup, uint64_t step, Outcome outcome, machine::Ending ending) {
  return has_ended(outcome) && ending != setup.usual_ending(step);
}

/// The outcome of each fault of one segment that is in the fault space and in the shard.
class SegmentCampaign {
 public:
  SegmentCampaign(const CampaignSetup& setup, const Segment& segment, Shard shard)
      : setup_(setup), segment_(segment), shard_(shard), plan_(setup.plan(segment)), answers_(plan_.size()) {
    for (SiteId site = 0; site < segment.sites.size(); ++site) {
      if (setup.weight_of(segment.sites[site]) != 0) sites_.push_back(site);
    }
  }

  /// Returns the number of runs.
  uint64_t run(Runner& runner, double share) {
    for_each_fault([&](FaultId fault) { answers_[plan_.representative(fault)].is_wanted = true; });
    RoundRobin turns(shard_, segment_.number);
    const uint64_t runs = run_wanted(runner, share, [&] { return turns.next_is_ours(); });

    // If a representative's run has left the control-flow graph, the members that assumed it would stay need
    // runs of their own.
    bool any_left = false;
    for_each_fault([&](FaultId fault) {
      if (standing_representative(fault) != plan_.representative(fault))
        any_left = answers_[standing_representative(fault)].is_wanted = true;
    });
    return runs + (any_left ? run_wanted(runner, 0, [] { return true; }) : 0);
  }

  void collect(SegmentResults& results) const {
    RoundRobin turns(shard_, segment_.number);  // Of the faults that need no run.
    std::map<machine::Ending, uint64_t> other_endings;
    const auto add = [&](results::Interval interval) {
      if (interval.known() == 0) return;
      setup_.space().for_each_stretch(interval.first, interval.last, [&](uint64_t first, uint64_t last) {
        results.intervals.push_back({interval.location, first, last, interval.bits});
        for (const auto& [ending, mask] : other_endings)
          results.endings.push_back({interval.location, last, ending, mask});
      });
    };
    for (const SiteId id : sites_) {
      const Site& site = segment_.sites[id];
      results::Interval interval{site.location, site.first, site.last};
      const bool has_masked = turns.next_is_ours();
      for (unsigned bit = 0; bit < site.width; ++bit) {
        const FaultId fault = plan_.id(id, bit);
        if (plan_.representative(fault) == Plan::masked) {
          if (has_masked) interval.set(bits::bit(bit), Outcome::Benign);
        } else if (const Answer& answer = answers_[standing_representative(fault)]; answer.is_known) {
          interval.set(bits::bit(bit), answer.outcome);
          if (ends_elsewhere(setup_, site.last, answer.outcome, answer.ending))
            other_endings[answer.ending] |= bits::bit(bit);
        }
      }
      add(interval);
      other_endings.clear();
    }
    for (const DeadInterval& dead : segment_.dead) {
      if (!setup_.space().has_location(dead.location) || !turns.next_is_ours()) continue;
      add({dead.location,
           dead.first,
           dead.last,
           {bits::low_mask(setup_.model().locations()[dead.location].width)}});
    }
  }

 private:
  struct Answer {
    bool is_wanted : 1 = false;
    bool is_known : 1 = false;
    bool left_graph : 1 = false;
    Outcome outcome : 3 = Outcome::Benign;
    machine::Ending ending : 10 = 0;
  };

  static_assert(machine::ending::first_place + platform::most_endings < 1 << 10);

  /// Visits those that are not masked.
  template <typename Visit>
  void for_each_fault(Visit visit) const {
    for (const SiteId site : sites_) {
      const FaultId end = plan_.id(site, 0) + segment_.sites[site].width;
      for (FaultId fault = plan_.id(site, 0); fault < end; ++fault) {
        if (plan_.representative(fault) != Plan::masked) visit(fault);
      }
    }
  }

  FaultId standing_representative(FaultId fault) const {
    return answers_[plan_.representative(fault)].left_graph ? plan_.sure_representative(fault)
                                                            : plan_.representative(fault);
  }

  template <typename IsOurs>
  uint64_t run_wanted(Runner& runner, double share, IsOurs is_ours) {
    std::vector<FaultId> faults;
    for (FaultId fault = 0; fault < plan_.size(); ++fault) {
      if (!answers_[fault].is_wanted) continue;
      answers_[fault].is_wanted = false;
      const std::optional<Outcome> known = plan_.known_outcome(fault);
      if (known && plan_.site_of(fault) % shard_.count == shard_.index)
        answers_[fault] = {.is_known = true,
                           .outcome = *known,
                           .ending = setup_.usual_ending(segment_.sites[plan_.site_of(fault)].last)};
      if (!known && is_ours()) faults.push_back(fault);
    }
    const std::vector<machine::RunResult> results = runner.run(segment_, plan_, faults, share);
    for (size_t index = 0; index < faults.size(); ++index) {
      answers_[faults[index]] = {.is_known = true,
                                 .left_graph = results[index].left_graph,
                                 .outcome = results[index].outcome,
                                 .ending = results[index].ending};
    }
    return faults.size();
  }

  const CampaignSetup& setup_;
  const Segment& segment_;
  Shard shard_;
  Plan plan_;
  std::vector<SiteId> sites_;
  std::vector<Answer> answers_;  // By fault.
};

SegmentResults run_segment(const CampaignSetup& setup, Runner& runner, const Segment& segment, Shard shard,
                           double share) {
  SegmentResults results{.number = segment.number};
  setup.space().for_each_stretch(segment.start.step, segment.end() - 1, [&](uint64_t first, uint64_t last) {
    for (uint64_t step = first; step <= last; ++step) {
      results.steps.push_back({step, segment.addresses[step - segment.start.step]});
    }
  });
  SegmentCampaign campaign(setup, segment, shard);
  results.runs = campaign.run(runner, share);
  campaign.collect(results);
  return results;
}

using Sink = std::function<void(const SegmentResults&)>;

void run_exhaustively(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                      uint64_t first_segment, const Sink& store) {
  Tracer tracer = setup.trace(header.segment_length);
  for (uint64_t skipped = 0; skipped < first_segment; ++skipped) tracer.next();
  runner.pipeline([&]() -> Runner::Work {
    if (tracer.is_done()) return nullptr;
    return [&, segment = std::make_shared<Segment>(tracer.next())]() -> Runner::Completion {
      const double share =
          share_of_work(setup, first_segment * header.segment_length, segment->start.step, segment->end());
      auto results =
          std::make_shared<SegmentResults>(run_segment(setup, runner, *segment, header.shard, share));
      return [&store, results] { store(*results); };
    };
  });
}

/// Drawn faults are too far apart to share classes, so each is run.
void run_sample(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                uint64_t first_segment, const Sink& store) {
  std::vector<FaultPoint> drawn = setup.space().draw(header.sample->size, header.sample->seed);
  RoundRobin turns(header.shard, 0);
  std::erase_if(drawn, [&](const FaultPoint&) { return !turns.next_is_ours(); });
  machine::Interpreter run(setup.target());
  uint64_t number = first_segment;
  runner.pipeline([&]() -> Runner::Work {
    if (number == header.segment_count()) return nullptr;
    const uint64_t first = number * header.segment_length;
    const uint64_t end = std::min(header.steps, first + header.segment_length);
    const std::span faults(std::ranges::lower_bound(drawn, first, {}, &FaultPoint::step),
                           std::ranges::lower_bound(drawn, end, {}, &FaultPoint::step));
    run.advance_to(first);
    const machine::State start = run.save();
    auto results = std::make_shared<SegmentResults>(number++, faults.size());
    std::vector<uint64_t> kinds;
    for (const FaultPoint& fault : faults) {
      kinds.push_back(fault.location);
      if (run.retired() > fault.step) continue;
      run.advance_to(fault.step + 1);
      results->steps.push_back({fault.step, run.last_step().instruction->address});
    }
    const double share = share_of_work(setup, first_segment * header.segment_length, first, end);
    return [=, &setup, &runner, &store]() -> Runner::Completion {
      const std::vector<machine::RunResult> outcomes = runner.run(start, faults, kinds, share);
      std::vector<results::Interval>& intervals = results->intervals;
      for (size_t index = 0; const FaultPoint& fault : faults) {
        if (intervals.empty() || intervals.back().last != fault.step ||
            intervals.back().location != fault.location) {
          intervals.push_back({fault.location, fault.step, fault.step});
        }
        const machine::RunResult& run_result = outcomes[index++];
        intervals.back().set(bits::bit(fault.bit), run_result.outcome);
        if (ends_elsewhere(setup, fault.step, run_result.outcome, run_result.ending))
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
  const std::vector<std::string> filter = setup.filter().to_arguments();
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
                                        .steps = guest.steps,
                                        .fault_space = setup.space().size(),
                                        .sample = sample,
                                        .shard = shard,
                                        .segment_length = setup.segment_length()},
                             .files = guest.executable.files};
  results::Header& header = preamble.header;
  if (sample) {
    if (sample->size > std::min(header.fault_space, largest_sample)) {
      throw InputError(
          "--sample {} is more than the {}; leave it out for an exhaustive campaign", sample->size,
          header.fault_space < largest_sample ? with_commas(header.fault_space) + " faults that there are"
                                              : "limit of " + with_commas(largest_sample));
    }
    constexpr uint64_t faults_per_segment = 16384;
    header.segment_length = guest.steps / (sample->size / faults_per_segment + 1) + 1;
    header.settings["sample"] = std::to_string(sample->size);
    header.settings["seed"] = std::to_string(sample->seed);
  } else {
    header.settings["prune"] = name_of(setup.level());
  }
  for (const auto& [address, executions] : setup.fault_free().executions()) {
    const binary::Symbol* function = guest.executable.function_at(address);
    preamble.instructions.push_back(
        {address, function != nullptr ? printable(function->name) : "", executions});
  }
  std::ranges::sort(preamble.instructions, {}, &results::InstructionRow::address);
  return preamble;
}

void run_campaign(const CampaignSetup& setup, Runner& runner, const results::Header& header,
                  uint64_t first_segment, const Sink& store) {
  if (first_segment == header.segment_count()) return;
  (header.sample ? run_sample : run_exhaustively)(setup, runner, header, first_segment, store);
}

}  // namespace bec::campaign
