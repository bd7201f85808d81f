#include "machine/lanes/vector_engine.h"

#include "machine/lanes/pass.h"

namespace bec::machine::lanes {
namespace {

template <typename Word>
class VectorEngine final : public Engine {
 public:
  VectorEngine(const Target& target, const FaultFreeRun& fault_free, const Kernels<Word>& kernels,
               const EngineOptions& options, std::unique_ptr<Engine> fallback)
      : pass_(target, fault_free, kernels, options), fallback_(std::move(fallback)) {}

  std::vector<RunResult> run(const State& start, std::span<const Fault> faults) override {
    std::vector<RunResult> results(faults.size());
    std::vector<Job> jobs;
    jobs.reserve(faults.size());
    for (size_t index = 0; index < faults.size(); ++index) jobs.push_back({faults[index], &results[index]});

    for (unsigned chunks = most_chunks * 4 / sizeof(Word); chunks != 0 && !jobs.empty(); chunks /= 2) {
      Leftovers leftovers;
      run_passes(start, std::move(jobs), chunks, /*keeps_strays=*/false, leftovers);
      run_passes(start, std::exchange(leftovers.strays, {}), chunks, /*keeps_strays=*/true, leftovers);
      jobs = std::move(leftovers.too_large);
    }
    for (const Job& job : jobs) *job.result = fallback_->run(start, std::span(&job.fault, 1)).front();
    pass_.conclude();
    return results;
  }

  EngineStatistics statistics() const override { return pass_.statistics(); }

 private:
  void run_passes(const State& start, std::vector<Job> jobs, unsigned chunks, bool keeps_strays,
                  Leftovers& leftovers) {
    std::ranges::sort(jobs, {}, &Job::result);  // The order that they came in.
    while (!jobs.empty()) {
      pass_.run(start, jobs, chunks, keeps_strays, leftovers);
      jobs.clear();
      jobs.swap(leftovers.untried);
    }
  }

  Pass<Word> pass_;
  std::unique_ptr<Engine> fallback_;
};

}  // namespace

std::unique_ptr<Engine> make_vector_engine(const Target& target, const FaultFreeRun& fault_free,
                                           const EngineOptions& options, std::unique_ptr<Engine> fallback) {
  const KernelSet kernels = kernels_for(options.simd);
  if (target.width == 32) {
    return std::make_unique<VectorEngine<uint32_t>>(target, fault_free, kernels.narrow, options,
                                                    std::move(fallback));
  }
  return std::make_unique<VectorEngine<uint64_t>>(target, fault_free, kernels.wide, options,
                                                  std::move(fallback));
}

}  // namespace bec::machine::lanes
