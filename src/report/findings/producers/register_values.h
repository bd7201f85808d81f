#pragma once

#include "report/findings/producers/ledger.h"
#include "report/findings/rerun.h"

namespace bec::report {

/// Follows a run to tell which instruction has produced the value in each register, and tells the ledger of
/// the values' uses and variables.
///
/// Moving a value does not produce it, whether to another register, through a slot of the stack, or through
/// the frame of an exception. But a function that copies an argument or a result of another takes it over:
/// the source has a new variable there, and it is this function that makes the value wait.
class RegisterValues {
 public:
  /// All three must outlive it, and `rerun` is at its start.
  RegisterValues(const Findings& findings, Rerun& rerun, Ledger& ledger);

  /// Moves to just before that step, or to the end of the run.
  void advance_to(uint64_t step);

  ProductId product_in(ir::Register reg) const { return values_[reg].product; }

 private:
  static constexpr ProductId no_product = ~ProductId{0};

  struct Value {
    ProductId product = no_product;  // A temporary has one only if it is a copy.
    uint64_t since = 0;              // The first step before which it exists.
    bool is_preserved = false;       // Its function has left it in a register that calls must keep.
    bool is_interrupted = false;     // It was in a register when the handler that is running began.
    bool points_into_frame = false;  // It is the stack pointer plus a constant.
  };

  /// A value in memory that a load may bring back.
  struct Slot {
    Value value;
    ir::Register reg = 0;
    unsigned size = 0;
    bool is_saved = false;  // On behalf of other code, and so perhaps not on the stack.
  };

  /// The registers as a processor found them when it stacked some for a handler.
  struct Frame {
    std::vector<Value> values;
    std::vector<uint64_t> contents;
  };

  void follow_step();
  void execute(const machine::Executed& done);
  void store(const machine::Executed& done);
  bool reload(const machine::Executed& done);
  void update_slots();
  void follow_handlers();
  uint64_t unstack();
  void set_interrupted(bool is_interrupted);

  /// The register that the operation only copies, if it does.
  ir::Register source_of(const ir::Instruction& operation) const;
  void copy(ir::Register to, Value value);
  void produce(ir::Register reg, size_t instruction, bool is_link = false);
  void move_stack_pointer(uint64_t pointer);
  void use(ir::Register reg);
  std::span<const binary::Holding> holdings() const;
  void name(ir::Register reg, binary::VariableId variable);

  bool is_foreign(const Value& value) const;
  /// Whether the running function can only be holding it for other code.
  bool is_entrusted(const Value& value) const;
  bool is_preserved(ir::Register reg) const;
  bool is_frame_access(const ir::Instruction& access) const;
  uint64_t contents_of(ir::Register reg) const;

  const Findings& findings_;
  const arch::CallingConvention& convention_;
  Rerun& rerun_;
  Ledger& ledger_;
  std::vector<uint32_t> functions_;  // By instruction, a number for its function.

  uint64_t now_ = 0;        // The step that is being followed.
  size_t instruction_ = 0;  // That step's.
  machine::RegisterUses used_;
  std::array<Value, ir::temporary_limit> values_{};
  absl::flat_hash_map<uint64_t, Slot> slots_;      // By address.
  std::vector<std::pair<uint64_t, Slot>> stores_;  // Of this step.
  absl::flat_hash_map<uint64_t, Frame> frames_;    // By their lowest addresses.
  uint64_t stack_pointer_ = 0;
  absl::flat_hash_map<uint64_t, Value> outer_pointers_;  // The stack pointers that were lowered, by contents.
};

}  // namespace bec::report
