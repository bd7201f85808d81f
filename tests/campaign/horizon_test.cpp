// Campaigns with a horizon, against plain runs on a machine that has none.
#include <gtest/gtest.h>

#include <random>

#include "campaign/campaign.h"
#include "campaign/soundness.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

using machine::Outcome;

struct Verdict {
  Outcome outcome = Outcome::Benign;
  machine::Ending ending = 0;
  bool is_known = false;

  static Verdict of(Outcome outcome, machine::Ending ending) {
    return {outcome, has_ended(outcome) ? ending : machine::Ending{0}, true};
  }
  bool operator==(const Verdict&) const = default;
};

/// Does what a horizon does by other means: each period gets a machine that ends at `--until ADDRESS@N`.
class Oracle {
 public:
  Oracle(const platform::Guest& without_horizon, machine::Horizon horizon)
      : guest_(without_horizon), horizon_(horizon) {
    for (uint64_t count = 1;; ++count) {
      const auto [target, steps] = ending_at(count);
      if (target.expected->ending != target.ending_of(target.until.back())) break;
      arrivals_.push_back(steps);
    }
  }

  Verdict judge(const FaultPoint& fault) {
    const auto period = static_cast<size_t>(
        std::ranges::count_if(arrivals_, [&](uint64_t step) { return step <= fault.step; }));
    if (!run_ || period != period_) {
      run_.reset();
      period_ = period;
      auto [target, steps] = ending_at(period + horizon_.periods);
      const uint64_t start = period == 0 ? 0 : arrivals_[period - 1];
      target_ = std::move(target);
      target_.max_steps = start + 2 * (steps - start);
      run_ = std::make_unique<machine::Interpreter>(target_);
    }
    run_->restore(target_.start);
    run_->advance_to(fault.step);
    run_->inject(machine::Fault::flip(fault.step, fault.location,
                                      fault.bit + run_->target().registers[fault.location].shift));
    const machine::RunResult result = run_->finish();
    return Verdict::of(result.outcome, result.ending);
  }

 private:
  std::pair<machine::Target, uint64_t> ending_at(uint64_t arrival) const {
    machine::Target target = guest_.target;
    target.until.push_back({horizon_.address, arrival});
    machine::Interpreter run(target);
    run.record_output();
    run.finish();
    machine::Target cut = target;
    cut.expected = run.behaviour();
    cut.expected->deliberate = target.expected->deliberate;
    return {cut, run.retired()};
  }

  const platform::Guest& guest_;
  machine::Horizon horizon_;
  std::vector<uint64_t> arrivals_;
  size_t period_ = 0;
  machine::Target target_;
  std::unique_ptr<machine::Interpreter> run_;
};

size_t index_of(const FaultPoint& fault) {
  return (fault.step * machine::register_limit + fault.location) * 64 + fault.bit;
}

/// By `index_of`, as the result file would have them.
std::vector<Verdict> verdicts_of(const CampaignSetup& setup, const results::Header& header) {
  std::vector<Verdict> verdicts(index_of({header.steps}));
  Runner runner(setup, {.jobs = 1});
  run_campaign(setup, runner, header, 0, [&](const results::SegmentResults& segment) {
    std::map<std::tuple<uint32_t, uint64_t, unsigned>, machine::Ending> others;
    for (const results::OtherEnding& other : segment.endings)
      bits::for_each_bit(other.bits,
                         [&](unsigned bit) { others[{other.location, other.last, bit}] = other.ending; });
    const uint64_t uncut = header.horizon->first_uncut_step;
    for (const results::Interval& interval : segment.intervals) {
      EXPECT_EQ(interval.first < uncut, interval.last < uncut);
      const machine::Ending usual =
          interval.last < uncut ? header.horizon->ending : header.fault_free->ending;
      for (size_t outcome = 0; outcome < interval.bits.size(); ++outcome) {
        bits::for_each_bit(interval.bits[outcome], [&](uint8_t bit) {
          const auto other = others.find({interval.location, interval.last, bit});
          for (uint64_t step = interval.first; step <= interval.last; ++step) {
            Verdict& verdict = verdicts[index_of({step, interval.location, bit})];
            if (verdict.is_known) ADD_FAILURE() << "step " << step << " is covered twice";
            verdict =
                Verdict::of(static_cast<Outcome>(outcome), other != others.end() ? other->second : usual);
          }
        });
      }
    }
  });
  return verdicts;
}

struct Periodic {
  platform::Guest without_horizon;
  platform::Guest guest;
  bool is_at_handler = false;
};

/// The horizon is at the start of each round, at the interrupt handler, or at the address of any step.
Periodic random_periodic(uint64_t seed) {
  const test::RandomShape shape{.statements = 8, .is_firmware = true, .is_for_arm = seed % 5 >= 3};
  test::RandomProgram program = test::random_program(seed, shape);
  for (uint64_t other = seed << 16; program.traps(); ++other) program = test::random_program(other, shape);
  // The oracle needs the address for an ending of its own, which would come before the last step's.
  program.options.until.resize(std::min<size_t>(program.options.until.size(), 1));
  program.options.until_step.reset();
  Periodic periodic{program.guest()};
  std::mt19937_64 random(seed);
  const uint64_t chosen_step = random() % 2 == 0 ? random() % periodic.without_horizon.steps : ~uint64_t{0};
  const bool wants_handler = random() % 2 == 0;
  uint64_t address = program.round_address;
  machine::Interpreter run(periodic.without_horizon.target);
  for (uint64_t step = 0; !periodic.is_at_handler && run.advance(); ++step) {
    periodic.is_at_handler = wants_handler && run.last_step().follows_interrupt;
    if (periodic.is_at_handler || step == chosen_step) address = run.last_step().instruction->address;
  }
  program.options.horizon = fmt::format("{}@{}", address, 1 + random() % 3);
  periodic.guest = program.guest();
  return periodic;
}

/// HORIZON_PROGRAMS asks for more.
uint64_t programs(uint64_t usual) {
  const char* asked = std::getenv("HORIZON_PROGRAMS");
  return asked != nullptr ? parse_number(asked).value_or(usual) : usual;
}

TEST(Horizon, EveryLevelGivesEachFaultTheOutcomeAndEndingOfItsOwnRun) {
  unsigned at_handlers = 0;
  unsigned with_output = 0;
  results::Tally seen;
  for (uint64_t seed = 0; seed < programs(48); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const Periodic periodic = random_periodic(seed);
    const CampaignSetup by_value(periodic.guest, PruningLevel::Value);
    const std::vector<Verdict> verdicts = verdicts_of(by_value, describe_campaign(by_value, {}, {}).header);
    ASSERT_EQ(std::ranges::count_if(verdicts, &Verdict::is_known), by_value.space().size());
    at_handlers += periodic.is_at_handler ? 1 : 0;
    with_output += by_value.fault_free().cutoff(0)->output_length != 0 ? 1 : 0;

    const results::Sample sample{std::min<uint64_t>(3000, by_value.space().size()), seed};
    const std::vector<Verdict> drawn = verdicts_of(by_value, describe_campaign(by_value, sample, {}).header);
    Oracle oracle(periodic.without_horizon, *periodic.guest.target.horizon);
    for (const FaultPoint& fault : by_value.space().draw(sample)) {
      const Verdict expected = oracle.judge(fault);
      ++seen[expected.outcome];
      ASSERT_TRUE(verdicts[index_of(fault)] == expected && drawn[index_of(fault)] == expected)
          << "step " << fault.step << ", register " << fault.location << ", bit " << int{fault.bit};
    }

    for (const PruningLevel level :
         {PruningLevel::None, PruningLevel::Paper, PruningLevel::Bit, PruningLevel::Trace}) {
      if (level == PruningLevel::None && seed % 16 != 0) continue;
      const CampaignSetup setup(periodic.guest, level);
      results::Header header = describe_campaign(setup, {}, {}).header;
      if (seed % 3 == 0) header.segment_length = setup.fault_free().window();
      ASSERT_TRUE(verdicts_of(setup, header) == verdicts) << name_of(level);
    }
  }
  EXPECT_GT(at_handlers, 0);
  EXPECT_GT(with_output, 0);
  for (const Outcome outcome : {Outcome::Benign, Outcome::Sdc, Outcome::Trap, Outcome::Hang})
    EXPECT_GT(seen[outcome], 0);
}

TEST(Horizon, NoClassHasTwoTraces) {
  for (uint64_t seed = 1000; seed < 1000 + programs(48); ++seed) {
    const platform::Guest guest = random_periodic(seed).guest;
    const CampaignSetup paper(guest, PruningLevel::Paper);
    const CampaignSetup bit(guest, PruningLevel::Bit);
    const CampaignSetup trace(guest, PruningLevel::Trace);
    Runner runner(trace, {.jobs = 1, .engine = {.hashes_traces = true}});
    for (const Validation& validation :
         validate(trace, runner, {paper.planner(), bit.planner(), trace.planner()})) {
      EXPECT_TRUE(validation.is_sound()) << "seed " << seed;
      EXPECT_EQ(validation.outcomes, test::campaign_totals(trace)) << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace bec::campaign
