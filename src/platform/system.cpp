#include "platform/system.h"

#include "machine/interpreter.h"
#include "platform/host/linux_calls.h"
#include "platform/host/semihosting.h"
#include "platform/host/state.h"
#include "platform/loading/function_call.h"
#include "platform/loading/idle_loop.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Hart;

class BoardHost final : public arch::Host {
 public:
  explicit BoardHost(const Board& board) : board_(board) {}

  Effect system_call(uint64_t number, const arch::Arguments& arguments, Hart& hart) const override {
    return serve_system_call(board_, {number, arguments}, hart);
  }

  std::optional<Effect> semihost(const arch::Arguments& arguments, Hart& hart) const override {
    if (!hart.on_purpose(state::purpose::semihosting)) return std::nullopt;
    return serve_semihosting(board_, arguments, hart);
  }

 private:
  const Board& board_;
};

arch::Wiring wire(const Board& board) {
  return {.registers = board.control_registers,
          .lines = interrupt_lines(board),
          .host = std::make_shared<BoardHost>(board),
          .has_timer = board.find_device(Device::Kind::Clint) != nullptr,
          .starts_unprivileged = board.host.is_for_linux,
          .final_wait = board.final_wait,
          .vector_table = board.vector_table ? std::optional(board.vector_table->address) : std::nullopt,
          .skips_start_up = board.skips_start_up};
}

}  // namespace

System::System(Board board)
    : board_(std::move(board)),
      processor_(board_.isa->make_processor(wire(board_))),
      bus_(board_, *processor_) {}

std::vector<uint64_t> System::reset(machine::Target& target) const {
  machine::Interpreter hart(target);
  std::vector<uint64_t> values = processor_->reset(hart);
  target.start = hart.save();
  return values;
}

Effect System::serve(const ir::Instruction& instruction, Hart& hart) const {
  if (instruction.service == idle_service) return end_if_idle(instruction, hart);
  return instruction.service == result_service ? report_results(board_, hart)
                                               : processor_->serve(instruction, hart);
}

Effect System::access_device(const ir::Instruction& instruction, uint64_t address, Hart& hart) const {
  return bus_.access(instruction, address, hart);
}

std::optional<unsigned> System::bytes_shown_by_store(uint64_t address, unsigned size) const {
  return bus_.bytes_shown_by_store(address, size);
}

std::optional<uint64_t> System::handle(const Effect& raised, uint64_t pc, Hart& hart) const {
  return processor_->handle(raised, pc, hart);
}

Effect System::take_interrupt(uint64_t pc, Hart& hart) const { return processor_->take_interrupt(pc, hart); }

std::optional<Effect> System::finish_jump(const ir::Instruction& jump, uint64_t destination,
                                          Hart& hart) const {
  return processor_->finish_jump(jump, destination, hart);
}

std::optional<machine::FloatOperation> System::float_operation(const ir::Instruction& instruction) const {
  if (instruction.service == idle_service || instruction.service == result_service) return std::nullopt;
  return processor_->float_operation(instruction);
}

machine::FloatUnit System::float_unit() const { return processor_->float_unit(); }

machine::Rights System::rights(machine::ProtectionSettings settings) const {
  return processor_->rights(settings);
}

}  // namespace bec::platform
