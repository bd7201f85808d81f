#pragma once

#include <absl/container/flat_hash_set.h>

#include "platform/init/draft.h"
#include "platform/verdict/run_sample.h"

namespace bec::platform::init {

/// A branch on an input, as a run has last taken it.
struct Test {
  TestKey key;
  Expression::Pointer comparison;
  uint64_t step = 0;
  uint64_t first_read = 0;  ///< The number of the reading since which it has gone this way.
  uint64_t first_step = 0;
  uint64_t streak = 0;  ///< How often it has done so while the program did nothing else.
  bool goes_both_ways = false;

  const Input& input() const { return std::get<2>(key); }
  Condition condition() const { return {comparison, input()}; }
};

/// How a program has used an input.
struct InputUse {
  uint64_t reads = 0;
  std::vector<uint64_t> first_values;
  Reading latest;
  uint64_t place = 0;                  ///< Of the first read.
  std::optional<uint64_t> last_write;  ///< Its step.
  uint64_t written = 0;
};

/// A run with a draft, as far as it got.
struct Trial {
  enum class Stop : uint8_t {
    MissingPart,  ///< `amended` has it.
    Polling,
    LongWait,  ///< It does nothing but let time pass.
    Idle,      ///< Outside handlers, nothing changes any more.
    Repeating,
    Ended,
    Crashed,
    GaveUp,
  };
  Stop stop = Stop::GaveUp;
  uint64_t steps = 0;
  uint64_t pc = 0;          ///< In a loop, one of its outermost instructions.
  uint64_t last_news = 0;   ///< The last step that was the first at its address.
  uint64_t loop_start = 0;  ///< Tests after this step are part of the loop that it has stopped in.
  absl::flat_hash_set<uint64_t> covered;
  std::optional<Draft> amended;

  std::vector<Test> tests;  ///< The latest first.
  std::map<Input, InputUse> inputs;
  std::set<uint64_t> used_blocks;
  std::set<uint64_t> used_stubs;
  std::set<uint64_t> used_results;  ///< Of stubs.
  bool has_effects = false;         ///< It has stored outside its frames since `main` began.

  // Of the loop that it has stopped in.
  std::set<uint64_t> loop;
  size_t loop_size = 0;                  ///< In instructions, with those of its callees.
  std::set<uint64_t> awaited_variables;  ///< The words that it loads and never stores.
  std::optional<Input> awaited_counter;
  std::optional<uint64_t> delay_function;  ///< The function that waits, if it does nothing else.
  bool has_exit = false;                   ///< It branches on something that it loads.

  bool expects_interrupts = false;  ///< It has turned them on as a whole.
  arch::InterruptSet enabled_interrupts;
  arch::InterruptSet taken_interrupts;
  std::set<unsigned> enabled_sources;
  uint64_t longest_handler = 0;
  bool is_interrupted = false;  ///< Interrupts keep coming in its loop.

  std::optional<Period> period;
  bool is_known_to_repeat = false;
  std::optional<uint64_t> after_main;  ///< Where `main` has returned to.
  uint64_t status = 0;                 ///< What it returned, or the exit status.
  bool has_exited = false;
  bool is_in_handler = false;        ///< That of an interrupt, which has not returned.
  bool is_in_error_handler = false;  ///< As that or the names of its functions tell.
};

/// Makes trials of one program, and counts their cost.
class TrialRunner {
 public:
  TrialRunner(const binary::Executable& executable, const Options& given)
      : executable_(executable), given_(given) {}

  /// Throws InputError if the options do not fit the program.
  Trial run(const Draft& draft);

  /// The search ends within seconds, and with the same result on every host.
  bool is_exhausted() const;

 private:
  const binary::Executable& executable_;
  const Options& given_;
  uint64_t horizon_ = 1024;  // The steps for which the board is fitted to the run before a trial.
  uint64_t cost_ = 0;        // In steps.
};

}  // namespace bec::platform::init
