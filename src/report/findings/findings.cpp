#include "report/findings/findings.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "support/error.h"

namespace bec::report {

void add_to(Counts& sum, const Counts& part) { std::ranges::transform(sum, part, sum.begin(), std::plus()); }

std::string function_name(const CodeLine& line) {
  return line.function.empty() ? "(no symbol)" : line.function;
}

bool Timeline::add_step(uint64_t step, size_t instruction, const Window& window) {
  if (step < window.first || steps.size() == window.length) {
    is_cut = true;
    return false;
  }
  steps.push_back(step);
  instructions.push_back(instruction);
  return true;
}

size_t Findings::instruction_of(const results::StepRow& row) const {
  const std::optional<size_t> instruction = code.find(row.address);
  if (!instruction) throw InputError("{} is damaged: step {} has no instruction", path, row.step);
  return *instruction;
}

void Findings::name_registers() {
  for (ir::Register reg = 0; reg < registers.size(); ++reg)
    rows_of(Scope::Register).push_back({registers.fields_of(reg).empty() ? "" : registers[reg].name});
}

Row Findings::instruction_row(size_t instruction) const {
  if (instruction >= code.lines.size()) return {std::string(outside_names[instruction - code.lines.size()])};
  const CodeLine& line = code.lines[instruction];
  return {fmt::format("{:#x}", line.address()), function_name(line), code.source_line(instruction)};
}

Row Findings::line_row(size_t instruction) const {
  Row row = instruction_row(instruction);
  if (instruction >= code.lines.size()) return row;
  row.name = code.describe(row.line);
  if (row.line.file == binary::no_file) return row;
  const std::string& written_in = code.debug.origins[instruction].frames.front().function;
  if (!written_in.empty()) row.function = written_in;
  return row;
}

std::string Findings::describe_place(size_t instruction) const {
  const Row row = instruction_row(instruction);
  return row.line.file == binary::no_file ? row.name : code.describe(row.line);
}

void Findings::count_code(const std::vector<Counts>& by_instruction) {
  std::map<std::string, Row> functions;
  std::map<std::pair<binary::SourceLine, std::string>, Row> lines;  // Code without a line, by function.
  for (size_t index = 0; index < code.lines.size(); ++index) {
    const Counts& counts = by_instruction[index];
    Row& row = rows_of(Scope::Instruction).emplace_back(instruction_row(index));
    row.counts = counts;
    add_to(total, counts);
    add_to(functions.try_emplace(row.function, Row{row.function}).first->second.counts, counts);
    const std::string within = row.line.file != binary::no_file ? "" : row.function;
    add_to(lines.try_emplace({row.line, within}, line_row(index)).first->second.counts, counts);
  }
  for (auto& [name, row] : functions) rows_of(Scope::Function).push_back(std::move(row));
  for (auto& [place, row] : lines) rows_of(Scope::Line).push_back(std::move(row));

  if (!code.debug.damage.empty())
    notes.push_back("Some of the debug information cannot be read: " + code.debug.damage);
  if (code.debug.files.empty() && !sha256.empty())
    notes.emplace_back(
        "The program has no debug information. Compile it with -g to see lines and variables.");
}

}  // namespace bec::report
