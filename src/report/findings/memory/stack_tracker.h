#pragma once

#include <absl/container/flat_hash_map.h>

#include "report/findings/memory/holders.h"
#include "report/findings/rerun.h"

namespace bec::report {

/// Follows the stacks of a run. A byte is in the frame of the function that has lowered the stack pointer
/// past it, until that pointer rises again. A stack that the run switches away from keeps its frames.
class StackTracker {
 public:
  /// `rerun` is at its start.
  StackTracker(Holders& holders, Occupancy& occupancy, Rerun& rerun);

  /// To be called after each step.
  void follow();

 private:
  struct Frame {
    const binary::Symbol* function = nullptr;
    uint64_t top = 0;  // The stack pointer before it.
  };

  struct Stack {
    uint64_t pointer = 0;
    std::vector<Frame> frames;  // The latest last.
  };

  /// What is known of the function that is running.
  struct Activation {
    /// By register, the one whose value on entry it holds, if that is a value that a function must keep.
    std::array<uint8_t, ir::temporary_limit> origins{};
    uint64_t from_stack_pointer = 0;  // By bit, the registers that are computed from it.
    bool has_frame = false;
    bool is_handler = false;
    /// Where code that builds a frame on the function's behalf will go back to.
    std::optional<uint64_t> helper_resumes_at;
  };

  struct Store {
    uint64_t address = 0;
    uint64_t end = 0;
    uint8_t origin = 0;
  };

  void execute(const machine::Executed& done);
  void set_pointer(uint64_t pointer, bool is_relative);
  void grow(Stack& stack, uint64_t pointer, const binary::Symbol* function, bool is_new_frame, Tenant tenant);
  void unwind(Stack& stack, uint64_t pointer);
  void name_slot(const Store& store);
  bool name_locals(uint64_t code_address, const Store* store, bool needs_scope);
  void follow_transfer(const ir::Instruction& instruction, uint64_t destination);
  void enter_function(bool is_handler);
  void enter_handler(uint64_t resumes_at);
  void push_exception_frame();

  const binary::Symbol* function_at(uint64_t address);
  const binary::Symbol* running_function();
  bool is_in_own_frame();
  /// `use` is a register that is saved there, or one of the other uses in stack_tracker.cpp.
  Tenant tenant_of(const binary::Symbol* function, unsigned use);

  Holders& holders_;
  Occupancy& occupancy_;
  const Rerun& rerun_;
  machine::Interpreter& run_;
  const arch::Architecture& isa_;

  Stack stack_;
  std::vector<Stack> suspended_;
  Activation running_;
  absl::flat_hash_map<uint64_t, Activation> interrupted_;  // By where they resume.
  bool is_pointer_constant_ = false;                       // The latest step has set it to a constant.

  std::vector<Store> stores_;  // Of this step.
  absl::flat_hash_map<uint64_t, const binary::Symbol*> functions_;
  absl::flat_hash_map<std::pair<const binary::Symbol*, unsigned>, Tenant> tenants_;
  absl::flat_hash_map<const binary::Placement*, HolderId> local_holders_;
};

}  // namespace bec::report
