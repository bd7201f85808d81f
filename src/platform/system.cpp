#include "platform/system.h"

#include "platform/devices/devices.h"
#include "platform/host/linux_calls.h"
#include "platform/host/semihosting.h"
#include "platform/host/state.h"
#include "platform/loading/function_call.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using riscv::Cause;
using riscv::Service;

class System final : public machine::Environment {
 public:
  explicit System(Board board) : board_(std::move(board)), bus_(board_) {}

  Effect serve(const ir::Instruction& instruction, Hart& hart) const override {
    if (instruction.service == result_service) return report_results(board_, hart);
    const Service service = riscv::service_of(instruction);
    if (riscv::is_control(service)) return riscv::execute_control(bus_.core(), instruction, hart);
    switch (service) {
      case Service::Reserve:
      case Service::TakeReservation: return riscv::execute_reservation(instruction, hart);
      case Service::EnvironmentCall: return call(instruction, hart);
      case Service::Breakpoint: return stop_at(instruction, hart);
      case Service::TrapReturn: return riscv::return_from_trap(bus_.core(), hart);
      case Service::WaitForInterrupt: return wait(instruction, hart);
      case Service::Unmodelled: return Effect::raises(Exception::Unmodelled);
      default: return riscv::execute_float(instruction, hart);
    }
  }

  Effect access_device(const ir::Instruction& instruction, uint64_t address, Hart& hart) const override {
    return bus_.access(instruction, address, hart);
  }

  std::optional<uint64_t> handle(const Effect& raised, uint64_t pc, Hart& hart) const override {
    const std::optional<Cause> cause = riscv::cause_of(raised.exception);
    return cause ? riscv::take_exception(*cause, raised.value, pc, hart) : std::nullopt;
  }

  uint64_t ring(uint64_t pc, Hart& hart) const override {
    return riscv::take_interrupt(bus_.core(), pc, hart);
  }

 private:
  /// Goes on after a request that has been served, with its answer in a0.
  static Effect resume(const ir::Instruction& instruction, const Effect& served, Hart& hart) {
    if (served.kind != Effect::Kind::Proceeds) return served;
    hart.set_reg(riscv::a0, served.value);
    return Effect::proceeds(instruction.next_address());
  }

  /// A program with a trap handler is its own kernel.
  Effect call(const ir::Instruction& instruction, Hart& hart) const {
    const uint64_t number = hart.reg(board_.isa.embedded ? riscv::t0 : riscv::a7);
    if (riscv::state::trap_vector.get(hart) == 0) {
      const auto argument = [&](unsigned index) { return hart.reg(riscv::a0 + index); };
      return resume(instruction, serve_system_call(board_, {number, argument}, hart), hart);
    }
    const Cause cause = riscv::state::in_user_mode.get(hart) != 0 ? Cause::UserCall : Cause::MachineCall;
    const std::optional<uint64_t> handler = riscv::take_exception(cause, 0, instruction.address, hart);
    return handler ? Effect::diverted(*handler) : Effect::raises(Exception::Unserved, number);
  }

  Effect stop_at(const ir::Instruction& instruction, Hart& hart) const {
    if (is_semihosting_request(instruction, hart) && hart.on_purpose(state::purpose::semihosting)) {
      return resume(instruction, serve_semihosting(board_, hart), hart);
    }
    return Effect::raises(Exception::Breakpoint, instruction.address);
  }

  /// A hart that nothing can wake stays where it is, until its budget is spent.
  Effect wait(const ir::Instruction& instruction, Hart& hart) const {
    if (riscv::state::in_user_mode.get(hart) != 0) return Effect::raises(Exception::IllegalInstruction);
    if (riscv::wait_for_interrupt(bus_.core(), hart)) return Effect::proceeds(instruction.next_address());
    return board_.final_wait == instruction.address ? Effect::ends(machine::ending::sleep)
                                                    : Effect::proceeds(instruction.address);
  }

  Board board_;
  Bus bus_;
};

}  // namespace

std::shared_ptr<const machine::Environment> make_system(const Board& board) {
  return std::make_shared<System>(board);
}

}  // namespace bec::platform
