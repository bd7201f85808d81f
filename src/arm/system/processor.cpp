#include "arm/system/processor.h"

#include "arm/floats/float_unit.h"
#include "arm/services.h"
#include "arm/system/control_space.h"
#include "arm/system/exceptions.h"
#include "arm/system/float_context.h"
#include "arm/system/own_devices.h"
#include "arm/system/priorities.h"
#include "arm/system/protection.h"
#include "arm/system/special_registers.h"
#include "arm/system/trace_units.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

class Processor final : public arch::Processor {
 public:
  explicit Processor(Core core) : core_(std::move(core)) {}

  std::vector<uint64_t> reset(Hart& hart) const override {
    state::is_thread_unprivileged.set(hart, 0);
    if (core_.vector_table) set_stack_pointer(false, hart.load(*core_.vector_table, 4).value_or(0), hart);
    hart.set_reg(lr, ~uint64_t{0});
    control_space::reset(core_, hart);
    protection::reset(hart);
    if (core_.isa.is_mainline()) trace_units::reset(hart);
    // They come by rising number, so CONTROL takes the privilege away last.
    std::vector<uint64_t> values;
    for (const arch::GivenRegister& given : core_.registers) {
      write_special(core_, given.number, given.value, hart);
      values.push_back(read_special(given.number, hart));
    }
    return values;
  }

  Effect serve(const ir::Instruction& instruction, Hart& hart) const override {
    if (service_of(instruction) >= Service::FirstFloat) return execute_float(instruction, hart);
    const Effect next = Effect::proceeds(instruction.next_pc());
    const auto number = static_cast<unsigned>(instruction.offset);
    const uint64_t operand = hart.value_of(instruction.a);
    switch (service_of(instruction)) {
      case Service::CheckDivisor:
        return operand == 0 && (state::configuration.get(hart) & configuration::traps_division) != 0
                   ? Effect::raises(Exception::DivisionByZero)
                   : next;
      case Service::CheckStack: return operand == 0 ? Effect::raises(Exception::StackOverflow) : next;
      case Service::CheckFloats: {
        const std::optional<Fault> fault = prepare_floats(core_.isa, hart);
        return fault ? take_fault(core_, *fault, {instruction.pc()}, hart) : next;
      }
      case Service::Breakpoint: return Effect::raises(Exception::Breakpoint, instruction.address);
      case Service::Semihosting: return semihost(instruction, hart);
      case Service::SupervisorCall: return call_supervisor(core_, instruction, hart);
      case Service::WaitForInterrupt: return wait_for_interrupt(core_, hart) ? next : stay(instruction);
      case Service::WaitForEvent: return wait_for_event(core_, hart) ? next : stay(instruction);
      case Service::SendEvent: state::event.set(hart, 1); return next;
      case Service::ReadSpecial: hart.set_reg(instruction.result, read_special(number, hart)); return next;
      case Service::WriteSpecial: write_special(core_, number, operand, hart); return next;
      case Service::ChangeMasks:
        if ((number & 2) != 0) write_special(core_, special::primask, operand, hart);
        if ((number & 1) != 0) write_special(core_, special::faultmask, operand, hart);
        return next;
      case Service::Reserve: state::reservation.set(hart, operand + 1); return next;
      case Service::TakeReservation:
        if (operand % (instruction.width / 8) != 0)
          return Effect::raises(Exception::MisalignedStore, operand);
        hart.set_reg(instruction.result, state::reservation.get(hart) == operand + 1);
        [[fallthrough]];
      case Service::ClearReservation: state::reservation.set(hart, 0); return next;
      case Service::TestTarget:
        hart.set_reg(instruction.result,
                     protection::test_target(core_.isa, operand, instruction.is_unprivileged, hart));
        return next;
      case Service::AbsentCoprocessor: return Effect::raises(Exception::UnitIsOff);
      case Service::Unmodelled: return Effect::raises(Exception::Unmodelled);
      default: return execute_float(instruction, hart);
    }
  }

  Effect access_device(const ir::Instruction& access, uint64_t address, Hart& hart) const override {
    return access_own_device(core_, access, address, hart);
  }

  std::optional<uint64_t> handle(const Effect& raised, uint64_t place, Hart& hart) const override {
    const std::optional<Fault> fault = fault_of(raised);
    if (!fault || state::has_trapped.get(hart) != 0) return std::nullopt;
    const Effect effect = take_fault(core_, *fault, {place}, hart);
    return effect.kind == Effect::Kind::Diverted ? std::optional(effect.value) : std::nullopt;
  }

  Effect take_interrupt(uint64_t place, Hart& hart) const override {
    return take_pending_exception(core_, place, hart);
  }
  void schedule_interrupt(Hart& hart) const override { schedule_exception(core_, hart); }

  std::optional<Effect> finish_jump(const ir::Instruction& jump, uint64_t destination,
                                    Hart& hart) const override {
    if (jump.ignored_target_bits != 0) return std::nullopt;
    return finish_exchange(core_, jump, static_cast<uint32_t>(destination + 1), hart);
  }

  std::optional<machine::FloatOperation> float_operation(const ir::Instruction& instruction) const override {
    return describe_float_operation(instruction);
  }
  machine::FloatUnit float_unit() const override { return describe_float_unit(); }
  machine::Rights rights(machine::ProtectionSettings settings) const override {
    return protection::rights(core_.isa, settings);
  }

 private:
  Effect semihost(const ir::Instruction& instruction, Hart& hart) const {
    const std::optional<Effect> served =
        core_.host->semihost([&](unsigned index) { return hart.reg(r0 + index); }, hart);
    if (!served) return Effect::raises(Exception::Breakpoint, instruction.address);
    if (served->kind != Effect::Kind::Proceeds) return *served;
    hart.set_reg(r0, served->value);
    return Effect::proceeds(instruction.next_pc());
  }

  /// A processor that nothing can wake stays where it is, until its budget is spent.
  Effect stay(const ir::Instruction& wait) const {
    return core_.final_wait == wait.address ? Effect::ends(machine::ending::sleep)
                                            : Effect::proceeds(wait.pc());
  }

  Core core_;
};

}  // namespace

std::unique_ptr<const arch::Processor> make_processor(const Isa& isa, arch::Wiring wiring) {
  return std::make_unique<Processor>(Core{std::move(wiring), isa});
}

}  // namespace bec::arm
