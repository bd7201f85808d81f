#pragma once

#include <memory>

#include "machine/interpreter.h"

namespace bec::machine {

class StepInterpreter;
class Translation;

/// Takes the ordinary steps of a reference interpreter's run for it, far faster and with the same result. It
/// interprets their translation until compiling it pays. The interpreter's observer and `last_step` do not
/// see those steps. Generated code has the run's rights and the places of its stuck bits built in, so there
/// is a version for each set of those.
class FastRun {
 public:
  struct Options {
    bool hashes_trace = true;  ///< If not, the run's trace has no meaning afterwards.
    bool compiles = true;
    bool is_eager = false;  ///< It compiles almost at once, which tests need.
  };

  enum class Stop : uint8_t {
    Outcome,
    Limit,
    Breakpoint,
    Reference,  ///< The next step is one that only the reference can take.
  };

  FastRun(Interpreter& run, const Options& options);
  ~FastRun();

  /// Goes on until the run has an outcome, has retired `limit` steps or is at a breakpoint that is due.
  Stop advance_to(uint64_t limit);
  /// The same, but it also stops where it would need the reference.
  Stop take_ordinary_steps(uint64_t limit);

  /// Takes up to `most` ordinary steps, to reach this address. Returns whether it has.
  bool step_to(uint64_t pc, uint64_t most);

  Translation& translation() { return *translation_; }
  /// The run will stop at this address whenever the number returned is 0, and counts it down as it passes.
  uint64_t& add_breakpoint(uint64_t pc);
  /// Compiles what has been executed, without waiting for that to pay.
  void compile();

  uint64_t compiled_steps() const { return compiled_steps_; }

 private:
  struct Version;

  /// Turns to the version for the run's rights and stuck bits. No ordinary step changes those.
  void choose_version();
  void follow_stuck_bits();
  /// Skips the next step, unless only the reference can.
  bool take_skip();
  template <bool has_stuck_bits>
  Stop take_steps(uint64_t limit);
  void compile(Version& version);
  uint64_t steps_until_due() const;
  void prepare_floats();
  void note_cold_work(uint64_t steps);

  Interpreter& run_;
  Options options_;
  std::unique_ptr<Translation> translation_;
  std::unique_ptr<StepInterpreter> interpreter_;
  std::vector<std::unique_ptr<Version>> versions_;  // The latest to be used comes first.
  StuckPlaces stuck_;
  uint64_t compilations_ = 0;
  uint64_t compiled_steps_ = 0;
};

}  // namespace bec::machine
