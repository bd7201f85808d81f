#include "platform/verdict/loop_exits.h"

#include <absl/container/flat_hash_set.h>

#include "bits/word.h"

namespace bec::platform {
namespace {

using ir::Kind;
using ir::Role;
using Addresses = absl::flat_hash_set<uint64_t>;

class ExitSearch {
 public:
  ExitSearch(RunSample& sample, const binary::Executable& executable,
             std::span<const machine::AddressRange> exit_devices)
      : sample_(sample),
        executable_(executable),
        target_(sample.copy().target()),
        exit_devices_(exit_devices),
        fetcher_(target_) {}

  /// Whether the loop's own function has a path that does not come back to its head.
  bool leaves_loop(uint64_t head) {
    absl::flat_hash_map<uint64_t, std::vector<uint64_t>> predecessors;
    const Addresses reached = search({head}, [&](uint64_t pc) {
      std::vector<uint64_t> next = successors(at(pc));
      for (const uint64_t successor : next) predecessors[successor].push_back(pc);
      return next;
    });
    return search({head}, [&](uint64_t pc) { return predecessors[pc]; }).size() != reached.size();
  }

  /// Whether the sample's code, or any that it can call, may end the run.
  bool may_end() {
    std::vector<uint64_t> executed;
    for (const auto& [address, visit] : sample_.visits()) executed.push_back(visit.instruction->pc());
    const Addresses reached = search(executed, [&](uint64_t pc) {
      std::vector<uint64_t> next = successors(at(pc));
      if (at(pc).kind == Kind::Call && !at(pc).is_indirect()) next.push_back(at(pc).target);
      return next;
    });
    const auto any = [&](auto test) {
      return std::ranges::any_of(reached, [&](uint64_t pc) { return test(at(pc)); });
    };
    if (is_lost_ || any([&](const ir::Instruction& instruction) { return ends(instruction); })) return true;
    if (knows_exit_device() ||
        any([&](const ir::Instruction& instruction) { return makes_exit_address(instruction); }))
      return true;

    // An idle loop that interrupts keep alive ends the run once they stop.
    const auto idles = [&](const ir::Instruction& instruction) { return closes_idle_loop(instruction); };
    const auto is_new = [&](const ir::Instruction& instruction) {
      return !sample_.visits().contains(instruction.address);
    };
    return any([&](const ir::Instruction& instruction) {
             return idles(instruction) && is_new(instruction);
           }) ||
           (any(idles) && (!sample_.was_interrupted() || any([&](const ir::Instruction& instruction) {
              return is_new(instruction) && may_stop_interrupts(instruction);
            })));
  }

 private:
  const ir::Instruction& at(uint64_t pc) { return fetcher_.current(pc, sample_.copy()).last(); }

  template <typename Next>
  static Addresses search(std::vector<uint64_t> pending, Next next) {
    Addresses reached(pending.begin(), pending.end());
    while (!pending.empty()) {
      const uint64_t pc = pending.back();
      pending.pop_back();
      for (const uint64_t successor : next(pc)) {
        if (reached.insert(successor).second) pending.push_back(successor);
      }
    }
    return reached;
  }

  /// Within one activation. A jump through a table may go anywhere in its function. One that has not been
  /// seen to stay there may be a tail call.
  std::vector<uint64_t> successors(const ir::Instruction& instruction) {
    std::vector<uint64_t> next = successors_if_executed(instruction);
    if (is_conditional(instruction)) next.push_back(instruction.next_pc());
    return next;
  }

  bool is_conditional(const ir::Instruction& instruction) {
    return ir::guard_of(fetcher_.current(instruction.pc(), sample_.copy()).operations) != nullptr;
  }

  std::vector<uint64_t> successors_if_executed(const ir::Instruction& instruction) {
    if (instruction.kind == Kind::Return || instruction.kind == Kind::Illegal ||
        instruction.role == Role::TrapReturn) {
      return {};
    }
    if (instruction.kind == Kind::Branch) return {instruction.target, instruction.next_pc()};
    if (instruction.kind != Kind::Jump) return {instruction.next_pc()};
    if (!instruction.is_indirect()) return {instruction.target};

    std::vector<uint64_t> anywhere;
    const binary::Symbol* function = executable_.function_at(instruction.address);
    const auto visit = sample_.visits().find(instruction.address);
    is_lost_ |= function == nullptr || visit == sample_.visits().end() ||
                visit->second.a + instruction.offset - function->address >= function->size;
    for (uint64_t pc = is_lost_ ? 0 : function->address;
         !is_lost_ && target_.address_of(pc) - function->address < function->size; pc = at(pc).next_pc()) {
      anywhere.push_back(pc);
    }
    return anywhere;
  }

  bool ends(const ir::Instruction& instruction) const {
    const Role role = instruction.role;
    return target_.end_at(instruction.address) != nullptr || role == Role::Request ||
           role == Role::Breakpoint || (instruction.kind == Kind::Call && instruction.is_indirect());
  }

  bool is_near_exit_device(uint64_t value) const {
    constexpr uint64_t reach = 4096;  // Of an offset that is added to it.
    return std::ranges::any_of(exit_devices_, [&](const machine::AddressRange& device) {
      return value - (device.address - reach) < 2 * reach;
    });
  }

  bool makes_exit_address(const ir::Instruction& instruction) const {
    return instruction.kind == Kind::Compute && !instruction.a.is_register() &&
           is_near_exit_device(instruction.a.constant);
  }

  /// Whether a register or a variable holds the address.
  bool knows_exit_device() const {
    for (ir::Register reg = 0; reg < machine::fast_registers; ++reg) {
      if (is_near_exit_device(sample_.copy().reg(reg))) return true;
    }
    return std::ranges::any_of(exit_devices_, [&](const machine::AddressRange& device) {
      const auto bytes = std::bit_cast<std::array<uint8_t, 8>>(device.address);
      return std::ranges::any_of(executable_.segments, [&](const binary::Segment& segment) {
        return !std::ranges::search(segment.bytes, std::span(bytes).first(target_.width / 8)).empty();
      });
    });
  }

  /// Whether it jumps back over a few instructions that change nothing in memory.
  bool closes_idle_loop(const ir::Instruction& instruction) {
    constexpr uint64_t longest = 32;
    const bool goes_back = (instruction.kind == Kind::Jump && !instruction.is_indirect()) ||
                           (instruction.kind == Kind::Branch && instruction.target == instruction.address);
    if (!goes_back || instruction.address - instruction.target > longest) return false;
    for (uint64_t pc = instruction.target; pc < instruction.address; pc = at(pc).next_address()) {
      const Kind kind = at(pc).kind;
      const auto is_plain = [](const ir::Instruction& operation) {
        return !operation.continues || operation.kind == Kind::Compute;
      };
      if (!std::ranges::all_of(fetcher_.current(pc, sample_.copy()).operations, is_plain)) return false;
      if (kind == Kind::Call && !sample_.visits().contains(pc)) continue;  // The callee may only wait.
      if (kind != Kind::Compute && kind != Kind::Load && kind != Kind::Jump && at(pc).role != Role::Wait)
        return false;
    }
    return true;
  }

  /// By a control register, by a store that may go to the processor's own devices, or by the largest value
  /// for a timer.
  bool may_stop_interrupts(const ir::Instruction& instruction) const {
    return instruction.role == Role::ControlWrite ||
           (instruction.kind == Kind::Store && !executable_.isa->own_devices.empty()) ||
           (instruction.kind == Kind::Compute &&
            instruction.a == ir::Operand::of_constant(bits::low_mask(target_.width)));
  }

  RunSample& sample_;
  const binary::Executable& executable_;
  const machine::Target& target_;
  std::span<const machine::AddressRange> exit_devices_;
  machine::Fetcher fetcher_;
  bool is_lost_ = false;  // It has met a jump whose targets it cannot bound.
};

}  // namespace

bool has_way_out(RunSample& sample, const binary::Executable& executable,
                 std::span<const machine::AddressRange> exit_devices) {
  const std::optional<uint64_t> head = sample.outer_loop();
  ExitSearch search(sample, executable, exit_devices);
  // The code of a task that sleeps throughout the sample is not in it.
  return !head || sample.handlers().has_switched_context() || search.leaves_loop(*head) || search.may_end();
}

}  // namespace bec::platform
