#include "report/findings/variables.h"

namespace bec::report {

ir::Register copied_by(const ir::Instruction& instruction) {
  if (instruction.kind != ir::Kind::Compute) return ir::no_register;
  const ir::Operand zero = ir::Operand::of_constant(0);
  const bool adds = instruction.op == ir::Op::Add;
  if (instruction.op == ir::Op::Move || (adds && instruction.b == zero)) return instruction.a.reg;
  return adds && instruction.a == zero ? instruction.b.reg : ir::no_register;
}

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
  } else if (findings_.registers.is_flag(reg)) {
    key = {"(flags)", function_name(findings_.code.lines[instruction])};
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
      layout_(findings.registers),
      convention_(findings.convention),
      rows_(findings),
      holders_(findings.registers.size()) {}

const std::vector<size_t>& VariableTracker::advance(uint64_t step, size_t instruction) {
  if (previous_ && previous_->first + 1 == step) {
    execute(previous_->second, code_.lines[instruction].address());
  } else {
    callers_.clear();
    for (ir::Register reg = 0; reg < holders_.size(); ++reg) {
      if (!layout_.fields_of(reg).empty()) holders_[reg] = rows_.unnamed(reg, instruction, true);
    }
  }
  previous_ = {step, instruction};
  for (const binary::Holding& holding : code_.debug.origins[instruction].holdings) {
    if (holding.reg < holders_.size()) holders_[holding.reg] = holding.variable;
  }
  return holders_;
}

void VariableTracker::write(const ir::Instruction& done, size_t instruction) {
  // GCC often loses track of a parameter once it is copied to a saved register, so a copy keeps the name.
  const ir::Register source = copied_by(done);
  const bool is_named = source < holders_.size() && holders_[source] < code_.debug.variables.size();
  const bool links = code_.lines[instruction].operations.back().kind == ir::Kind::Call;
  const bool restores = done.kind != ir::Kind::Compute &&
                        (!convention_.reuses_return_address || done.a.reg == convention_.stack_pointer);
  done.for_each_write([&](ir::Register field) {
    if (field >= holders_.size()) return;
    const ir::Register reg = layout_.whole_of(field);
    holders_[reg] = is_named && !layout_.is_flag(reg) ? holders_[source]
                                                      : rows_.unnamed(reg, instruction, links || restores);
  });
}

void VariableTracker::execute(size_t instruction, uint64_t next_address) {
  const ir::MicroOps& operations = code_.lines[instruction].operations;
  const ir::Instruction& done = operations.back();
  // The results do not tell whether a guard has held, unless it has skipped a transfer.
  if (done.is_transfer() && ir::guard_of(operations) != nullptr && next_address == done.next_address())
    return;
  for (const ir::Instruction& operation : operations) write(operation, instruction);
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
