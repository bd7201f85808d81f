#pragma once

#include <functional>
#include <map>
#include <string>

#include "arm/lowering/step_builder.h"

/// The one table from LLVM's opcodes to micro-operations, for the decoder and the compiler's plugin alike.
namespace bec::arm {

using Lowering = std::function<void(StepBuilder& step)>;

class LoweringTable {
 public:
  /// `opcodes` are LLVM's names, separated by spaces.
  void add(std::string_view opcodes, const Lowering& lowering);
  const Lowering* find(std::string_view opcode) const;

 private:
  std::map<std::string, Lowering, std::less<>> by_opcode_;
};

void add_arithmetic(LoweringTable& table);
void add_bit_fields(LoweringTable& table);
void add_products(LoweringTable& table);
void add_saturating_and_parallel(LoweringTable& table);
void add_accesses(LoweringTable& table);
void add_branches(LoweringTable& table);
void add_system(LoweringTable& table);
void add_floats(LoweringTable& table);

/// Null for an opcode that is not modelled.
const Lowering* find_lowering(std::string_view opcode);

ir::MicroOps lower(const Lowering& lowering, const Isa& isa, const Operands& operands);

}  // namespace bec::arm
