#include "report/findings/variables.h"

namespace bec::report {
namespace {

/// The register that the instruction only copies, if it does.
ir::Register copied_by(const ir::Instruction& instruction) {
  if (instruction.kind != ir::Kind::Compute) return ir::no_register;
  const ir::Operand zero = ir::Operand::of_constant(0);
  const bool adds = instruction.op == ir::Op::Add;
  if (instruction.op == ir::Op::Move || (adds && instruction.b == zero)) return instruction.a.reg;
  return adds && instruction.a == zero ? instruction.b.reg : ir::no_register;
}

}  // namespace

VariableRows::VariableRows(Findings& findings) : findings_(findings) {
  for (const binary::Variable& variable : findings.code.debug.variables)
    findings.rows_of(Scope::Variable).push_back({variable.name, variable.function, variable.declared});
}

size_t VariableRows::unnamed(ir::Register reg, size_t instruction, bool may_be_return_address) {
  std::pair<std::string, std::string> key;
  if (reg == findings_.convention.stack_pointer) {
    key.first = "(stack pointer)";
  } else if (reg == findings_.convention.return_address && may_be_return_address) {
    key.first = "(return address)";
  } else {
    key = {"(unnamed " + findings_.registers[reg].name + ")",
           function_name(findings_.code.lines[instruction])};
  }
  std::vector<Row>& rows = findings_.rows_of(Scope::Variable);
  const auto [entry, is_new] = unnamed_.try_emplace(key, rows.size());
  if (is_new) rows.push_back({key.first, key.second});
  return entry->second;
}

VariableTracker::VariableTracker(Findings& findings)
    : code_(findings.code),
      convention_(findings.convention),
      rows_(findings),
      holders_(findings.registers.size()) {}

const std::vector<size_t>& VariableTracker::advance(uint64_t step, size_t instruction) {
  if (previous_ && previous_->first + 1 == step) {
    for (const ir::Instruction& operation : code_.lines[previous_->second].operations)
      execute(operation, previous_->second, code_.lines[instruction].address());
  } else {
    callers_.clear();
    for (ir::Register reg = 0; reg < holders_.size(); ++reg)
      holders_[reg] = rows_.unnamed(reg, instruction, true);
  }
  previous_ = {step, instruction};
  for (const binary::Holding& holding : code_.debug.origins[instruction].holdings) {
    if (holding.reg < holders_.size()) holders_[holding.reg] = holding.variable;
  }
  return holders_;
}

void VariableTracker::execute(const ir::Instruction& done, size_t instruction, uint64_t next_address) {
  // GCC often loses track of a parameter once it is copied to a saved register, so a copy keeps the name.
  const ir::Register source = copied_by(done);
  const bool is_named = source < holders_.size() && holders_[source] < code_.debug.variables.size();
  done.for_each_write([&](ir::Register reg) {
    if (reg >= holders_.size()) return;
    holders_[reg] =
        is_named ? holders_[source] : rows_.unnamed(reg, instruction, done.kind != ir::Kind::Compute);
  });
  constexpr size_t deepest = 4096;  // Calls that never return must not fill the memory.
  if (done.kind == ir::Kind::Call) {
    if (callers_.size() == deepest) callers_.clear();
    callers_.push_back({done.next_address(), holders_});
  } else if (done.kind == ir::Kind::Return && !callers_.empty() &&
             callers_.back().resumes_at == next_address) {
    for (ir::Register reg = 0; reg < holders_.size(); ++reg) {
      if (convention_.is_callee_saved(reg)) holders_[reg] = callers_.back().holders[reg];
    }
    callers_.pop_back();
  }
}

}  // namespace bec::report
