#pragma once

#include <span>
#include <vector>

#include "machine/interpreter.h"
#include "platform/guest.h"
#include "results/header.h"

namespace bec::report {

/// A campaign's fault-free run, made again one step at a time. Results hold only the steps' addresses, and
/// not even all of those.
class Rerun final : machine::StorageObserver {
 public:
  /// It stands before step 0. Throws InputError, with only the cause, if the run cannot be made again.
  Rerun(const binary::Executable& executable, const results::Header& header);
  Rerun(const Rerun&) = delete;
  Rerun& operator=(const Rerun&) = delete;
  ~Rerun() override = default;

  /// Takes a step, unless the run has ended or has retired `limit` steps. Returns whether it has.
  bool advance(uint64_t limit);

  machine::Interpreter& run() { return run_; }
  const machine::Step& step() const { return run_.last_step(); }
  /// Whether the latest step has ended by entering a handler.
  bool enters_handler() const {
    return step().is_interrupted || step().effect.kind == machine::Effect::Kind::Diverted;
  }

  /// The addresses that anyone has accessed during the latest `advance`, in order. Devices have none.
  std::span<const results::Span> reads() const { return reads_; }
  std::span<const results::Span> writes() const { return writes_; }
  /// The last of `writes`, with which the processor itself has stacked registers for a handler.
  std::span<const results::Span> stacked() const;

 private:
  void accessed(Use use, machine::Offset offset, uint32_t length) override;

  platform::Guest guest_;
  machine::Interpreter run_;
  ir::Register stack_pointer_;
  std::vector<results::Span> reads_;
  std::vector<results::Span> writes_;
};

}  // namespace bec::report
