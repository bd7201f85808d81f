#include "arm/system/frames.h"

#include "arm/system/float_context.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

/// The return address and the xPSR follow them.
constexpr std::array stacked_registers = {r0, r1, r2, r3, r12, lr};
constexpr uint32_t basic_frame_size = 32;

// Fields of the stacked xPSR.
constexpr uint64_t exception_bits = 0x1ff;
constexpr uint64_t was_padded = 1 << 9;
constexpr uint64_t thumb = 1 << 24;

constexpr uint64_t spread(uint64_t it_state) { return (it_state & 3) << 25 | (it_state >> 2) << 10; }

/// A condition without a block means nothing.
constexpr ir::DecodeState it_state_in(uint64_t status) {
  const auto state = static_cast<ir::DecodeState>((status >> 25 & 3) | (status >> 8 & 0xfc));
  return (state & 0xf) != 0 ? state : 0;
}

uint32_t frame_size(bool has_floats) { return basic_frame_size + (has_floats ? float_frame_size : 0); }

bool is_aligned_to_eight(bool has_floats, Hart& hart) {
  return has_floats || (state::configuration.get(hart) & configuration::aligns_frames) != 0;
}

}  // namespace

ExceptionReturn ExceptionReturn::to_here(Hart& hart) {
  return {static_cast<uint32_t>(0xffffffe1 | state::uses_process_stack.get(hart) << 2 |
                                uint64_t{!is_in_handler(hart)} << 3 |
                                (state::has_float_context.get(hart) ^ 1) << 4)};
}

// Version 8 has two bits that name a security state. With only one state, either value will do.
bool ExceptionReturn::is_defined(const Isa& isa) const {
  const uint32_t free_bits = 0x0c | (isa.has_floats() ? 0x10 : 0) | (isa.is_v8() ? 0x41 : 0);
  return (value | free_bits) == 0xfffffffd && (to_thread() || !to_process_stack());
}

std::optional<Fault> push_frame(const Core& core, Resumption resumption, Hart& hart) {
  const bool has_floats = state::has_float_context.get(hart) != 0;
  const uint64_t top = hart.undeclared_reg(sp);
  const uint64_t padding = is_aligned_to_eight(has_floats, hart) ? top & 4 : 0;
  const auto address = static_cast<uint32_t>(top - padding - frame_size(has_floats));
  const uint64_t limit = core.isa.is_v8() ? state::stack_limit.get(hart) : 0;
  hart.set_undeclared_reg(sp, std::max<uint64_t>(address, limit));
  if (address < limit) return fault_of(Effect::raises(Exception::StackOverflow));

  uint64_t status = state::exception.get(hart) | (padding != 0 ? was_padded : 0) |
                    (resumption.is_thumb ? thumb : 0) | spread(resumption.pc >> 32);
  for (const ir::Register field : core.flags)
    status |= hart.undeclared_reg(field) << flag::position_of(field);
  const protection::Guard guard(core.isa, protection::current_mode(hart), hart);
  FrameAccess frame(address, fault_status::stacking_error, guard, hart);
  for (const ir::Register reg : stacked_registers) frame.store(hart.undeclared_reg(reg));
  frame.store(static_cast<uint32_t>(resumption.pc));
  frame.store(status);
  const std::optional<Fault> float_fault =
      has_floats ? stack_floats(address + basic_frame_size, guard, hart) : std::nullopt;
  return frame.fault() ? frame.fault() : float_fault;
}

std::optional<Fault> pop_frame(const Core& core, ExceptionReturn way, Resumption& resumption, Hart& hart) {
  const uint64_t address = stack_pointer(way.to_process_stack(), hart);
  const bool has_privilege = !way.to_thread() || state::is_thread_unprivileged.get(hart) == 0;
  const protection::Guard guard(core.isa,
                                {has_privilege, protection::current_mode(hart).has_negative_priority}, hart);
  FrameAccess frame(address, fault_status::unstacking_error, guard, hart);
  std::array<uint64_t, stacked_registers.size()> values{};
  for (uint64_t& value : values) value = frame.load();
  const uint64_t return_address = frame.load();
  const uint64_t status = frame.load();
  if (frame.fault()) return frame.fault();
  if (way.to_thread() != ((status & exception_bits) == 0))
    return fault_of(Effect::raises(Exception::InvalidReturn, way.value));
  if (way.has_floats()) {
    if (const auto fault = unstack_floats(address + basic_frame_size, has_privilege, guard, hart))
      return fault;
  }

  for (size_t index = 0; index < values.size(); ++index)
    hart.set_undeclared_reg(stacked_registers[index], values[index]);
  for (const ir::Register field : core.flags)
    hart.set_undeclared_reg(field, status >> flag::position_of(field) & (field == flag::ge ? 15 : 1));
  const bool is_padded = (status & was_padded) != 0 && is_aligned_to_eight(way.has_floats(), hart);
  select_stack(way.to_process_stack(), hart);
  hart.set_undeclared_reg(sp, (address + frame_size(way.has_floats())) | (is_padded ? 4 : 0));
  state::exception.set(hart, status & exception_bits);
  state::has_float_context.set(hart, way.has_floats());
  resumption = {ir::pc_of(return_address & ~uint64_t{1}, core.isa.is_mainline() ? it_state_in(status) : 0),
                (status & thumb) != 0};
  return std::nullopt;
}

}  // namespace bec::arm
