#include "campaign/runner.h"

#include <absl/container/flat_hash_map.h>
#include <tbb/enumerable_thread_specific.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <map>
#include <mutex>

namespace bec::campaign {
namespace {

/// A large task keeps the vector lanes full for longer. On long runs, tasks must be smaller, or progress
/// would show late.
constexpr size_t most_per_task = 32768;
constexpr size_t fewest_per_task = 1024;
constexpr uint64_t steps_per_task = 8'000'000'000;
constexpr size_t most_pieces_at_once = 8;

/// Divides the faults into tasks of even size, keeping kinds together and each task in order.
std::vector<std::vector<uint32_t>> divide_into_tasks(std::span<const uint64_t> kinds, size_t task_count) {
  absl::flat_hash_map<uint64_t, size_t> places;
  for (const uint64_t kind : kinds) ++places[kind];
  size_t before = 0;
  for (const auto& [kind, count] : std::map(places.begin(), places.end())) {
    places[kind] = before;
    before += count;
  }
  std::vector<std::vector<uint32_t>> tasks(task_count);
  for (uint32_t index = 0; index < kinds.size(); ++index) {
    tasks[places[kinds[index]]++ * task_count / kinds.size()].push_back(index);
  }
  return tasks;
}

}  // namespace

struct Runner::Threads {
  explicit Threads(int count) : limit(tbb::global_control::max_allowed_parallelism, count), arena(count) {}

  tbb::global_control limit;
  tbb::task_arena arena;
  tbb::enumerable_thread_specific<std::unique_ptr<machine::Engine>> engines;
  std::mutex progress_mutex;
  double done = 0;
};

Runner::Runner(const CampaignSetup& setup, const RunnerOptions& options)
    : setup_(setup),
      options_(options),
      threads_(std::make_unique<Threads>(options.jobs != 0 ? static_cast<int>(options.jobs)
                                                           : tbb::this_task_arena::max_concurrency())) {
  // Bad engine options are refused here, before anything is stored.
  threads_->engines.local() = machine::make_engine(setup.target(), setup.fault_free(), options.engine);
}

Runner::~Runner() = default;

// An exception that went through the pipeline would cancel it, and leak the pieces that are under way. So the
// first one only stops further work, and is thrown again once they have drained.
void Runner::pipeline(const std::function<Work()>& next) {
  std::mutex mutex;
  std::exception_ptr failure;
  const auto unless_failed = [&]<typename Action>(const Action& action) -> std::invoke_result_t<Action> {
    try {
      if (const std::scoped_lock lock(mutex); failure) return std::invoke_result_t<Action>();
      return action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      return std::invoke_result_t<Action>();
    }
  };
  const auto hand_out = [&](tbb::flow_control& control) {
    Work work = unless_failed(next);
    if (!work) control.stop();
    return work;
  };
  const size_t pieces = std::min<size_t>(threads_->arena.max_concurrency(), most_pieces_at_once);
  threads_->arena.execute([&] {
    tbb::parallel_pipeline(
        pieces,
        tbb::make_filter<void, Work>(tbb::filter_mode::serial_in_order, hand_out) &
            tbb::make_filter<Work, Completion>(tbb::filter_mode::parallel,
                                               [&](const Work& work) { return unless_failed(work); }) &
            tbb::make_filter<Completion, void>(tbb::filter_mode::serial_in_order,
                                               [&](const Completion& complete) { unless_failed(complete); }));
  });
  if (failure) std::rethrow_exception(failure);
}

std::vector<machine::RunResult> Runner::run(const machine::State& start, std::span<const FaultPoint> faults,
                                            std::span<const uint64_t> kinds, double share) {
  const auto advance = [&](double part) {
    if (!options_.progress) return;
    const std::scoped_lock lock(threads_->progress_mutex);
    options_.progress(threads_->done += part);
  };
  std::vector<machine::RunResult> results(faults.size());
  const size_t for_all_threads =
      std::min<size_t>(threads_->arena.max_concurrency(), faults.size() / fewest_per_task);
  const size_t faults_per_task =
      std::clamp<size_t>(steps_per_task / setup_.fault_free().steps(), fewest_per_task, most_per_task);
  const auto tasks = divide_into_tasks(kinds, std::max(for_all_threads, faults.size() / faults_per_task + 1));
  const auto run_task = [&](size_t task) {
    std::unique_ptr<machine::Engine>& engine = threads_->engines.local();
    if (!engine) engine = machine::make_engine(setup_.target(), setup_.fault_free(), options_.engine);
    std::vector<machine::Fault> own;
    own.reserve(tasks[task].size());
    for (const uint32_t index : tasks[task]) own.push_back(setup_.model().fault_at(faults[index]));
    const std::vector<machine::RunResult> own_results = engine->run(start, own);
    for (size_t index = 0; index < own.size(); ++index) results[tasks[task][index]] = own_results[index];
    advance(share / static_cast<double>(tasks.size()));
  };
  tbb::parallel_for(size_t{0}, tasks.size(), run_task, tbb::simple_partitioner());
  return results;
}

std::vector<machine::RunResult> Runner::run(const Segment& segment, const Plan& plan,
                                            std::span<const FaultId> faults, double share) {
  std::vector<FaultPoint> points;
  std::vector<uint64_t> kinds;
  points.reserve(faults.size());
  kinds.reserve(faults.size());
  for (const FaultId fault : faults) {
    const Site& site = segment.sites[plan.site_of(fault)];
    points.push_back(point_of(segment, plan, fault));
    kinds.push_back(segment.address_of(site) * machine::register_limit + site.location);
  }
  return run(segment.start, points, kinds, share);
}

machine::EngineStatistics Runner::statistics() const {
  machine::EngineStatistics sum;
  for (const auto& engine : threads_->engines) {
    sum.lane_steps += engine->statistics().lane_steps;
    sum.lane_slots += engine->statistics().lane_slots;
  }
  return sum;
}

double share_of_work(const CampaignSetup& setup, uint64_t begun_at, uint64_t first, uint64_t end) {
  const uint64_t steps = setup.fault_free().steps();
  const auto work = [&](uint64_t from, uint64_t to) {
    double sum = 0;
    setup.space().for_each_stretch(from, to - 1, [&](uint64_t low, uint64_t high) {
      sum += static_cast<double>(high - low + 1) * static_cast<double>(2 * steps - low - high);
    });
    return sum;
  };
  const double whole = work(begun_at, steps);
  return whole == 0 ? 0 : work(first, end) / whole;
}

}  // namespace bec::campaign
