#include "platform/inference/endless_loop.h"

#include "ir/evaluate.h"
#include "platform/devices/devices.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using ir::Kind;

bool is_wait(const ir::Instruction& instruction) {
  return instruction.kind == Kind::Opaque &&
         riscv::service_of(instruction) == riscv::Service::WaitForInterrupt;
}

/// Finds a repeated state by Brent's method, among steps that change only registers.
class LoopWatch {
 public:
  LoopWatch(machine::Interpreter& run, const Board& board) : run_(run), board_(board) {}

  bool sees_repeat() {
    const ir::Instruction& instruction = *run_.last_step().instruction;
    if (has_effect(instruction)) {
      quiet_since_ = run_.retired();
      rounds_ = 0;
    }
    if (run_.pc() > instruction.address) return false;
    if (is_jump_to_itself(instruction) &&
        !run_.has_alarm()) {  // Told at once, since the budget may be tight.
      looked_at_ = run_.retired() - 1;
      return true;
    }
    if (++rounds_ < first_look) return false;
    if (rounds_ > first_look && run_.pc() == pc_ && has_same_registers() && !run_.has_alarm()) return true;
    if (std::has_single_bit(rounds_)) {
      pc_ = run_.pc();
      looked_at_ = run_.retired();
      for (ir::Register reg = 0; reg < registers_.size(); ++reg) registers_[reg] = run_.reg(reg);
    }
    return false;
  }

  /// Goes round once more. The budget may cut that short.
  EndlessLoop describe() {
    EndlessLoop loop{.quiet_since = quiet_since_};
    bool branches = false;
    uint64_t steps = run_.retired() - looked_at_;
    do {
      const ir::Instruction& instruction = *run_.last_step().instruction;
      loop.addresses.push_back(instruction.address);
      branches |= instruction.kind == Kind::Branch;
      if (instruction.kind == Kind::Load) loop.polled = accessed_address();
      if (is_wait(instruction)) loop.wait = instruction.address;
    } while (--steps != 0 && run_.advance());
    if (!branches) loop.polled.reset();
    std::ranges::sort(loop.addresses);
    loop.addresses.erase(std::unique(loop.addresses.begin(), loop.addresses.end()), loop.addresses.end());
    return loop;
  }

 private:
  static constexpr uint64_t first_look = 4;

  bool is_jump_to_itself(const ir::Instruction& instruction) const {
    return run_.pc() == instruction.address &&
           (instruction.kind == Kind::Jump || instruction.kind == Kind::Branch);
  }

  uint64_t accessed_address() const {
    return ir::access_address(*run_.last_step().instruction, board_.isa.width, run_.last_step().a);
  }

  bool has_effect(const ir::Instruction& instruction) const {
    if (run_.last_step().effect.kind != machine::Effect::Kind::Proceeds) return true;
    if (instruction.kind == Kind::Load) {
      return !board_.devices.empty() && changes_by_itself(board_, accessed_address());
    }
    return instruction.kind == Kind::Store || (instruction.kind == Kind::Opaque && !is_wait(instruction));
  }

  bool has_same_registers() const {
    for (ir::Register reg = registers_.size(); reg-- != 0;) {
      if (registers_[reg] != run_.reg(reg)) return false;
    }
    return true;
  }

  machine::Interpreter& run_;
  const Board& board_;
  uint64_t quiet_since_ = 0;
  uint64_t rounds_ = 0;  // Jumps backwards since then.
  uint64_t looked_at_ = 0;
  uint64_t pc_ = 0;
  std::array<uint64_t, machine::fast_registers> registers_{};
};

}  // namespace

std::optional<EndlessLoop> run_until_settled(machine::Interpreter& run, const Board& board,
                                             const std::function<bool()>& goes_on) {
  LoopWatch watch(run, board);
  while (run.advance() && !run.outcome() && run.behaviour().output.size() <= machine::largest_output) {
    const machine::Step& step = run.last_step();
    const bool is_served = step.effect.kind != machine::Effect::Kind::Proceeds ||
                           (step.instruction->kind == Kind::Opaque &&
                            riscv::service_of(*step.instruction) == riscv::Service::EnvironmentCall) ||
                           (step.instruction->kind == Kind::Store && !board.devices.empty());
    if (is_served && !goes_on()) break;
    if (watch.sees_repeat()) return watch.describe();
  }
  return std::nullopt;
}

}  // namespace bec::platform
