#include "machine/engine.h"

#include <gtest/gtest.h>

#include "support/random_riscv.h"

namespace bec::machine {
namespace {

/// Every bit of every register that a step reads, and of one that it may not.
std::vector<Fault> faults_of(const Target& target) {
  std::vector<Fault> faults;
  Interpreter run(target);
  for (uint64_t step = 0; run.advance(); ++step) {
    const auto add = [&](ir::Register reg) {
      for (unsigned bit = 0; bit < target.registers[reg].width; ++bit) {
        faults.push_back(Fault::flip(step, reg, bit));
      }
    };
    run.last_step().for_each_read(add);
    if (step % 4 == 0) add(1 + step * 7 % 31);
  }
  return faults;
}

class Comparison {
 public:
  explicit Comparison(uint64_t seed, unsigned statements = 20, uint64_t budget = 0)
      : program_(test::random_riscv(seed, {.statements = statements})),
        guest_(program_.guest()),
        seed_(seed) {
    if (budget != 0) guest_.target.max_steps = guest_.steps + budget - 1;
    fault_free_.emplace(guest_.target, guest_.steps);
    faults_ = faults_of(guest_.target);
    expected_ = run({.reference = true, .hashes_traces = true});
    for (const RunResult& result : expected_) outcomes_seen.insert(result.outcome);
  }

  void check(const EngineOptions& options) const {
    const std::vector<RunResult> results = run(options);
    for (size_t index = 0; index < faults_.size(); ++index) {
      RunResult expected = expected_[index];
      if (!options.hashes_traces) expected.trace = expected.fetches = 0;
      const Fault& fault = faults_[index];
      ASSERT_TRUE(results[index] == expected)
          << "seed " << seed_ << " on " << options.simd << ": step " << fault.step << ", x" << fault.location
          << ", mask " << fault.mask << " gives " << name_of(results[index].outcome) << ", and the reference "
          << name_of(expected.outcome) << "\n"
          << program_.listing();
    }
  }

  static inline std::set<Outcome> outcomes_seen;

 private:
  std::vector<RunResult> run(const EngineOptions& options) const {
    return make_engine(guest_.target, *fault_free_, options)->run(guest_.target.start, faults_);
  }

  test::RandomRiscv program_;
  platform::Guest guest_;
  uint64_t seed_;
  std::optional<FaultFreeRun> fault_free_;
  std::vector<Fault> faults_;
  std::vector<RunResult> expected_;
};

TEST(VectorEngine, AgreesWithTheReferenceOnEverySimdTarget) {
  ASSERT_EQ(simd_targets().back(), "portable");
  for (uint64_t seed = 0; seed < 160 && !HasFailure(); ++seed) {
    const Comparison comparison(seed);
    for (const std::string& simd : simd_targets()) {
      for (const bool hashes_traces : {false, true})
        comparison.check({.hashes_traces = hashes_traces, .simd = simd});
    }
  }
  EXPECT_EQ(Comparison::outcomes_seen.size(), outcome_names.size());
}

TEST(VectorEngine, AgreesWhenTheBudgetIsTightOrStraysRunLong) {
  for (uint64_t seed = 200; seed < 232 && !HasFailure(); ++seed) {
    const Comparison comparison(seed, 24, seed % 3 == 0 ? 1 : seed % 3 == 1 ? 6 : 5000);
    comparison.check({});
    comparison.check({.hashes_traces = true});
  }
}

TEST(VectorEngine, AgreesWhenItsMemoryRunsShort) {
  for (uint64_t seed = 300; seed < 312 && !HasFailure(); ++seed) {
    const Comparison comparison(seed);
    for (const size_t bytes : {0, 1 << 10, 16 << 10})
      comparison.check({.hashes_traces = true, .lane_memory = bytes});
  }
}

}  // namespace
}  // namespace bec::machine
