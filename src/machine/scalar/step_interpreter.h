#pragma once

#include "machine/translation/translation.h"

namespace bec::machine {

/// Takes translated steps one by one. It serves cold code, and hosts that cannot run generated code.
class StepInterpreter {
 public:
  StepInterpreter(Interpreter& run, Translation& translation, bool hashes_trace)
      : core_(run.core()),
        memory_(run.memory()),
        calls_(run.call_stack()),
        translation_(translation),
        width_(run.target().width),
        hashes_trace_(hashes_trace) {}

  /// Takes up to `count` steps from `first`, which is at the pc. It stops sooner at a breakpoint that is due,
  /// and at a step that it must leave to the reference. Returns how many it took.
  uint64_t run(TranslatedStep& first, uint64_t count);

  /// Those of the run, or null if they are unlimited.
  void set_rights(const Rights* rights) { rights_ = rights; }

  /// Takes back what a step has done to the registers before it was handed back.
  void take_back(const TranslatedStep& step);

 private:
  TranslatedStep& step_after(TranslatedStep& step) {
    if (step.next == nullptr) step.next = &translation_.at(step.next_pc);
    return *step.next;
  }
  template <typename Word>
  uint64_t run_as(TranslatedStep* step, uint64_t count);
  template <typename Word>
  bool perform(const TranslatedStep& step, Operation& operation);
  template <typename Word>
  bool access(const TranslatedStep& step, Operation& operation, uint64_t a, uint64_t b);
  /// Null if the step is handed back.
  template <typename Word>
  TranslatedStep* go_on(TranslatedStep& step);

  uint64_t value_of(const Input& input) const { return core_.registers[input.slot] + input.constant; }

  Core& core_;
  Memory& memory_;
  CallStack& calls_;
  Translation& translation_;
  const Rights* rights_ = nullptr;
  unsigned width_;
  bool hashes_trace_;
};

}  // namespace bec::machine
