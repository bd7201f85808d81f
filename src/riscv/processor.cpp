#include "riscv/processor.h"

#include "riscv/float_description.h"
#include "riscv/pmp.h"

namespace bec::riscv {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

/// Whether the `ebreak` stands between the two hints that make it a request to the debugger.
bool is_semihosting_request(const ir::Instruction& breakpoint, Hart& hart) {
  const uint64_t first = breakpoint.address - 4;
  const machine::Region* region = hart.target().map.find(first);
  if (region == nullptr || region->device || !region->contains(first, semihosting_code.size())) return false;
  const auto words = std::bit_cast<std::array<uint32_t, 3>>(semihosting_code);
  for (unsigned index = 0; index < words.size(); ++index) {
    if (hart.read(region->offset_of(first + 4 * index), 4) != words[index]) return false;
  }
  return true;
}

class Processor final : public arch::Processor {
 public:
  explicit Processor(Core core) : core_(std::move(core)) {}

  std::vector<uint64_t> reset(Hart& hart) const override {
    const Isa& isa = core_.isa;
    // mstatus.FS has no set value at reset, and programs that expect a loader leave it alone.
    state::float_status.set(hart, isa.float_width != 0);
    state::floats_enabled.set(hart, isa.float_width != 0 || isa.floats_in_integers);
    state::in_user_mode.set(hart, core_.starts_unprivileged);
    state::enabled_counters.set(hart, core_.starts_unprivileged ? ~uint64_t{0} : 0);
    state::has_timer.set(hart, core_.has_timer);
    return preset_control_registers(core_, hart);
  }

  Effect serve(const ir::Instruction& instruction, Hart& hart) const override {
    const Service service = service_of(instruction);
    if (is_control(service)) return execute_control(core_, instruction, hart);
    switch (service) {
      case Service::Reserve:
      case Service::TakeReservation: return execute_reservation(instruction, hart);
      case Service::EnvironmentCall: return call(instruction, hart);
      case Service::Breakpoint: return stop_at(instruction, hart);
      case Service::TrapReturn: return return_from_trap(core_, hart);
      case Service::WaitForInterrupt: return wait(instruction, hart);
      case Service::Unmodelled: return Effect::raises(Exception::Unmodelled);
      default: return execute_float(instruction, hart);
    }
  }

  std::optional<uint64_t> handle(const Effect& raised, uint64_t pc, Hart& hart) const override {
    const std::optional<Cause> cause = cause_of(raised.exception);
    const std::optional<uint64_t> handler =
        cause ? take_exception(*cause, raised.value, pc, hart) : std::nullopt;
    if (handler) state::was_denied.set(hart, machine::is_denial(raised.exception));
    return handler;
  }

  Effect take_interrupt(uint64_t pc, Hart& hart) const override {
    const uint64_t handler = riscv::take_interrupt(core_, pc, hart);
    return handler == pc ? Effect::proceeds(pc) : Effect::diverted(handler);
  }
  void schedule_interrupt(Hart& hart) const override { riscv::schedule_interrupt(core_, hart); }

  std::optional<machine::FloatOperation> float_operation(const ir::Instruction& instruction) const override {
    return describe_float_operation(core_.isa, instruction);
  }
  machine::FloatUnit float_unit() const override { return describe_float_unit(core_.isa); }
  machine::Rights rights(machine::ProtectionSettings settings) const override {
    return pmp::rights(core_.isa.width, settings);
  }

 private:
  static arch::Arguments arguments_of(Hart& hart) {
    return [&hart](unsigned index) { return hart.reg(a0 + index); };
  }

  /// Goes on after a request that has been served, with its answer in a0.
  static Effect resume(const ir::Instruction& instruction, const Effect& served, Hart& hart) {
    if (served.kind != Effect::Kind::Proceeds) return served;
    hart.set_reg(a0, served.value);
    return Effect::proceeds(instruction.next_address());
  }

  /// A program with a trap handler is its own kernel.
  Effect call(const ir::Instruction& instruction, Hart& hart) const {
    const uint64_t number = hart.reg(core_.isa.embedded ? t0 : a7);
    if (state::trap_vector.get(hart) == 0)
      return resume(instruction, core_.host->system_call(number, arguments_of(hart), hart), hart);
    const Cause cause = state::in_user_mode.get(hart) != 0 ? Cause::UserCall : Cause::MachineCall;
    const std::optional<uint64_t> handler = take_exception(cause, 0, instruction.address, hart);
    return handler ? Effect::diverted(*handler) : Effect::raises(Exception::Unserved, number);
  }

  Effect stop_at(const ir::Instruction& instruction, Hart& hart) const {
    const std::optional<Effect> served = is_semihosting_request(instruction, hart)
                                             ? core_.host->semihost(arguments_of(hart), hart)
                                             : std::nullopt;
    return served ? resume(instruction, *served, hart)
                  : Effect::raises(Exception::Breakpoint, instruction.address);
  }

  /// A hart that nothing can wake stays where it is, until its budget is spent.
  Effect wait(const ir::Instruction& instruction, Hart& hart) const {
    if (state::in_user_mode.get(hart) != 0) return Effect::raises(Exception::IllegalInstruction);
    if (wait_for_interrupt(core_, hart)) return Effect::proceeds(instruction.next_address());
    return core_.final_wait == instruction.address ? Effect::ends(machine::ending::sleep)
                                                   : Effect::proceeds(instruction.address);
  }

  Core core_;
};

}  // namespace

std::unique_ptr<const arch::Processor> make_processor(Core core) {
  return std::make_unique<Processor>(std::move(core));
}

}  // namespace bec::riscv
