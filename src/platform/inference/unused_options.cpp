#include "platform/inference/unused_options.h"

#include <absl/container/flat_hash_set.h>
#include <fmt/format.h>

#include "machine/clock.h"
#include "platform/devices/registers.h"
#include "platform/system.h"
#include "support/text.h"

namespace bec::platform {
namespace {

class Review {
 public:
  Review(const binary::Executable& executable, const Board& board, machine::Interpreter& run)
      : executable_(executable), board_(board), run_(run) {}

  std::vector<std::string> notes() && {
    check_instructions();
    check_first_values();
    for (const ScheduledInterrupt& interrupt : board_.interrupts) check(interrupt);
    for (const Device& device : board_.devices) {
      if (device.kind == Device::Kind::Sequence) check_sequence(device);
    }
    std::ranges::move(board_.isa->traps().refusals(run_), std::back_inserter(notes_));
    return std::move(notes_);
  }

 private:
  template <typename... Args>
  void note(fmt::format_string<Args...> format, Args&&... args) {
    notes_.push_back(fmt::format(format, std::forward<Args>(args)...));
  }

  /// Stubs and no-ops leave no mark in the state, so the run is made again, until all have been seen.
  void check_instructions() {
    const arch::ControlRegisters& registers = board_.isa->control_registers();
    Substitutions unused = board_.substitutions;
    std::vector<unsigned> unused_registers;
    for (const arch::GivenRegister& given : board_.control_registers) {
      if (!registers.acts_by_itself(given.number)) unused_registers.push_back(given.number);
    }
    const auto any_is_left = [&] {
      return !unused.stubs.empty() || !unused.no_ops.empty() || !unused_registers.empty();
    };
    if (!any_is_left()) return;

    machine::Interpreter replay(run_.target());
    absl::flat_hash_set<const ir::Instruction*> seen;
    while (any_is_left() && replay.retired() <= run_.retired() && replay.advance()) {
      const ir::Instruction& instruction = *replay.last_step().instruction;
      if (!seen.insert(&instruction).second || unused.stubs.erase(instruction.address) != 0) continue;
      if (const auto number = registers.accessed_by(instruction)) std::erase(unused_registers, *number);
      const std::vector<uint8_t> bytes = bytes_of(instruction, replay);
      std::erase_if(unused.no_ops, [&](const NoOp& no_op) { return no_op.matches(bytes); });
    }
    for (const auto& [address, result] : unused.stubs) {
      note("--stub {} has no effect on the fault-free run, which never gets there",
           executable_.describe(address));
    }
    for (const NoOp& no_op : unused.no_ops) {
      note("--nop {} has no effect on the fault-free run, which executes no such instruction",
           no_op.to_text());
    }
    for (const unsigned number : unused_registers) {
      note("--csr {:#x} has no effect on the fault-free run, which does not use that CSR", number);
    }
  }

  static std::vector<uint8_t> bytes_of(const ir::Instruction& instruction, machine::Hart& hart) {
    std::vector<uint8_t> bytes;
    for (uint64_t address = instruction.address; address != instruction.next_address(); ++address) {
      const machine::Region* region = hart.target().map.find(address);
      if (region != nullptr && !region->device) bytes.push_back(hart.read(region->offset_of(address), 1));
    }
    return bytes;
  }

  void check_first_values() {
    if (board_.control_registers.empty()) return;
    machine::Target target = run_.target();
    const std::vector<uint64_t> values = System(board_).reset(target);
    for (size_t index = 0; index < values.size(); ++index) {
      const arch::GivenRegister& given = board_.control_registers[index];
      if (values[index] == given.value) continue;
      note("--csr {:#x}={:#x}: the CSR cannot hold that, and starts as {:#x}", given.number, given.value,
           values[index]);
    }
  }

  void check(const ScheduledInterrupt& interrupt) {
    const bool has_plic = board_.find_device(Device::Kind::Plic) != nullptr;
    if (interrupt.source != 0 && !has_plic) {
      note("--interrupt {}: the source has no effect, since the program uses no PLIC", interrupt.to_text());
    }
    if (interrupt.taken.get(run_) != 0) return;
    const uint64_t end = machine::clock::since_reset(run_);
    const arch::Traps& traps = board_.isa->traps();
    std::string reason(traps.why_masked());
    if (!traps.enabled_interrupts(run_)[interrupt.cause]) {
      reason = traps.why_disabled();
    } else if (end <= interrupt.first) {
      reason = fmt::format("the run ends at time {}", with_commas(end));
    } else if (interrupt.is_external && has_plic) {
      reason = "the program does not claim it from the PLIC";
    }
    note("--interrupt {} is never taken in the fault-free run: {}", interrupt.to_text(), reason);
  }

  void check_sequence(const Device& device) {
    const uint64_t given = values_given(device).get(run_);
    if (!device.heading.empty())
      note("the samples of {} start after the heading '{}'", device.file, device.heading);
    if (given == 0) {
      note("--device at {:#x} has no effect on the fault-free run, which takes none of its values",
           device.address);
    } else if (given > device.values->size() && !device.file.empty()) {
      note(
          "the program reads more than the {} samples of {}, and then gets the last one; `repeat` starts "
          "again",
          with_commas(device.values->size()), device.file);
    }
  }

  const binary::Executable& executable_;
  const Board& board_;
  machine::Interpreter& run_;
  std::vector<std::string> notes_;
};

}  // namespace

std::vector<std::string> find_unused_options(const binary::Executable& executable, const Board& board,
                                             machine::Interpreter& run) {
  return Review(executable, board, run).notes();
}

}  // namespace bec::platform
