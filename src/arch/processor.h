#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "machine/hidden_cell.h"
#include "machine/peripheral.h"
#include "machine/rights.h"

namespace bec::arch {

/// Gives an argument when it is needed, so that a difference in an unused one is not taken for read.
using Arguments = std::function<uint64_t(unsigned index)>;

/// The kernel or debugger that serves a program. If the run goes on, an effect's value is the answer.
class Host {
 public:
  virtual ~Host() = default;

  virtual machine::Effect system_call(uint64_t number, const Arguments& arguments,
                                      machine::Hart& hart) const = 0;

  /// The arguments are the request's number and its parameter. Nothing if no debugger listens.
  virtual std::optional<machine::Effect> semihost(const Arguments& arguments, machine::Hart& hart) const = 0;
};

/// A control register to which the board gives a first value. If the processor has no state for it, it is
/// plain storage in `cell`.
struct GivenRegister {
  unsigned number = 0;
  uint64_t value = 0;
  bool counts_steps = false;
  machine::HiddenCell cell;
};

struct InterruptLine {
  unsigned cause = 0;
  std::shared_ptr<const machine::InterruptSource> source;
};

/// How a board connects its processor.
struct Wiring {
  std::vector<GivenRegister> registers;
  std::vector<InterruptLine> lines;  ///< Beyond those of the processor's own timer.
  std::shared_ptr<const Host> host;
  bool has_timer = false;
  bool starts_unprivileged = false;    ///< As a process of an operating system does.
  std::optional<uint64_t> final_wait;  ///< An instruction that ends the run once nothing can wake it.
  std::optional<uint64_t> vector_table;
  bool skips_start_up = false;  ///< So the units that start-up code would turn on are on.
};

/// What a processor does beyond its micro-operations. Its state lies in the hidden storage of the hart, so
/// one object serves every run, engine and thread.
class Processor {
 public:
  virtual ~Processor() = default;

  /// Sets the state before the first step, but for the pc. Returns what each of the given registers then
  /// reads as.
  virtual std::vector<uint64_t> reset(machine::Hart& hart) const = 0;

  /// These are as in `machine::Environment`.
  virtual machine::Effect serve(const ir::Instruction& instruction, machine::Hart& hart) const = 0;
  virtual std::optional<uint64_t> handle(const machine::Effect& raised, uint64_t pc,
                                         machine::Hart& hart) const = 0;
  virtual machine::Effect take_interrupt(uint64_t pc, machine::Hart& hart) const = 0;
  virtual std::optional<machine::Effect> finish_jump(const ir::Instruction& /*jump*/,
                                                     uint64_t /*destination*/,
                                                     machine::Hart& /*hart*/) const {
    return std::nullopt;
  }
  /// Only for `Description::own_devices`.
  virtual machine::Effect access_device(const ir::Instruction& /*access*/, uint64_t address,
                                        machine::Hart& /*hart*/) const {
    return machine::Effect::raises(machine::Exception::LoadFault, address);
  }
  virtual std::optional<machine::FloatOperation> float_operation(
      const ir::Instruction& instruction) const = 0;
  virtual machine::FloatUnit float_unit() const = 0;
  virtual machine::Rights rights(machine::ProtectionSettings /*settings*/) const {
    return machine::Rights::unlimited();
  }

  /// Sets the alarm for the next interrupt. To be called after any change to a source of interrupts.
  virtual void schedule_interrupt(machine::Hart& hart) const = 0;
};

}  // namespace bec::arch
