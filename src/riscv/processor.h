#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "arch/processor.h"
#include "machine/clock.h"
#include "machine/hidden_cell.h"
#include "riscv/isa.h"
#include "riscv/services.h"
#include "riscv/state.h"

/// What a RISC-V hart with machine and user mode does beyond its integer instructions. Each function works on
/// a `machine::Hart`.
namespace bec::riscv {

/// Fields of mstatus.
namespace status {
inline constexpr uint64_t interrupts_on = 1 << 3;
inline constexpr uint64_t interrupts_were_on = 1 << 7;
inline constexpr uint64_t was_in_machine_mode = 3 << 11;
inline constexpr uint64_t borrows_mode = 1
                                         << 17;  ///< MPRV: loads and stores have the previous mode's rights.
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

/// slli zero, zero, 31; ebreak; srai zero, zero, 7
inline constexpr std::array<uint8_t, 12> semihosting_code = {0x13, 0x10, 0xf0, 0x01, 0x73, 0x00,
                                                             0x10, 0x00, 0x13, 0x50, 0x70, 0x40};

/// What differs between the harts of different boards.
struct Core : arch::Wiring {
  Isa isa;
};

std::unique_ptr<const arch::Processor> make_processor(Core core);

/// Gives the CSRs their first values. Returns what each of `core.registers` then reads as.
std::vector<uint64_t> preset_control_registers(const Core& core, machine::Hart& hart);

/// Whether a hart has this CSR without being given it.
bool has_control_register(const Isa& isa, unsigned number);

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

}  // namespace bec::riscv
