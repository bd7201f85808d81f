#include "arm/system/trace_units.h"

#include "machine/clock.h"

namespace bec::arm::trace_units {
namespace {

using machine::Hart;

enum Register : uint32_t {
  ItmTer = 0xe0000e00,
  ItmTpr = 0xe0000e40,
  ItmTcr = 0xe0000e80,
  ItmLar = 0xe0000fb0,
  ItmLsr = 0xe0000fb4,
  DwtCtrl = 0xe0001000,
  DwtLar = 0xe0001fb0,
  DwtLsr = 0xe0001fb4,
};

constexpr uint32_t is_on = 1;                        ///< In ITM_TCR and DWT_CTRL.
constexpr uint32_t trace_is_on = 1 << 24;            ///< In DEMCR.
constexpr uint32_t only_counts_cycles = 0x0d000000;  ///< What DWT_CTRL says of the unit.

/// The units are never locked.
bool is_lock(uint32_t address) {
  return address == ItmLar || address == ItmLsr || address == DwtLar || address == DwtLsr;
}

uint64_t counted_time(Hart& hart) {
  return state::watchpoint_control.get(hart) != 0 ? machine::clock::since_reset(hart) : 0;
}

/// Port 0 is the standard output. What goes to another counts as output too, along with its number.
void send(unsigned port, RegisterWrite written, Hart& hart) {
  const bool is_open = (state::trace_control.get(hart) & is_on) != 0 &&
                       (state::trace_ports.get(hart) >> port & 1) != 0 &&
                       ((state::trace_privilege.get(hart) >> port / 8 & 1) == 0 || is_privileged(hart));
  if (!is_open) return;
  if (port != 0) hart.output_byte(machine::Stream::Other, port);
  hart.output_bytes(port == 0 ? machine::Stream::Standard : machine::Stream::Other,
                    written.value >> std::countr_zero(written.mask), std::popcount(written.mask) / 8);
}

}  // namespace

void reset(Hart& hart) {
  state::debug_control.set(hart, trace_is_on);
  state::trace_control.set(hart, is_on);
  state::trace_ports.set(hart, ~0U);
}

std::optional<uint32_t> read(uint32_t address, Hart& hart) {
  if (address - first_port < ports_size) return 1;  // It has room.
  switch (address) {
    case ItmTer: return state::trace_ports.get(hart);
    case ItmTpr: return state::trace_privilege.get(hart);
    case ItmTcr: return state::trace_control.get(hart);
    case DwtCtrl: return only_counts_cycles | state::watchpoint_control.get(hart);
    case cycle_counter: return state::cycles.get(hart) + counted_time(hart);
    default: return is_lock(address) ? std::optional(0U) : std::nullopt;
  }
}

bool write(uint32_t address, RegisterWrite written, Hart& hart) {
  if (address - first_port < ports_size) {
    send((address - first_port) / 4, written, hart);
    return true;
  }
  switch (address) {
    case ItmTer: written.to(state::trace_ports, ~0U, hart); return true;
    case ItmTpr: written.to(state::trace_privilege, 0xf, hart); return true;
    case ItmTcr: written.to(state::trace_control, 0x007f0f3f, hart); return true;
    case DwtCtrl:
    case cycle_counter:
      state::cycles.set(hart, state::cycles.get(hart) + counted_time(hart));
      written.to(address == DwtCtrl ? state::watchpoint_control : state::cycles,
                 address == DwtCtrl ? is_on : ~0U, hart);
      state::cycles.set(hart, state::cycles.get(hart) - counted_time(hart));
      return true;
    default: return is_lock(address);
  }
}

}  // namespace bec::arm::trace_units
