#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <memory>

#include "analysis/level.h"
#include "analysis/link.h"
#include "bits/value.h"
#include "ir/program.h"

namespace bec::analysis {

class BitLiveness;
class FlowGraph;
struct LiveAfter;
struct OperandBits;

/// The static analysis of a program, valid for every input. All queries are safe from several threads. They
/// take micro-operations, so "before a step" is before its first one and "after a step" after its last.
class Analysis {
 public:
  /// Runs two jobs that do not depend on each other, perhaps at once.
  using RunBoth = absl::FunctionRef<void(absl::FunctionRef<void()>, absl::FunctionRef<void()>)>;

  /// `program` must outlive the analysis.
  Analysis(const ir::Program& program, Level level);
  Analysis(const ir::Program& program, Level level, RunBoth run_both);
  ~Analysis();

  const ir::Program& program() const;
  const FlowGraph& graph() const;

  /// For executions in which the fault-free run leaves `instruction`, which reads `reg`, by `edge`.
  Links links(ir::InstructionId instruction, ir::Register reg, Edge edge) const;

  /// The same for both operands at once.
  OperandLinks operand_links(ir::InstructionId instruction, Edge edge) const;

  /// The same for an execution after which these bits are live too, for a reason that the graph does not
  /// show.
  OperandLinks operand_links(ir::InstructionId instruction, Edge edge, const LiveAfter& also_live) const;

  /// The bits of both operands whose link is `Own`.
  OperandBits own_bits(ir::InstructionId instruction, Edge edge) const;

  /// Whether a fault-free run may leave `instruction` by `edge`.
  bool may_leave(ir::InstructionId instruction, Edge edge) const;

  /// The bits of `reg`, just before `instruction`, that can affect the trace of any run, however faulty, that
  /// stays on the control-flow graph. Rests on no known value.
  uint64_t relevant_before(ir::InstructionId instruction, ir::Register reg) const;

  /// The bits of `reg` in which a single flip just after `instruction` is not shown to be masked. Summed over
  /// the registers and the steps of a run, they are its surface.
  uint64_t exposed_after(ir::InstructionId instruction, ir::Register reg) const;
  uint64_t exposed_before(ir::InstructionId instruction, ir::Register reg) const;
  const BitLiveness& exposed() const;

  /// What `reg`, which `instruction` reads, can hold in a fault-free run.
  bits::Value value_before(ir::InstructionId instruction, ir::Register reg) const;

  /// What `instruction` can write to its result in a fault-free run.
  bits::Value result_value(ir::InstructionId instruction) const;

  /// Whether what is known of `reg`, which `instruction` reads, allows `value`. A fault-free run that
  /// contradicts it has broken a premise of the analysis.
  bool admits(ir::InstructionId instruction, ir::Register reg, uint64_t value) const;

  /// Whether an indirect Jump or Call that goes to `target` stays on the graph. A Return does if it resumes
  /// after the latest call that has not returned.
  bool allows_transfer(ir::InstructionId instruction, uint64_t target) const;

 private:
  struct Facts;
  std::unique_ptr<const Facts> facts_;
};

}  // namespace bec::analysis
