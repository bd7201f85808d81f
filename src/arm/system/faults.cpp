#include "arm/system/faults.h"

#include "arm/system/priorities.h"
#include "arm/system/protection.h"

namespace bec::arm {
namespace {

using machine::Exception;
using machine::Hart;

// Bits of HFSR.
constexpr uint32_t forced = 1 << 30;
constexpr uint32_t debug_event = 1U << 31;

unsigned exception_of(uint32_t status) {
  if (status == 0) return exception::hard_fault;
  return status >> 16 != 0  ? exception::usage_fault
         : status >> 8 != 0 ? exception::bus_fault
                            : exception::mem_manage;
}

void set_status(const Fault& fault, bool is_escalated, Hart& hart) {
  set_bits(state::fault_status, fault.status, fault.status, hart);
  if ((fault.status & fault_status::has_bus_address) != 0)
    state::bus_fault_address.set(hart, fault.raised.value);
  if ((fault.status & fault_status::has_protection_address) != 0)
    state::protection_fault_address.set(hart, fault.raised.value);
  const uint32_t cause = fault.raised.exception == Exception::Breakpoint ? debug_event : forced;
  if (is_escalated || fault.status == 0) set_bits(state::hard_fault_status, cause, cause, hart);
}

}  // namespace

std::optional<Fault> fault_of(const machine::Effect& raised) {
  using namespace fault_status;
  switch (raised.exception) {
    case Exception::FetchFault:
      return Fault{raised, protection::is_never_executable(raised.value) ? forbidden_fetch : fetch_error};
    case Exception::FetchDenied: return Fault{raised, forbidden_fetch};
    case Exception::LoadDenied:
    case Exception::StoreDenied: return Fault{raised, forbidden_access | has_protection_address};
    case Exception::LoadFault:
    case Exception::StoreFault: return Fault{raised, data_error | has_bus_address};
    case Exception::MisalignedLoad:
    case Exception::MisalignedStore: return Fault{raised, misaligned};
    case Exception::MisalignedJump: return Fault{raised, invalid_state};
    case Exception::IllegalInstruction: return Fault{raised, undefined_instruction};
    case Exception::DivisionByZero: return Fault{raised, division_by_zero};
    case Exception::UnitIsOff: return Fault{raised, no_coprocessor};
    case Exception::InvalidReturn: return Fault{raised, invalid_return};
    case Exception::StackOverflow: return Fault{raised, stack_overflow};
    case Exception::Breakpoint:
    case Exception::RefusedCall: return Fault{raised};
    default: return std::nullopt;
  }
}

std::optional<unsigned> accept_fault(const Core& core, const Fault& fault, bool is_derived, Hart& hart) {
  const bool has_status = core.isa.is_mainline();
  const unsigned own = exception_of(has_status ? fault.status : 0);
  const int level = execution_priority(hart);
  const unsigned number = preempts(own, level, hart) ? own : exception::hard_fault;
  const auto kind = static_cast<unsigned>(fault.raised.exception);

  Response response{
      .kind = Response::Kind::Taken,
      .exception = static_cast<uint8_t>(own),
      .cause = static_cast<uint8_t>(own != exception::hard_fault ? std::countr_zero(fault.status) + 1 : 0),
      .is_escalated = number != own};
  if (level < 0) {
    response.kind = Response::Kind::Lockup;
  } else if (vector_of(number, hart).value_or(0) % 2 == 0) {
    response.kind = Response::Kind::NoHandler;
  }
  state::response.set(hart, std::bit_cast<uint32_t>(response));
  if (response.kind != Response::Kind::Taken || !hart.on_purpose(is_derived ? purpose::derived : kind))
    return std::nullopt;

  state::latest_fault.set(hart, kind);
  state::latest_fault_value.set(hart, fault.raised.value);
  if (has_status) set_status(fault, response.is_escalated, hart);
  return number;
}

uint64_t vector_address(unsigned number, Hart& hart) {
  return static_cast<uint32_t>(state::vector_table.get(hart) + 4 * number);
}

std::optional<uint64_t> vector_of(unsigned number, Hart& hart) {
  return state::has_vectors.get(hart) != 0 ? hart.load(vector_address(number, hart), 4) : std::nullopt;
}

}  // namespace bec::arm
