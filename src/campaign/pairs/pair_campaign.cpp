#include "campaign/pairs/pair_campaign.h"

#include "campaign/pairs/pair_results.h"
#include "campaign/pairs/pair_sample.h"
#include "campaign/pairs/pair_segments.h"

namespace bec::campaign {
namespace {

using results::SegmentResults;
using Task = std::function<void(machine::ForkingRun&, SegmentResults&)>;

constexpr uint64_t drawn_per_segment = 256;

uint64_t pairs_to_draw(const results::Sample& sample) {
  return sample.size - (sample.earlier_sizes.empty() ? 0 : sample.earlier_sizes.back());
}

void run_all_pairs(const CampaignSetup& setup, const PairSegment& segment, const Arrivals& arrivals,
                   machine::ForkingRun& machine, SegmentResults& results) {
  const PairPlan plan = plan_pairs(setup, segment, setup.level() != PruningLevel::None, machine);
  results.steps = plan.steps;
  results.pairs = collect_pairs(setup, plan, run_classes(setup, segment, plan, machine));
  results.runs = plan.class_count;
  add_joint_failures(setup, plan, arrivals, machine, results.pairs);
}

}  // namespace

void describe_pairs(const CampaignSetup& setup, results::Header& header) {
  if (!header.sample) {
    header.pair_segments = PairSegments(setup).count();
    return;
  }
  header.pair_segments = (pairs_to_draw(*header.sample) + drawn_per_segment - 1) / drawn_per_segment;
  header.pair_candidates = count_pair_candidates(setup);
}

void run_pairs(const CampaignSetup& setup, Runner& runner, const results::Header& header,
               uint64_t first_segment, const std::function<void(const SegmentResults&)>& store) {
  const Arrivals arrivals(setup);
  std::optional<PairSegments> segments;
  if (!header.sample) segments.emplace(setup);
  const auto share_of = [&](uint64_t number) {
    return number % header.shard.count != header.shard.index ? 0.0 : segments ? segments->share(number) : 1.0;
  };
  double whole = 0;
  for (uint64_t number = first_segment; number < header.pair_segments; ++number) whole += share_of(number);

  const auto task_of = [&](uint64_t number) -> Task {
    if (segments)
      return std::bind_front(run_all_pairs, std::cref(setup), segments->at(number), std::cref(arrivals));
    const uint64_t count =
        std::min(drawn_per_segment, pairs_to_draw(*header.sample) - number * drawn_per_segment);
    return std::bind_front(sample_pairs, std::cref(setup), *header.sample, count, std::cref(arrivals));
  };
  uint64_t next = first_segment;
  runner.pipeline([&]() -> Runner::Work {
    if (next == header.pair_segments) return nullptr;
    const uint64_t number = next++;
    return [&, number, task = share_of(number) != 0 ? task_of(number) : nullptr]() -> Runner::Completion {
      auto results = std::make_shared<SegmentResults>(number);
      if (task)
        runner.with_forking_run(share_of(number) / whole,
                                [&](machine::ForkingRun& machine) { task(machine, *results); });
      return [&store, results] { store(*results); };
    };
  });
}

}  // namespace bec::campaign
