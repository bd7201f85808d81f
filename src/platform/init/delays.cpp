#include "platform/init/delays.h"

#include <set>

#include "machine/fetch.h"
#include "riscv/inspection.h"
#include "riscv/processor.h"

namespace bec::platform::init {
namespace {

using ir::Kind;

class EffectFinder {
 public:
  explicit EffectFinder(const machine::Target& target) : fetcher_(target) {}

  bool returns_without_effect(uint64_t function, unsigned depth) {
    constexpr unsigned deepest = 6;
    constexpr size_t longest = 2000;
    std::set<uint64_t> seen;
    ir::Register frame_pointer = riscv::sp;
    bool returns = false;
    for (std::vector<uint64_t> pending = {function}; !pending.empty();) {
      const uint64_t address = pending.back();
      pending.pop_back();
      if (!seen.insert(address).second) continue;
      const machine::Fetched& fetched = fetcher_.original(address);
      const ir::Instruction& instruction = fetched.last();
      const auto is_visible = [&](const ir::Instruction& operation) {
        return has_effect(operation, frame_pointer);
      };
      if (++visited_ > longest || std::ranges::any_of(fetched.operations, is_visible)) return false;
      if (instruction.kind == Kind::Call &&
          (depth == deepest || !returns_without_effect(instruction.target, depth + 1))) {
        return false;
      }
      if (instruction.kind == Kind::Compute && instruction.a.reg == riscv::sp &&
          riscv::is_callee_saved(instruction.result)) {
        frame_pointer = instruction.result;
      }
      returns |= instruction.kind == Kind::Return;
      if (instruction.kind == Kind::Branch || instruction.kind == Kind::Jump)
        pending.push_back(instruction.target);
      if (instruction.kind != Kind::Jump && instruction.kind != Kind::Return)
        pending.push_back(instruction.next_address());
    }
    return returns;
  }

 private:
  static bool has_effect(const ir::Instruction& instruction, ir::Register frame_pointer) {
    switch (instruction.kind) {
      case Kind::Store: return instruction.a.reg != riscv::sp && instruction.a.reg != frame_pointer;
      case Kind::Jump:
      case Kind::Call: return instruction.is_indirect();
      case Kind::Opaque: {
        const riscv::Role role = riscv::role_of(instruction);
        return role != riscv::Role::Wait &&
               (role != riscv::Role::Other || !riscv::control_register_of(instruction));
      }
      case Kind::Exit:
      case Kind::Illegal: return true;
      default: return false;
    }
  }

  machine::Fetcher fetcher_;
  size_t visited_ = 0;
};

}  // namespace

bool has_no_effect(const machine::Target& target, uint64_t function) {
  return EffectFinder(target).returns_without_effect(function, 0);
}

}  // namespace bec::platform::init
