#include "campaign/work_forecast.h"

#include <chrono>

#include "campaign/segment_campaign.h"

namespace bec::campaign {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr uint64_t even_parts = 8;
constexpr uint64_t probes_per_part = 2;
constexpr uint64_t probe_length = 32;
constexpr uint64_t smallest_probed_shard = 16;
/// A probe goes on while it is too short to be timed well, for at most this fraction of the steps.
constexpr Seconds enough_time(0.03);
constexpr uint64_t steps_per_probed_step = 4096;

/// A run may cost the same wherever its fault is, or as much as it has steps to go, which halves the whole.
/// If this share of the first runs' cost is taken for fixed, the whole is off by at most 1.42 times either
/// way.
constexpr double fixed_share = 0.42;

}  // namespace

WorkForecast::WorkForecast(const CampaignSetup& setup, uint64_t begun_at, uint64_t segment_length)
    : setup_(setup), step_count_(count_steps(begun_at, setup.fault_free().steps())) {
  const uint64_t steps = setup.fault_free().steps();
  const uint64_t start = step_after(begun_at, 0);
  auto reach = static_cast<double>(steps - start);
  if (const auto& horizon = setup.target().horizon) {
    const auto period =
        static_cast<double>(steps) / static_cast<double>(setup.fault_free().arrivals().size() + 1);
    reach = std::min(reach, period * static_cast<double>(horizon->periods));
  }

  // The first estimates are scaled up from the first parts, so those are short.
  const uint64_t longest = step_count_ / even_parts + 1;
  for (uint64_t first = start, length = segment_length; first < steps;
       length = std::min(4 * length, longest)) {
    const uint64_t end = step_after(first, std::min(length, longest));
    const uint64_t middle = step_after(first, count_steps(first, end) / 2);
    parts_.push_back(
        {first, end,
         fixed_share + (1 - fixed_share) * std::min(1.0, static_cast<double>(steps - middle) / reach)});
    first = end;
  }
  whole_ = work(begun_at, steps);
}

void WorkForecast::measure(Runner& runner, results::Shard shard) {
  const uint64_t most_per_probe = step_count_ / steps_per_probed_step;
  if (most_per_probe < probe_length) return;

  // A small shard of a probe would have too few runs to tell their cost.
  shard = {0, std::min(shard.count, smallest_probed_shard)};
  Tracer tracer = setup_.trace(probe_length);
  const auto probe = [&](uint64_t step) {
    tracer.skip_to(step);
    const auto began = std::chrono::steady_clock::now();
    Seconds taken(0);
    uint64_t counted = 0;
    for (uint64_t length = probe_length; length <= most_per_probe && taken < enough_time && !tracer.is_done();
         length += probe_length) {
      const Segment segment = tracer.next();
      run_segment(setup_, runner, segment, shard, 0);
      counted += count_steps(segment.start.step, segment.end());
      taken = std::chrono::steady_clock::now() - began;
    }
    return taken.count() / static_cast<double>(std::max<uint64_t>(counted, 1));
  };
  const auto probe_all = [&]() -> Runner::Completion {
    probe(parts_.front().first);  // An engine prepares itself in its first runs.
    for (Part& part : parts_) {
      const uint64_t steps = count_steps(part.first, part.end);
      part.cost = 0;
      for (uint64_t index = 0; index < probes_per_part; ++index)
        part.cost += probe(step_after(part.first, steps * (2 * index + 1) / (2 * probes_per_part)));
    }
    return [] {};
  };
  bool has_begun = false;
  runner.pipeline([&] { return std::exchange(has_begun, true) ? nullptr : Runner::Work(probe_all); });
  whole_ = work(parts_.front().first, parts_.back().end);
  runner.restart_progress();
}

uint64_t WorkForecast::count_steps(uint64_t first, uint64_t end) const {
  return first < end ? setup_.space().steps().count_within(first, end - 1) : 0;
}

uint64_t WorkForecast::step_after(uint64_t first, uint64_t count) const {
  const uint64_t steps = setup_.fault_free().steps();
  uint64_t found = steps;
  uint64_t passed = 0;
  setup_.space().steps().for_each_within(first, steps, [&](uint64_t low, uint64_t high) {
    if (passed <= count && count - passed <= high - low) found = low + (count - passed);
    passed += high - low + 1;
  });
  return found;
}

double WorkForecast::work(uint64_t first, uint64_t end) const {
  double sum = 0;
  for (const Part& part : parts_)
    sum += part.cost * static_cast<double>(count_steps(std::max(first, part.first), std::min(end, part.end)));
  return sum;
}

}  // namespace bec::campaign
