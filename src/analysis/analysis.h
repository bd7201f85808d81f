#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "ir/program.h"

namespace bec::analysis {

enum class Level : uint8_t {
  Paper,  ///< The paper's Algorithms 1 to 3, restricted to where they are sound.
  Bit,    ///< Every static rule that we have.
};

/// How control left an instruction. Only a Branch has a Taken edge.
enum class Edge : uint8_t { Next, Taken };

/// What a flip of one bit, just before an instruction that reads its register, is known to amount to. A link
/// relates faults of one execution of that instruction only.
struct Link {
  enum class Kind : uint8_t {
    Own,     ///< Nothing is known: it needs its own run.
    Masked,  ///< The trace stays the fault-free one.
    Stays,   ///< Equivalent to the same flip just after the instruction.
    Moves,   ///< Equivalent to a flip of `bit` of the result just after the instruction.
    JoinsA,  ///< Equivalent to a flip of `bit` of operand `a`, at the same moment, whose own link is no
             ///< Joins.
    JoinsB,  ///< Likewise for operand `b`.
  };
  Kind kind = Kind::Own;
  uint8_t bit = 0;
  /// The two faults leave different values in bits that nothing on the control-flow graph reads, so they are
  /// equivalent only while the faulty run stays on the graph.
  bool assumes_graph = false;
};

using Links = std::array<Link, 64>;  ///< By bit.

/// The static analysis of a program, valid for every input. All queries are safe from several threads.
class Analysis {
 public:
  /// `program` must outlive the analysis.
  Analysis(const ir::Program& program, Level level);
  ~Analysis();

  const ir::Program& program() const;

  /// For executions in which the fault-free run leaves `instruction`, which reads `reg`, by `edge`.
  Links links(ir::InstructionId instruction, ir::Register reg, Edge edge) const;

  /// The bits of `reg`, just before `instruction`, that can affect the trace of any run, however faulty, that
  /// stays on the control-flow graph. Rests on no known value.
  uint64_t relevant_before(ir::InstructionId instruction, ir::Register reg) const;

  /// The bits of `reg` in which a single flip just after `instruction` is not shown to be masked. Summed over
  /// the registers and the steps of a run, they are its surface.
  uint64_t exposed_after(ir::InstructionId instruction, ir::Register reg) const;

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
