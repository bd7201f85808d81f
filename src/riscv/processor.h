#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "machine/hidden_cell.h"
#include "machine/peripheral.h"
#include "riscv/isa.h"
#include "riscv/services.h"
#include "riscv/state.h"

/// What a RISC-V hart with machine and user mode does beyond its integer instructions. Each function works on
/// a `machine::Hart`, and so in both engines.
namespace bec::riscv {

/// Fields of mstatus.
namespace status {
inline constexpr uint64_t interrupts_on = 1 << 3;
inline constexpr uint64_t interrupts_were_on = 1 << 7;
inline constexpr uint64_t was_in_machine_mode = 3 << 11;
}  // namespace status

/// Values of mcause for exceptions. They are also the numbers for `Hart::on_purpose`.
enum class Cause : uint8_t {
  MisalignedJump,
  FetchFault,
  IllegalInstruction,
  Breakpoint,
  MisalignedLoad,
  LoadFault,
  MisalignedStore,
  StoreFault,
  UserCall,
  MachineCall = 11,
};

/// Bits of mip and mie.
namespace interrupt {
inline constexpr uint64_t software = 1 << 3;
inline constexpr uint64_t timer = 1 << 7;
inline constexpr uint64_t external = 1 << 11;
inline constexpr uint64_t standard = software | timer | external;
inline constexpr uint64_t local = ~uint64_t{0xffff};  ///< Those that the ISA leaves to the platform.
}  // namespace interrupt

/// A CSR that the board gives a first value. If the hart has no state for it, it is plain storage in `cell`.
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

/// What differs between the harts of different boards.
struct Core {
  Isa isa;
  std::vector<GivenRegister> registers;
  std::vector<InterruptLine> lines;  ///< Beyond the CLINT's two.
};

/// Gives the CSRs their first values. Returns what each of `core.registers` then reads as.
std::vector<uint64_t> reset(const Core& core, machine::Hart& hart);

/// The CSR that an instruction accesses, if it does.
std::optional<unsigned> control_register_of(const ir::Instruction& instruction);

/// Whether a hart has this CSR without being given it.
bool has_control_register(const Isa& isa, unsigned number);

/// Whether the ISA reserves this CSR number for vendors.
bool is_vendor_register(unsigned number);

/// Whether the CSR's value can matter to a run in which no instruction names it.
bool acts_by_itself(const Isa& isa, unsigned number);

/// The instructions of each kind, by their Service.
machine::Effect execute_float(const ir::Instruction& instruction, machine::Hart& hart);
machine::Effect execute_reservation(const ir::Instruction& instruction, machine::Hart& hart);
machine::Effect execute_control(const Core& core, const ir::Instruction& instruction, machine::Hart& hart);
machine::Effect return_from_trap(const Core& core, machine::Hart& hart);

/// Writes a float register, NaN-boxing a value that is narrower.
void set_float(machine::Hart& hart, ir::Register reg, unsigned width, uint64_t value);

/// Sets mstatus.FS.
void set_float_status(machine::Hart& hart, uint64_t value);

/// Nothing for what is a limit of this machine, and no exception of the ISA.
std::optional<Cause> cause_of(machine::Exception exception);

/// The exception that mcause and mtval describe, unless it is a call or a breakpoint.
std::optional<machine::Effect> latest_fault(machine::Hart& hart);

/// Enters the program's handler and returns its address, if it has one and raises `cause` on purpose.
std::optional<uint64_t> take_exception(Cause cause, uint64_t value, uint64_t pc, machine::Hart& hart);

/// Enters the handler if an interrupt is due, and returns where to go on.
uint64_t take_interrupt(const Core& core, uint64_t pc, machine::Hart& hart);

/// Sets the alarm for the next interrupt. To be called after any change to what that depends on.
void schedule_interrupt(const Core& core, machine::Hart& hart);

/// Lets time pass until an enabled interrupt is pending. Returns false if none ever will be.
bool wait_for_interrupt(const Core& core, machine::Hart& hart);

/// mip.
uint64_t pending_interrupts(const Core& core, machine::Hart& hart);

/// Ends the requests for these interrupts, where their sources allow that.
void acknowledge_interrupts(const Core& core, uint64_t interrupts, machine::Hart& hart);

/// Whether the hart takes any interrupt at all, as mstatus and its mode say.
bool interrupts_are_on(machine::Hart& hart);

/// By cause, the interrupts that are enabled in mie, and the local ones that the program has tried to enable
/// though the board has no source for them. It is for messages: no run may depend on it.
uint64_t enabled_interrupts(machine::Hart& hart);

/// mtime. It counts steps, and the time that `wfi` has waited.
inline uint64_t current_time(machine::Hart& hart) { return hart.step() + state::time_offset.get(hart); }
/// The same, but writing mtime does not change it.
inline uint64_t time_since_reset(machine::Hart& hart) {
  return current_time(hart) - state::time_adjustment.get(hart);
}
void set_current_time(machine::Hart& hart, uint64_t time);
inline constexpr uint64_t ticks_per_second = 10'000'000;

}  // namespace bec::riscv
