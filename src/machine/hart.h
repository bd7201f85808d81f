#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "machine/float_unit.h"
#include "machine/target.h"

namespace bec::machine {

class Rights;

/// The bytes at `hidden::protection`.
using ProtectionSettings = std::span<const uint8_t, hidden::protection_size>;

/// The registers that entering and leaving handlers has used in a step, by bit. No instruction declares
/// those.
struct UndeclaredUses {
  uint64_t read = 0;  ///< Before they were written.
  uint64_t written = 0;

  bool any() const { return (read | written) != 0; }
};

/// One run's view of the machine during one step. Devices, host calls and an ISA's own instructions use only
/// this, so the engine sees all that they read and write.
class Hart {
 public:
  explicit Hart(const Target& target) : target_(target) {}
  virtual ~Hart() = default;

  const Target& target() const { return target_; }

  /// An instruction may use only the registers that it declares: pruning relies on that.
  uint64_t reg(ir::Register number) {
    return is_in_storage(number) ? read(home_of(number), 8) : fast_register(number);
  }
  void set_reg(ir::Register number, uint64_t value);
  /// For any other register. Pruning then takes the step for one unknown operation that uses it too.
  uint64_t undeclared_reg(ir::Register number) {
    undeclared_.read |= uint64_t{1} << number & ~undeclared_.written;
    return reg(number);
  }
  void set_undeclared_reg(ir::Register number, uint64_t value) {
    undeclared_.written |= uint64_t{1} << number;
    set_reg(number, value);
  }
  uint64_t value_of(const ir::Operand& operand) {
    return operand.is_register() ? reg(operand.reg) : operand.constant;
  }

  /// Storage, hidden or not, 1 to 8 bytes at a time.
  virtual uint64_t read(Offset offset, unsigned size) = 0;
  virtual void write(Offset offset, unsigned size, uint64_t value) = 0;

  /// What memory protection allows the instruction of this step, or null if it allows everything.
  const Rights* rights() const { return rights_; }

  /// Guest memory at any alignment, whatever the rights. Nothing happens unless the map allows all of the
  /// access.
  std::optional<uint64_t> load(uint64_t address, unsigned size);
  bool store(uint64_t address, unsigned size, uint64_t value);

  /// Appends to the run's output; from memory, only if all of it is readable.
  bool output(Stream stream, uint64_t address, uint64_t length);
  /// The lowest `count` bytes, the lowest first.
  void output_bytes(Stream stream, uint64_t bytes, unsigned count);
  void output_byte(Stream stream, uint8_t byte) { output_bytes(stream, byte, 1); }

  /// The only clock that a guest has.
  virtual uint64_t step() = 0;

  /// Has `Environment::take_interrupt` called in that step, or never: before its instruction or, where
  /// interrupts end steps, after it.
  void set_alarm(std::optional<uint64_t> step) { write(hidden::alarm, 8, step ? *step + 1 : 0); }

  /// Whether the program uses this exception or host service, numbered below 64, on purpose. It is always
  /// true in the fault-free run, which records the number. In a faulty run it is true only for the recorded
  /// numbers.
  virtual bool on_purpose(unsigned exception) = 0;

  /// Adds an event to the hash of the trace.
  virtual void note(uint64_t mixed_event) = 0;

  static constexpr bool is_in_storage(ir::Register number) {
    return number >= fast_registers && number < register_limit;
  }
  static constexpr Offset home_of(ir::Register number) {
    return hidden::upper_registers + 8 * (number - fast_registers);
  }

 protected:
  void set_rights(const Rights* rights) { rights_ = rights; }
  UndeclaredUses take_undeclared_uses() { return std::exchange(undeclared_, {}); }

  /// `number` may also be that of a temporary.
  virtual uint64_t fast_register(ir::Register number) = 0;
  virtual void set_fast_register(ir::Register number, uint64_t value) = 0;
  virtual void show(uint64_t position, Stream stream, Offset offset, uint32_t length) = 0;
  virtual void show_bytes(uint64_t position, Stream stream, std::span<const uint8_t> bytes) = 0;

 private:
  uint64_t advance_output(uint64_t length);

  const Target& target_;
  UndeclaredUses undeclared_;
  const Rights* rights_ = nullptr;
};

enum class Exception : uint8_t {
  FetchFault,
  MisalignedJump,
  IllegalInstruction,
  LoadFault,
  MisalignedLoad,
  StoreFault,
  MisalignedStore,
  Breakpoint,
  DivisionByZero,
  FetchDenied,  ///< These three come from the processor's memory protection, and not from the map.
  LoadDenied,
  StoreDenied,
  UnitIsOff,      ///< The instruction is for a coprocessor that is absent or not enabled.
  InvalidReturn,  ///< From a handler.
  StackOverflow,  ///< The stack pointer would pass a limit that the program has set.
  RefusedCall,    ///< To the program's own kernel, where that cannot be entered.
  Signalled,      ///< The program kills itself.
  Unmodelled,     ///< An instruction of the program's ISA that this machine lacks.
  Unserved,       ///< A request to the environment that it does not know.
};

constexpr bool is_denial(Exception exception) {
  return exception >= Exception::FetchDenied && exception <= Exception::StoreDenied;
}

/// How a step ended.
struct Effect {
  enum class Kind : uint8_t {
    Proceeds,  ///< At the pc `value`.
    Diverted,  ///< To a handler at `value`, without completing the instruction.
    Exits,     ///< At `ending`, with the status `value`.
    Raises,    ///< `exception`, about the address or request `value`.
  };
  Kind kind = Kind::Proceeds;
  Exception exception = Exception::IllegalInstruction;
  Ending ending = ending::exit;
  bool leaves_handler = false;  ///< It proceeds by a jump that has turned out to be a return from a trap.
  uint64_t value = 0;

  static Effect proceeds(uint64_t pc) { return {.value = pc}; }
  static Effect diverted(uint64_t pc) { return {.kind = Kind::Diverted, .value = pc}; }
  static Effect exits(uint64_t status) { return {.kind = Kind::Exits, .value = status}; }
  static Effect ends(Ending ending) { return {.kind = Kind::Exits, .ending = ending}; }
  static Effect raises(Exception exception, uint64_t value = 0) {
    return {.kind = Kind::Raises, .exception = exception, .value = value};
  }
};

/// Executes whatever micro-operations cannot: system instructions, devices, exceptions and interrupts. Its
/// state lies in the hart's hidden storage, so one object serves every run and thread.
class Environment {
 public:
  virtual ~Environment() = default;

  /// Executes an Opaque instruction.
  virtual Effect serve(const ir::Instruction& instruction, Hart& hart) const = 0;

  /// Executes a Load or Store, plain or atomic, at `address` in a device region.
  virtual Effect access_device(const ir::Instruction& instruction, uint64_t address, Hart& /*hart*/) const {
    return Effect::raises(instruction.kind == ir::Kind::Load ? Exception::LoadFault : Exception::StoreFault,
                          address);
  }

  /// If a device does nothing with the value of a store there but make it output: how many of its bytes it
  /// does.
  virtual std::optional<unsigned> bytes_shown_by_store(uint64_t /*address*/, unsigned /*size*/) const {
    return std::nullopt;
  }

  /// The address of the program's handler, if the exception raised at `pc` is on purpose. Where the
  /// fault-free run has no exception handled, no run may: engines and planners then take every exception for
  /// a trap.
  virtual std::optional<uint64_t> handle(const Effect& /*raised*/, uint64_t /*pc*/, Hart& /*hart*/) const {
    return std::nullopt;
  }

  /// The alarm is due and has been cleared. Diverts to a handler if an interrupt is pending, and else
  /// proceeds at `pc`. Only where interrupts end steps may it use registers, raise an exception or exit.
  virtual Effect take_interrupt(uint64_t pc, Hart& /*hart*/) const { return Effect::proceeds(pc); }

  /// Finishes an indirect transfer whose destination is misaligned or special, unless it gives nothing. The
  /// step's earlier results stand unless the effect is an exception, which is then offered to `handle`.
  virtual std::optional<Effect> finish_jump(const ir::Instruction& /*jump*/, uint64_t /*destination*/,
                                            Hart& /*hart*/) const {
    return std::nullopt;
  }

  /// What `serve` does with the instruction while the float unit is ready, if that can be told.
  virtual std::optional<FloatOperation> float_operation(const ir::Instruction& /*instruction*/) const {
    return std::nullopt;
  }
  virtual FloatUnit float_unit() const { return {}; }

  /// Of settings whose first byte is not 0. They depend on nothing else.
  virtual Rights rights(ProtectionSettings settings) const;
};

}  // namespace bec::machine
