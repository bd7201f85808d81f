#include "report/findings/static_findings.h"

#include <fmt/core.h>

#include "report/findings/variables.h"
#include "support/text.h"

namespace bec::report {
namespace {

Code list_code(const StaticView& view, const binary::Executable* executable) {
  const ir::Program& program = view.analysis.program();
  std::vector<CodeLine> listing;
  for (const ir::FunctionId chosen : view.functions) {
    const ir::Function& function = program.functions[chosen];
    program.for_each_step(program.blocks[function.first].first, program.blocks[function.end - 1].end,
                          [&](ir::InstructionId id) {
                            const std::span<const ir::Instruction> step = program.step_at(id);
                            listing.push_back({{step.begin(), step.end()},
                                               function.name,
                                               view.assembly(id),
                                               view.executions ? (*view.executions)[id] : 1});
                          });
  }
  return {std::move(listing), executable};
}

/// The surface is counted just after each instruction, so its variables are those before the next one.
const std::vector<binary::Holding>& holdings_after(const Code& code, size_t index) {
  const ir::Instruction& instruction = code.lines[index].operations.back();
  const bool leaves = instruction.kind == ir::Kind::Jump || instruction.kind == ir::Kind::Return;
  return code.debug.origins[leaves ? index : code.find(instruction.next_address()).value_or(index)].holdings;
}

void count(Findings& findings, const analysis::Analysis& analysis) {
  const Code& code = findings.code;
  VariableRows variables(findings);
  findings.name_registers();
  std::vector<Counts> by_instruction(code.lines.size());
  for (size_t index = 0; index < code.lines.size(); ++index) {
    const ir::InstructionId id = *analysis.program().instruction_at(code.lines[index].address());
    const std::vector<binary::Holding>& holdings = holdings_after(code, index);
    findings.steps += code.lines[index].executions;
    for (ir::Register reg = 0; reg < findings.registers.size(); ++reg) {
      const uint64_t surface =
          std::popcount(exposed_after(analysis, findings.registers, id, reg)) * code.lines[index].executions;
      if (surface == 0) continue;
      const auto held = std::ranges::find(holdings, reg, &binary::Holding::reg);
      const size_t variable = held != holdings.end() ? held->variable : variables.unnamed(reg, index, true);
      by_instruction[index][0] += surface;
      findings.rows_of(Scope::Register)[reg].counts[0] += surface;
      findings.rows_of(Scope::Variable)[variable].counts[0] += surface;
    }
  }
  findings.count_code(by_instruction);
}

void write_record(Findings& findings, const StaticView& view, const binary::Executable* executable) {
  const ir::Program& program = view.analysis.program();
  if (executable != nullptr) findings.record.emplace_back("instruction set", executable->isa->name);
  findings.record.emplace_back("rules", view.level);
  findings.record.emplace_back("instructions", with_commas(findings.code.lines.size()));
  findings.record.emplace_back("weights", view.executions ? "the fault-free run" : "each instruction once");
  if (view.functions.size() != program.functions.size()) {
    findings.warnings.push_back(fmt::format("Only {} of the {} functions are counted.", view.functions.size(),
                                            program.functions.size()));
  }
  if (view.unseen_steps != 0) {
    findings.warnings.push_back(
        fmt::format("{} steps are in code that the analysis has not found, and are not counted.",
                    with_commas(view.unseen_steps)));
  }
  if (const uint64_t count = view.approximations().instructions; count != 0) {
    findings.notes.push_back(
        fmt::format("Instructions for which the analysis assumes the worst: {}.", with_commas(count)));
  }
  findings.assumptions = {
      ("A fault flips one bit of one register, once. Memory, the program counter and the pipeline are free "
       "of "
       "faults."),
      "The surface is an upper bound: a bit in it is not shown to be masked, and may still do no harm.",
      "Known bits hold in fault-free runs, for every input.",
      "Equivalent faults have the same effect as long as the faulty run stays on the control-flow graph.",
      "No pointer overwrites the registers that a function has saved in its frame."};
}

}  // namespace

Findings findings_of(const StaticView& view, const binary::Executable* executable) {
  Findings findings{
      .code = list_code(view, executable),
      .program = view.file,
      .sha256 = executable != nullptr ? executable->sha256 : "",
      .registers = view.registers,
      .convention = executable != nullptr ? executable->isa->convention : arch::CallingConvention{},
      .basis = view.executions ? "profiled" : "static",
      .columns = {"surface"}};
  findings.analysis = {std::shared_ptr<void>(), &view.analysis};  // Borrowed.
  count(findings, view.analysis);
  findings.space = findings.steps * view.register_bits();
  write_record(findings, view, executable);
  return findings;
}

}  // namespace bec::report
