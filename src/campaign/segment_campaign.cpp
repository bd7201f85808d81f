#include "campaign/segment_campaign.h"

#include <cstring>

#include "campaign/round_robin.h"

namespace bec::campaign {
namespace {

using machine::Outcome;
using results::SegmentResults;

/// Unlike `uint8_t`, it may alias nothing else, so loops that store it keep their pointers in registers.
using Flags = char8_t;

/// What is known of a class, as flags. The lowest are the outcomes. It has none if it is another shard's.
namespace answer {
constexpr unsigned left_graph = machine::outcome_names.size();
constexpr unsigned ends_elsewhere = left_graph + 1;
constexpr unsigned masked = left_graph + 2;
static_assert(masked < 8);

constexpr Flags flag(unsigned position) { return static_cast<Flags>(1U << position); }
constexpr Flags flag(Outcome outcome) { return flag(static_cast<unsigned>(outcome)); }
}  // namespace answer

/// The flags of up to 64 faults in a row. There are millions of those, so they are taken eight at a time.
class FlagRow {
 public:
  template <typename AnswerOf>
  FlagRow(unsigned width, AnswerOf answer_of) {
    for (unsigned bit = 0; bit < width; bit += 8) {
      uint64_t word = 0;
      if (bit + 8 <= width) {
        for (unsigned byte = 0; byte < 8; ++byte) word |= uint64_t{answer_of(bit + byte)} << 8 * byte;
      } else {
        for (unsigned byte = 0; bit + byte < width; ++byte)
          word |= uint64_t{answer_of(bit + byte)} << 8 * byte;
      }
      any_ |= words_[count_++] = word;
    }
  }

  explicit FlagRow(std::span<const Flags> flags) : count_((flags.size() + 7) / 8) {
    std::memcpy(words_.data(), flags.data(), flags.size());
    for (const uint64_t word : words_) any_ |= word;
  }

  /// The bits whose faults have the flag at this position.
  uint64_t with(unsigned position) const {
    constexpr uint64_t lowest_of_bytes = 0x0101010101010101;
    constexpr uint64_t gathers_in_top_byte = 0x0102040810204080;
    if ((any_ >> position & lowest_of_bytes) == 0) return 0;
    uint64_t found = 0;
    for (unsigned index = 0; index < count_; ++index)
      found |= (words_[index] >> position & lowest_of_bytes) * gathers_in_top_byte >> 56 << 8 * index;
    return found;
  }

 private:
  std::array<uint64_t, 8> words_{};
  unsigned count_ = 0;
  uint64_t any_ = 0;
};

class SegmentCampaign {
 public:
  SegmentCampaign(const CampaignSetup& setup, const Segment& segment, results::Shard shard)
      : setup_(setup),
        segment_(segment),
        shard_(shard),
        plan_(setup.plan(segment)),
        is_wanted_(plan_.size() + 1),
        answers_(plan_.size() + 1) {
    answers_[slot(Plan::masked)] = answer::flag(answer::masked);
    sites_.reserve(segment.sites.size());
    for (SiteId site = 0; site < segment.sites.size(); ++site) {
      if (setup.weight_of(segment.sites[site]) != 0) sites_.push_back({site});
    }
  }

  /// Returns the number of runs.
  uint64_t run(Runner& runner, double share) {
    RoundRobin turns(shard_, segment_.number);
    want_representatives();
    uint64_t runs = run_wanted(runner, share, [&] { return turns.next_is_ours(); });

    // If a representative's run has left the control-flow graph, the members that assumed it would stay need
    // runs of their own.
    std::vector<Answered*> unsure;
    for (Answered& site : sites_) {
      const FaultId first = plan_.id(site.id, 0);
      const FlagRow answers(segment_.sites[site.id].width,
                            [&](unsigned bit) { return answers_[slot(plan_.representative(first + bit))]; });
      site.take(answers);
      bits::for_each_bit(answers.with(answer::left_graph), [&](unsigned bit) {
        const FaultId sure = plan_.sure_representative(first + bit);
        if (sure == plan_.representative(first + bit)) return;
        is_wanted_[slot(sure)] = 1;
        if (unsure.empty() || unsure.back() != &site) unsure.push_back(&site);
      });
    }
    if (unsure.empty()) return runs;
    runs += run_wanted(runner, 0, [] { return true; });
    for (Answered* site : unsure) {
      site->take({segment_.sites[site->id].width, [&](unsigned bit) {
                    return answers_[slot(standing_representative(plan_.id(site->id, bit)))];
                  }});
    }
    return runs;
  }

  void collect(SegmentResults& results) const {
    RoundRobin turns(shard_, segment_.number);  // Of the faults that need no run.
    std::map<machine::Ending, uint64_t> other_endings;
    const auto add = [&](const results::Interval& interval) {
      if (interval.known() == 0) return;
      setup_.space()
          .steps_of(interval.location)
          .for_each_within(interval.first, interval.last, [&](uint64_t first, uint64_t last) {
            results.intervals.push_back({interval.location, first, last, interval.bits});
            for (const auto& [ending, mask] : other_endings)
              results.endings.push_back({interval.location, last, ending, mask});
          });
    };
    results.intervals.reserve(sites_.size() + segment_.dead.size());
    for (const Answered& answered : sites_) {
      const Site& site = segment_.sites[answered.id];
      results::Interval interval{site.location, site.first, site.last, answered.by_outcome};
      if (turns.next_is_ours()) interval.set(answered.masked & site.faults(), Outcome::Benign);
      bits::for_each_bit(answered.end_elsewhere, [&](unsigned bit) {
        other_endings[endings_.at(standing_representative(plan_.id(answered.id, bit)))] |= bits::bit(bit);
      });
      add(interval);
      other_endings.clear();
    }
    for (const DeadInterval& dead : segment_.dead) {
      if (!setup_.space().has_location(dead.location) || !turns.next_is_ours()) continue;
      add({dead.location,
           dead.first,
           dead.last,
           {setup_.model().faults_of(dead.location, FaultModel::long_instruction)}});
    }
  }

 private:
  /// A site in the fault space, and its bits by their answers.
  struct Answered {
    SiteId id = 0;
    decltype(results::Interval::bits) by_outcome{};
    uint64_t masked = 0;
    uint64_t end_elsewhere = 0;

    void take(const FlagRow& answers) {
      for (unsigned outcome = 0; outcome < by_outcome.size(); ++outcome)
        by_outcome[outcome] = answers.with(outcome);
      masked = answers.with(answer::masked);
      end_elsewhere = answers.with(answer::ends_elsewhere);
    }
  };

  /// The masked faults have the first, so that loops over faults need not tell them apart.
  static FaultId slot(FaultId representative) { return representative + 1; }

  FaultId standing_representative(FaultId fault) const {
    const bool has_left =
        (answers_[slot(plan_.representative(fault))] & answer::flag(answer::left_graph)) != 0;
    return has_left ? plan_.sure_representative(fault) : plan_.representative(fault);
  }

  void want_representatives() {
    Flags* const is_wanted = is_wanted_.data();
    for (const Answered& site : sites_) {
      const FaultId end = plan_.id(site.id, 0) + segment_.sites[site.id].width;
      for (FaultId fault = plan_.id(site.id, 0); fault < end; ++fault)
        is_wanted[slot(plan_.representative(fault))] = 1;
    }
  }

  template <typename IsOurs>
  uint64_t run_wanted(Runner& runner, double share, IsOurs is_ours) {
    std::vector<FaultId> faults;
    const auto visit = [&](FaultId fault) {
      if (const std::optional<Outcome> known = plan_.known_outcome(fault)) {
        if (plan_.site_of(fault) % shard_.count == shard_.index) answers_[slot(fault)] = answer::flag(*known);
      } else if (is_ours()) {
        faults.push_back(fault);
      }
    };
    for (FaultId first = 0; first < plan_.size(); first += 64) {
      const FlagRow wanted(std::span(is_wanted_).subspan(slot(first), std::min(64U, plan_.size() - first)));
      bits::for_each_bit(wanted.with(0), [&](unsigned bit) { visit(first + bit); });
    }
    std::ranges::fill(is_wanted_, 0);

    const std::vector<machine::RunResult> results = runner.run(segment_, plan_, faults, share);
    for (size_t index = 0; const FaultId fault : faults) {
      const machine::RunResult& result = results[index++];
      const bool ends_elsewhere = setup_.ends_elsewhere(segment_.sites[plan_.site_of(fault)].last, result);
      answers_[slot(fault)] = answer::flag(result.outcome) |
                              (result.left_graph ? answer::flag(answer::left_graph) : 0) |
                              (ends_elsewhere ? answer::flag(answer::ends_elsewhere) : 0);
      if (ends_elsewhere) endings_[fault] = result.ending;
    }
    return faults.size();
  }

  const CampaignSetup& setup_;
  const Segment& segment_;
  results::Shard shard_;
  Plan plan_;
  std::vector<Answered> sites_;
  std::vector<Flags> is_wanted_;                           // By slot.
  std::vector<Flags> answers_;                             // By slot.
  absl::flat_hash_map<FaultId, machine::Ending> endings_;  // Of the runs that end elsewhere.
};

}  // namespace

SegmentResults run_segment(const CampaignSetup& setup, Runner& runner, const Segment& segment,
                           results::Shard shard, double share) {
  SegmentResults results{.number = segment.number};
  results.steps.reserve(segment.addresses.size());
  setup.space().steps().for_each_within(
      segment.start.step, segment.end() - 1, [&](uint64_t first, uint64_t last) {
        for (uint64_t step = first; step <= last; ++step) {
          results.steps.push_back({step, segment.addresses[step - segment.start.step]});
        }
      });
  SegmentCampaign campaign(setup, segment, shard);
  results.runs = campaign.run(runner, share);
  campaign.collect(results);
  return results;
}

}  // namespace bec::campaign
