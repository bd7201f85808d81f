#include "arm/system/control_space.h"

#include "arm/system/float_context.h"
#include "arm/system/nvic.h"
#include "arm/system/priorities.h"
#include "arm/system/protection.h"
#include "arm/system/sys_tick.h"

namespace bec::arm::control_space {
namespace {

using machine::Hart;
using Version = Isa::Version;

enum Register : uint32_t {
  Ictr = 0xe000e004,
  Actlr = 0xe000e008,
  Cpuid = 0xe000ed00,
  Icsr = 0xe000ed04,
  Vtor = 0xe000ed08,
  Aircr = 0xe000ed0c,
  Scr = 0xe000ed10,
  Ccr = 0xe000ed14,
  Shpr1 = 0xe000ed18,
  Shpr2 = 0xe000ed1c,
  Shpr3 = 0xe000ed20,
  Shcsr = 0xe000ed24,
  Cfsr = 0xe000ed28,
  Hfsr = 0xe000ed2c,
  Dfsr = 0xe000ed30,
  Mmfar = 0xe000ed34,
  Bfar = 0xe000ed38,
  Afsr = 0xe000ed3c,
  Clidr = 0xe000ed78,
  Csselr = 0xe000ed84,
  Cpacr = 0xe000ed88,
  Dhcsr = 0xe000edf0,
  Demcr = 0xe000edfc,
  Fpccr = 0xe000ef34,
  Fpcar = 0xe000ef38,
  Fpdscr = 0xe000ef3c,
  Mvfr0 = 0xe000ef40,
  Mvfr1 = 0xe000ef44,
  Mvfr2 = 0xe000ef48,
  Iciallu = 0xe000ef50,
  Bpiall = 0xe000ef78,
};

constexpr uint32_t monitor_is_on = 1 << 16;  ///< In DEMCR.

/// A register that holds what is written to some of its bits.
struct Storage {
  machine::HiddenCell cell;
  uint32_t writable = 0;
};

uint32_t writable_configuration(const Isa& isa) {
  using namespace configuration;
  if (!isa.is_mainline()) return 0;
  return user_may_pend | traps_misaligned | traps_division | ignores_bus_faults |
         (isa.is_v8() ? ignores_stack_limits : thread_may_nest | aligns_frames);
}

std::optional<Storage> storage_at(const Isa& isa, uint32_t address) {
  using namespace system_control;
  const uint32_t if_mainline = isa.is_mainline() ? ~0U : 0;
  const uint32_t if_floats = isa.has_floats() ? ~0U : 0;
  switch (address) {
    case Vtor: return Storage{state::vector_table, 0xffffff80};
    case Scr: return Storage{state::system_control, sleeps_on_exit | sleeps_deeply | pending_is_event};
    case Ccr: return Storage{state::configuration, writable_configuration(isa)};
    case Mmfar: return Storage{state::protection_fault_address, if_mainline};
    case Bfar: return Storage{state::bus_fault_address, if_mainline};
    case Cpacr: return Storage{state::coprocessor_access, full_float_access & if_floats};
    case Demcr: return Storage{state::debug_control, 0x010f07f1};
    case Fpccr: return Storage{state::float_control, 0xc000017b & if_floats};
    case Fpcar: return Storage{state::float_context_address, 0xfffffff8 & if_floats};
    case Fpdscr: return Storage{state::default_float_status, 0x07c00000 & if_floats};
    default: return std::nullopt;
  }
}

/// That of the usual core for the ISA: a Cortex-M0+, M3, M4, M7, M23 or M33.
uint32_t identifier(const Isa& isa) {
  switch (isa.version) {
    case Version::V6: return 0x410cc601;
    case Version::V7:
      return !isa.has_dsp ? 0x412fc231 : isa.floats < Isa::Floats::V5Single ? 0x410fc241 : 0x411fc272;
    case Version::V8Baseline: return 0x411cd200;
    default: return 0x410fd214;
  }
}

/// Writes to these change nothing. There are no caches, and no debugger halts the core.
std::optional<uint32_t> constant_at(const Isa& isa, uint32_t address) {
  const bool has_doubles = isa.floats == Isa::Floats::V5Double;
  switch (address) {
    case Ictr: return (irq_count(isa) - 1) / 32;
    case Cpuid: return identifier(isa);
    case Mvfr0: return !isa.has_floats() ? 0 : has_doubles ? 0x10110221 : 0x10110021;
    case Mvfr1: return !isa.has_floats() ? 0 : has_doubles ? 0x12000011 : 0x11000011;
    case Mvfr2: return isa.floats >= Isa::Floats::V5Single ? 0x40 : 0;
    case Actlr:
    case Dfsr:
    case Afsr:
    case Dhcsr:
    case software_trigger: return 0;
    default: break;
  }
  const bool is_for_caches =
      (address >= Clidr && address <= Csselr) || (address >= Iciallu && address <= Bpiall);
  return is_for_caches ? std::optional(0U) : std::nullopt;
}

/// The bits of ICSR that make an exception pending. The next lower one clears it.
constexpr std::pair<unsigned, unsigned> pending_bits[] = {
    {31, exception::nmi}, {28, exception::pend_sv}, {26, exception::sys_tick}};

uint32_t read_interrupt_state(const Core& core, Hart& hart) {
  const auto current = static_cast<unsigned>(state::exception.get(hart));
  uint32_t value = current | next_exception(core, base_level, hart).value_or(0) << 12;
  const unsigned others = active_exceptions.count(hart) - (active_exceptions.has(current, hart) ? 1 : 0);
  if (core.isa.is_mainline() && others == 0) value |= 1 << 11;
  if (is_any_interrupt_pending(core, hart)) value |= 1 << 22;
  for (const auto& [bit, number] : pending_bits) value |= uint32_t{is_pending(core, number, hart)} << bit;
  return value;
}

void write_interrupt_state(const Core& core, RegisterWrite written, Hart& hart) {
  for (const auto& [bit, number] : pending_bits) {
    if (written.sets(bit)) {
      make_pending(number, hart);
    } else if (written.sets(bit - 1) && (number != exception::nmi || core.isa.is_v8())) {
      clear_pending(core, number, hart);
    }
  }
}

/// A bit of SHCSR.
struct HandlerBit {
  enum class Kind : uint8_t { Active, Pending, Enabled };
  unsigned bit = 0;
  unsigned number = 0;
  Kind kind = Kind::Active;
};

template <typename Visit>
void for_each_handler_bit(const Isa& isa, Visit visit) {
  using enum HandlerBit::Kind;
  using namespace exception;
  constexpr HandlerBit all[] = {{0, mem_manage},
                                {1, bus_fault},
                                {3, usage_fault},
                                {7, sv_call},
                                {10, pend_sv},
                                {11, exception::sys_tick},
                                {12, usage_fault, Pending},
                                {13, mem_manage, Pending},
                                {14, bus_fault, Pending},
                                {15, sv_call, Pending},
                                {16, mem_manage, Enabled},
                                {17, bus_fault, Enabled},
                                {18, usage_fault, Enabled}};
  for (const HandlerBit& field : all) {
    if (isa.is_mainline() || (field.number >= sv_call && (isa.is_v8() || field.kind == Pending)))
      visit(field);
  }
}

uint32_t read_handler_state(const Core& core, Hart& hart) {
  uint32_t value = 0;
  for_each_handler_bit(core.isa, [&](const HandlerBit& field) {
    const ExceptionSet& set = field.kind == HandlerBit::Kind::Active ? active_exceptions : enabled_exceptions;
    const bool is_set = field.kind == HandlerBit::Kind::Pending ? is_pending(core, field.number, hart)
                                                                : set.has(field.number, hart);
    value |= uint32_t{is_set} << field.bit;
  });
  if (!core.isa.is_v8()) return value;
  return value | uint32_t{active_exceptions.has(exception::hard_fault, hart)} << 2 |
         uint32_t{active_exceptions.has(exception::nmi, hart)} << 5;
}

void write_handler_state(const Core& core, RegisterWrite written, Hart& hart) {
  for_each_handler_bit(core.isa, [&](const HandlerBit& field) {
    if ((written.mask >> field.bit & 1) == 0) return;
    const bool is_set = written.sets(field.bit);
    switch (field.kind) {
      case HandlerBit::Kind::Active: return active_exceptions.put(field.number, is_set, hart);
      case HandlerBit::Kind::Enabled: return enabled_exceptions.put(field.number, is_set, hart);
      default: return is_set ? make_pending(field.number, hart) : clear_pending(core, field.number, hart);
    }
  });
}

bool has_key(RegisterWrite written) { return written.value >> 16 == 0x05fa; }

void write_storage(const Core& core, uint32_t address, const Storage& storage, RegisterWrite written,
                   Hart& hart) {
  // Only a request that comes after this is an event.
  if (address == Scr && (written.value & system_control::pending_is_event) != 0) latch_requests(core, hart);
  written.to(storage.cell, storage.writable, hart);
  const uint32_t set = written.value & storage.writable;
  if (address == Vtor) state::has_vectors.set(hart, 1);
  if (address == Ccr && core.isa.is_mainline())
    protection::set_alignment_trap((storage.cell.get(hart) & configuration::traps_misaligned) != 0, hart);
  if (address == Cpacr || address == Fpccr) update_floats_ready(hart);
  if (address == Demcr && (set & monitor_is_on) != 0) note_use(Unmodelled::DebugMonitor, hart);
  if (address == Ccr &&
      (set & (configuration::ignores_bus_faults | configuration::ignores_stack_limits)) != 0)
    note_use(Unmodelled::IgnoredFaults, hart);
}

/// These may change which exception is to be taken.
bool write_exception_state(const Core& core, uint32_t address, RegisterWrite written, Hart& hart) {
  if (address - nvic::first_register < nvic::size) return nvic::write(core, address, written, hart);
  if (address - sys_tick::first_register < sys_tick::size) {
    sys_tick::write(address, written, hart);
  } else if (address >= Shpr1 && address <= Shpr3) {
    nvic::write_priorities(core, exception::mem_manage + address - Shpr1, written, hart);
  } else if (address == Icsr) {
    write_interrupt_state(core, written, hart);
  } else if (address == Shcsr) {
    write_handler_state(core, written, hart);
  } else if (address == Aircr) {
    if (has_key(written) && core.isa.is_mainline()) state::priority_group.set(hart, written.value >> 8 & 7);
  } else if (address == software_trigger && core.isa.is_mainline()) {
    if (const unsigned irq = written.value & 0x1ff; irq < irq_count(core.isa))
      make_pending(exception::first_irq + irq, hart);
  } else {
    return false;
  }
  return true;
}

}  // namespace

void reset(const Core& core, Hart& hart) {
  using namespace configuration;
  const Isa& isa = core.isa;
  for (const unsigned number :
       {exception::nmi, exception::hard_fault, exception::sv_call, exception::pend_sv, exception::sys_tick})
    enabled_exceptions.put(number, true, hart);
  state::has_vectors.set(hart, core.vector_table.has_value());
  state::vector_table.set(hart, core.vector_table.value_or(0));
  state::configuration.set(
      hart, aligns_frames | (isa.is_mainline() ? 0 : traps_misaligned) | (isa.is_v8() ? thread_may_nest : 0));
  if (!isa.has_floats()) return;
  state::float_control.set(hart, float_control::is_automatic | float_control::stacks_lazily);
  state::coprocessor_access.set(hart, core.skips_start_up ? full_float_access : 0);
}

std::optional<uint32_t> read(const Core& core, uint32_t address, Hart& hart) {
  if (address - sys_tick::first_register < sys_tick::size) return sys_tick::read(address, hart);
  if (address - nvic::first_register < nvic::size) return nvic::read(core, address, hart);
  if (protection::has_register(core.isa, address)) return protection::read(core.isa, address, hart);
  if (const std::optional<Storage> storage = storage_at(core.isa, address)) return storage->cell.get(hart);
  switch (address) {
    case Icsr: return read_interrupt_state(core, hart);
    case Aircr: return 0xfa050000 | state::priority_group.get(hart) << 8;
    case Shpr1:
    case Shpr2:
    case Shpr3: return nvic::read_priorities(exception::mem_manage + address - Shpr1, hart);
    case Shcsr: return read_handler_state(core, hart);
    case Cfsr: return state::fault_status.get(hart);
    case Hfsr: return state::hard_fault_status.get(hart);
    default: return constant_at(core.isa, address);
  }
}

bool write(const Core& core, uint32_t address, RegisterWrite written, Hart& hart) {
  if (const std::optional<Storage> storage = storage_at(core.isa, address)) {
    write_storage(core, address, *storage, written, hart);
  } else if (protection::has_register(core.isa, address)) {
    protection::write(core.isa, address, written, hart);
  } else if (address == Cfsr || address == Hfsr) {
    set_bits(address == Cfsr ? state::fault_status : state::hard_fault_status, written.value, 0, hart);
  } else if (write_exception_state(core, address, written, hart)) {
    schedule_exception(core, hart);
  } else {
    return constant_at(core.isa, address).has_value();
  }
  return true;
}

// Version 7 can also reset the core alone.
bool requests_reset(const Core& core, uint32_t address, RegisterWrite written) {
  return address == Aircr && has_key(written) &&
         (written.sets(2) || (written.sets(0) && core.isa.version == Version::V7));
}

}  // namespace bec::arm::control_space
