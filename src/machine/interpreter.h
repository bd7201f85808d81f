#pragma once

#include <optional>
#include <utility>

#include "machine/call_stack.h"
#include "machine/execute.h"
#include "machine/fault.h"
#include "machine/fetch.h"
#include "machine/outcome.h"

namespace bec::machine {

class RightsCache;

/// A fault-free run that prints more than this is refused.
inline constexpr uint64_t largest_output = uint64_t{64} << 20;

/// Sees a run's accesses to storage, whoever makes them.
class StorageObserver {
 public:
  enum class Use : uint8_t { Read, Written, Shown };
  virtual ~StorageObserver() = default;
  virtual void accessed(Use use, Offset offset, uint32_t length) = 0;
  /// The instruction at the horizon is the next one. It is told again after an interrupt in between.
  virtual void arrived_at_horizon() {}
};

/// One step, as it was taken. Its own `instruction` and values are those of the last micro-operation that it
/// began, which tells where it has gone or why it has trapped. They last until the next step, and the
/// instructions as long as the interpreter, but for that of a failed fetch in a run without an observer.
struct Step : Executed {
  std::span<const ir::Instruction> operations;  ///< Without those that a guard has skipped.
  std::span<const Executed> earlier;            ///< The micro-operations before the last that it began.
  Effect effect;
  UndeclaredUses undeclared;
  uint8_t size = 0;  ///< Of the instruction in memory, whatever a fault has made of it.
  bool is_fetched = false;
  bool follows_interrupt = false;    ///< An interrupt has just led to this instruction.
  bool is_interrupted = false;       ///< One has ended this step, so the pc is not where `effect` says.
  uint64_t interrupted_address = 0;  ///< Where the latest interrupt has struck.

  template <typename Visit>
  void for_each_executed(Visit&& visit) const {
    for (const Executed& executed : earlier) visit(executed);
    visit(static_cast<const Executed&>(*this));
  }

  /// Visits each register whose value before the step matters, once. A step that has not completed has not
  /// overwritten its results, so they count too.
  template <typename Visit>
  void for_each_read(Visit&& visit) const {
    uint64_t seen = 0;
    const auto once = [&](ir::Register reg, const ir::Instruction&) {
      if ((seen >> reg & 1) == 0) visit(reg);
      seen |= uint64_t{1} << reg;
    };
    ir::for_each_input(operations, once);
    if (effect.kind == Effect::Kind::Diverted) ir::for_each_output(operations, once);
    bits::for_each_bit(undeclared.read & ~seen, visit);
  }

  template <typename Visit>
  void for_each_write(Visit&& visit) const {
    uint64_t written = undeclared.written;
    ir::for_each_output(operations,
                        [&](ir::Register reg, const ir::Instruction&) { written |= bits::bit(reg); });
    bits::for_each_bit(written, visit);
  }
};

/// A run's state between two steps, but for its storage.
struct Core {
  /// The fast registers and the temporaries, by number. Faster tiers may use the slots between them.
  std::array<uint64_t, ir::temporary_limit> registers{};
  uint64_t pc = 0;  ///< With the decode state.
  uint64_t step = 0;
  uint64_t trace = 0;
  CallStack::Pointers calls;
  std::optional<Outcome> outcome;
  bool output_differs = false;
  bool left_graph = false;
  const Cutoff* cutoff = nullptr;  ///< Of a faulty run, if the target has a horizon.
  /// What the next steps have yet to do for a fault. Only the reference can take those.
  bool has_pending_fault = false;
  uint32_t skips = 0;
};

/// Fast registers, by bit.
struct RegisterUses {
  uint32_t read = 0;
  uint32_t written = 0;
};

/// The reference: one run, one step at a time, with no shortcut.
class Interpreter final : public Hart {
 public:
  explicit Interpreter(const Target& target);

  State save();
  void restore(const State& state);
  void observe(StorageObserver* observer) { observer_ = observer; }
  /// Until the next `restore`. It may be null.
  void cut_off_at(const Cutoff* cutoff) { core_.cutoff = cutoff; }
  uint64_t budget() const { return core_.cutoff != nullptr ? core_.cutoff->budget : target().max_steps; }

  /// For the tiers that take ordinary steps on this run's behalf.
  Core& core() { return core_; }
  Memory& memory() { return memory_; }
  CallStack& call_stack() { return calls_; }
  Fetcher& fetcher() { return fetcher_; }

  /// Lets the fault strike, whatever its step. It is not for a run that has an outcome.
  void inject(const Fault& fault) {
    if (fault.space != Fault::Space::Register || fault.duration != Fault::Duration::Overwrite ||
        fault.location >= fast_registers)
      return inject_any(fault);
    core_.registers[fault.location] = fault.changed(core_.registers[fault.location]);
  }
  /// What a place holds: eight bytes if it is in storage, and the four at the pc for an encoding. No
  /// observer is told.
  uint64_t value_at(Fault::Space space, uint32_t location) const;
  bool has_stuck_bits() const { return memory_.data()[hidden::stuck] != 0; }
  /// Whether its faults are over, so that it goes on as any run in its state would.
  bool is_ordinary() const { return !core_.has_pending_fault && core_.skips == 0 && !has_stuck_bits(); }
  StuckPlaces stuck_places() const;
  /// Gives the stuck bits their values. A tier that takes a step on this run's behalf must do so afterwards.
  void hold_stuck_bits();

  /// A skipped instruction keeps its place in a block of conditional ones, but opens none.
  static uint64_t pc_after_skip(const ir::Instruction& instruction, const Target& target) {
    return instruction.decode_state != 0 ? instruction.next_pc()
                                         : target.address_of(instruction.next_address());
  }

  /// Takes one step, unless the run has an outcome first. Returns whether it did; a step that traps counts.
  bool advance();
  void advance_to(uint64_t step);
  RunResult finish();

  const std::optional<Outcome>& outcome() const { return core_.outcome; }
  /// While it takes a step: which of the micro-operations it is at.
  size_t operation_position() const { return executed_.empty() ? 0 : executed_.size() - 1; }
  const Step& last_step() const { return last_; }
  /// The address alone.
  uint64_t pc() const { return target().address_of(core_.pc); }
  uint64_t retired() const { return core_.step; }
  uint64_t trace() const { return core_.trace; }
  bool left_graph() const { return core_.left_graph; }
  bool has_alarm() const { return memory_.read(hidden::alarm, 8) != 0; }
  /// What memory protection allows the next step, or null if it allows everything. They last until the next
  /// step or call.
  const Rights* next_rights() { return memory_.data()[hidden::protection] == 0 ? nullptr : look_up_rights(); }
  /// How often the run has read the step count or met an alarm. If never, its path does not depend on time.
  uint64_t clock_reads() const { return clock_reads_; }
  /// Where the calls that have not returned will resume, the latest last.
  std::span<const uint64_t> calls() const { return calls_.entries(); }
  /// Since the last `restore`. A faulty run's output is recorded only on request.
  const Behaviour& behaviour() const { return behaviour_; }
  void record_output() { records_output_ = true; }
  /// For a faulty run whose trace is of no interest.
  void leave_output_unhashed() { hashes_output_ = false; }
  /// Since the last call. A request to the host may use fewer than it declares.
  RegisterUses take_used_registers() { return std::exchange(used_registers_, {}); }

  uint64_t read(Offset offset, unsigned size) override;
  void write(Offset offset, unsigned size, uint64_t value) override;
  uint64_t step() override;
  bool on_purpose(unsigned exception) override;
  void note(uint64_t mixed_event) override { core_.trace += mixed_event; }

 private:
  uint64_t fast_register(ir::Register number) override {
    used_registers_.read |= uint32_t{number < fast_registers} << number % fast_registers;
    return core_.registers[number];
  }
  void set_fast_register(ir::Register number, uint64_t value) override {
    used_registers_.written |= uint32_t{number < fast_registers} << number % fast_registers;
    core_.registers[number] = value;
  }
  void show(uint64_t position, Stream stream, Offset offset, uint32_t length) override;
  void show_bytes(uint64_t position, Stream stream, std::span<const uint8_t> bytes) override;
  void show_byte(uint64_t position, Stream stream, uint8_t byte);

  const Rights* look_up_rights();
  bool has_stopped();
  bool meets_horizon();
  bool is_alarm_due() const { return has_alarm() && core_.step + 1 >= memory_.read(hidden::alarm, 8); }
  Effect answer_alarm();
  void count_arrival();
  bool take_step();
  void execute_fetched();
  void skip(const ir::Instruction& instruction);
  void go_on(const Effect& effect);
  void end(const Effect& exit);
  void end_at_horizon();
  void follow_graph(const ir::Instruction& instruction, uint64_t destination);

  // These are in injection.cpp.
  void inject_any(const Fault& fault);
  void change_place(const Fault& fault);
  void put_value(Fault::Space space, uint32_t location, uint64_t mask, uint64_t bits);
  bool take_faulty_step();
  bool strike_pc();
  const Fetched& strike_encoding(const Fetched& present);
  bool is_skip_due();
  void undo_pending_fault();
  void note_write_to_pending(Offset offset, unsigned size);

  Fetcher fetcher_;
  Memory memory_;
  Core core_;
  CallStack calls_{core_.calls};
  std::vector<Executed> executed_;  // Of a step that has several micro-operations.
  Step last_;
  Fault pending_;
  uint64_t value_before_pending_ = 0;
  std::shared_ptr<RightsCache> rights_cache_;
  const Arrival* nearing_end_ = nullptr;  // The ending at the pc, if its count is not yet reached.
  Behaviour behaviour_;
  StorageObserver* observer_ = nullptr;
  RegisterUses used_registers_;
  bool records_output_;
  bool hashes_output_ = true;
  uint64_t clock_reads_ = 0;
};

}  // namespace bec::machine
