#include "platform/init/delays.h"

#include <set>

#include "machine/fetch.h"

namespace bec::platform::init {
namespace {

using ir::Kind;

class EffectFinder {
 public:
  EffectFinder(const arch::Architecture& isa, const machine::Target& target) : isa_(isa), fetcher_(target) {}

  bool returns_without_effect(uint64_t function, unsigned depth) {
    constexpr unsigned deepest = 6;
    constexpr size_t longest = 2000;
    std::set<uint64_t> seen;
    ir::Register frame_pointer = isa_.convention.stack_pointer;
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
      if (instruction.kind == Kind::Compute && instruction.a.reg == isa_.convention.stack_pointer &&
          isa_.convention.is_callee_saved(instruction.result)) {
        frame_pointer = instruction.result;
      }
      returns |= instruction.kind == Kind::Return;
      if (instruction.kind == Kind::Branch || instruction.kind == Kind::Jump)
        pending.push_back(instruction.target);
      if ((instruction.kind != Kind::Jump && instruction.kind != Kind::Return) ||
          ir::guard_of(fetched.operations) != nullptr)
        pending.push_back(instruction.next_pc());
    }
    return returns;
  }

 private:
  bool has_effect(const ir::Instruction& instruction, ir::Register frame_pointer) const {
    switch (instruction.kind) {
      case Kind::Store:
        return instruction.a.reg != isa_.convention.stack_pointer && instruction.a.reg != frame_pointer;
      case Kind::Jump:
      case Kind::Call: return instruction.is_indirect();
      case Kind::Opaque: {
        const ir::Role role = instruction.role;
        return role != ir::Role::Wait && role != ir::Role::ZeroCheck &&
               (role != ir::Role::Other || !isa_.control_registers().accessed_by(instruction));
      }
      case Kind::Exit:
      case Kind::Illegal: return true;
      default: return false;
    }
  }

  const arch::Architecture& isa_;
  machine::Fetcher fetcher_;
  size_t visited_ = 0;
};

}  // namespace

bool has_no_effect(const arch::Architecture& isa, const machine::Target& target, uint64_t function) {
  return EffectFinder(isa, target).returns_without_effect(function, 0);
}

}  // namespace bec::platform::init
