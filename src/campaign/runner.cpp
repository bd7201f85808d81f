#include "campaign/runner.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <mutex>
#include <optional>

#include "campaign/progress.h"
#include "machine/runs/forking_run.h"

namespace bec::campaign {
namespace {

/// A large task fills more batches and meets more equal runs. On long runs, tasks must be smaller, or
/// progress would show late.
constexpr size_t most_per_task = 32768;
constexpr size_t fewest_per_task = 1024;
constexpr uint64_t steps_per_task = 16'000'000'000;
constexpr size_t most_pieces_at_once = 8;

/// What one thread keeps from task to task.
struct Worker {
  std::unique_ptr<machine::Engine> engine;
  std::unique_ptr<machine::ForkingRun> forking_run;
};

struct Pool {
  explicit Pool(int count) : limit(tbb::global_control::max_allowed_parallelism, count), arena(count) {}

  tbb::global_control limit;
  tbb::task_arena arena;
  tbb::enumerable_thread_specific<Worker> workers;
};

}  // namespace

struct Runner::Threads {
  Threads(int wanted, const CampaignSetup& setup, const machine::EngineOptions& options)
      : count(wanted), factory(setup.target(), setup.fault_free(), options) {
    if (count > 1) pool.emplace(wanted);
  }

  Worker& worker() { return pool ? pool->workers.local() : only_worker; }

  size_t count;
  machine::EngineFactory factory;
  std::optional<Pool> pool;  // One thread needs none, and starting it shows in a short campaign's time.
  Worker only_worker;
  Progress progress;
};

Runner::Runner(const CampaignSetup& setup, const RunnerOptions& options)
    : setup_(setup),
      options_(options),
      threads_(std::make_unique<Threads>(
          options.jobs != 0 ? static_cast<int>(options.jobs) : tbb::this_task_arena::max_concurrency(), setup,
          options.engine)) {}

Runner::~Runner() = default;

// An exception that went through the pipeline would cancel it, and leak the pieces that are under way. So the
// first one only stops further work, and is thrown again once they have drained.
void Runner::pipeline(const std::function<Work()>& next) {
  if (!threads_->pool) {
    while (const Work work = next()) work()();
    return;
  }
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
  const size_t pieces = std::min(threads_->count, most_pieces_at_once);
  threads_->pool->arena.execute([&] {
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

void Runner::restart_progress() { threads_->progress.restart(options_.progress); }

std::vector<machine::RunResult> Runner::run(const machine::State& start, std::span<const FaultPoint> faults,
                                            double share) {
  std::vector<machine::RunResult> results(faults.size());
  const size_t for_all_threads = std::min(threads_->count, faults.size() / fewest_per_task);
  const size_t faults_per_task =
      std::clamp<size_t>(steps_per_task / setup_.fault_free().steps(), fewest_per_task, most_per_task);
  const size_t tasks = std::max(for_all_threads, faults.size() / faults_per_task + 1);
  const auto run_task = [&](size_t task) {
    const Progress::Time began = threads_->progress.begin_task();
    std::unique_ptr<machine::Engine>& engine = threads_->worker().engine;
    if (!engine) engine = threads_->factory.make();
    const size_t first = faults.size() * task / tasks;
    const size_t end = faults.size() * (task + 1) / tasks;
    std::vector<machine::Fault> own;
    own.reserve(end - first);
    for (size_t index = first; index < end; ++index) own.push_back(setup_.model().fault_at(faults[index]));
    if (!own.empty()) std::ranges::copy(engine->run(start, own), &results[first]);
    threads_->progress.end_task(began, share / static_cast<double>(tasks), options_.progress);
  };
  if (threads_->pool) {
    tbb::parallel_for(size_t{0}, tasks, run_task, tbb::simple_partitioner());
  } else {
    for (size_t task = 0; task < tasks; ++task) run_task(task);
  }
  return results;
}

std::vector<machine::RunResult> Runner::run(const Segment& segment, const Plan& plan,
                                            std::span<const FaultId> faults, double share) {
  std::vector<FaultPoint> points;
  points.reserve(faults.size());
  for (const FaultId fault : faults) points.push_back(point_of(segment, plan, fault));
  return run(segment.start, points, share);
}

void Runner::with_forking_run(double share, const std::function<void(machine::ForkingRun&)>& task) {
  const Progress::Time began = threads_->progress.begin_task();
  std::unique_ptr<machine::ForkingRun>& run = threads_->worker().forking_run;
  if (!run) run = threads_->factory.make_forking_run();
  task(*run);
  threads_->progress.end_task(began, share, options_.progress);
}

machine::EngineStatistics Runner::statistics() const {
  machine::EngineStatistics sum;
  const auto add = [&](const Worker& worker) {
    if (worker.engine) sum.add(worker.engine->statistics());
    if (worker.forking_run) sum.add(worker.forking_run->statistics());
  };
  add(threads_->only_worker);
  if (threads_->pool) std::ranges::for_each(threads_->pool->workers, add);
  return sum;
}

}  // namespace bec::campaign
