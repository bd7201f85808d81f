#pragma once

#include <span>

#include "arm/isa.h"
#include "arm/services.h"
#include "ir/micro_ops.h"

namespace bec::arm {

/// In the order of their encodings. Each odd one is the opposite of the one before it.
enum class Condition : uint8_t { Eq, Ne, Cs, Cc, Mi, Pl, Vs, Vc, Hi, Ls, Ge, Lt, Gt, Le, Always };

/// One instruction as LLVM describes it, whether decoded or in the compiler.
struct Operands {
  /// The explicit ones in LLVM's order, without the predicate and the optional flags. Register dN is given as
  /// s(2N).
  std::span<const ir::Operand> values;
  Condition condition = Condition::Always;
  bool sets_flags = false;  ///< Where that is optional.
  uint64_t address = 0;
  uint8_t size = 0;
};

inline constexpr ir::Register t0 = ir::first_temporary;
inline constexpr ir::Register t1 = t0 + 1;
inline constexpr ir::Register t2 = t0 + 2;
inline constexpr ir::Register t3 = t0 + 3;

/// An operand that a register or a number turns into by itself.
struct Value : ir::Operand {
  Value(ir::Operand operand) : ir::Operand(operand) {}        // NOLINT(google-explicit-constructor)
  Value(ir::Register number) : ir::Operand{.reg = number} {}  // NOLINT(google-explicit-constructor)
};
inline Value constant(uint64_t value) { return ir::Operand::of_constant(static_cast<uint32_t>(value)); }

/// Collects the micro-operations of one instruction. It adds the guard of a conditional one, and clears the
/// lowest bits of whatever is written to sp.
class StepBuilder {
 public:
  StepBuilder(const Isa& isa, const Operands& operands) : isa_(isa), operands_(operands) {}

  const Isa& isa() const { return isa_; }
  bool sets_flags() const { return operands_.sets_flags; }
  uint64_t next_address() const { return operands_.address + operands_.size; }
  /// What the pc reads as.
  uint64_t pc_value() const { return operands_.address + 4; }

  size_t operand_count() const { return operands_.values.size(); }
  ir::Register reg(size_t index) const { return operands_.values[index].reg; }
  uint32_t immediate(size_t index) const { return static_cast<uint32_t>(operands_.values[index].constant); }
  /// A register or an immediate as a source. The pc is a constant.
  Value source(size_t index) const;
  /// The same as the base of an address, for which the pc is aligned to a word.
  Value base(size_t index) const {
    return reg(index) == pc ? constant(pc_value() & ~uint64_t{3}) : source(index);
  }

  /// Each of these returns its result. One of constants that would go to a temporary is folded.
  Value compute(ir::Register result, ir::Op op, Value a, Value b = constant(0));
  Value move(ir::Register result, Value value) { return compute(result, ir::Op::Move, value); }
  /// From the lowest `width` bits.
  Value extend(ir::Register result, Value value, unsigned width, bool is_signed);
  /// Of `width` bits from `lowest` on. Into a flag, it uses t3.
  Value extract(ir::Register result, Value value, unsigned lowest, unsigned width, bool is_signed);

  /// The references last until the next micro-operation is added.
  ir::Instruction& load(ir::Register result, Value base, int64_t offset, unsigned width,
                        bool is_signed = false);
  ir::Instruction& store(Value value, Value base, int64_t offset, unsigned width);
  ir::Instruction& serve(Service service);
  ir::Instruction& add(ir::Instruction operation);

  /// Goes to a fixed address if the instruction's condition holds.
  void branch(uint64_t target);
  /// To an address whose lowest bit must be set, since that selects Thumb code.
  void exchange(ir::Kind kind, Value destination);
  /// To an address whose lowest bit is ignored.
  void jump(ir::Kind kind, Value destination);

  void set_sign_and_zero(Value result);

  /// The architecture leaves it undefined or unpredictable, so it traps.
  void refuse() { is_refused_ = true; }

  ir::MicroOps finish() &&;

 private:
  /// Adds what computes the condition, and returns the branch that is taken if it holds.
  ir::Instruction test(Condition condition);
  void check_stack_limit();

  const Isa& isa_;
  Operands operands_;
  ir::MicroOps operations_;
  bool is_condition_tested_ = false;
  bool is_refused_ = false;
};

}  // namespace bec::arm
