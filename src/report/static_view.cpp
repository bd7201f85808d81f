#include "report/static_view.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "analysis/flow_graph.h"
#include "report/notation.h"

namespace bec::report {

using analysis::Edge;

std::vector<RegisterRow> StaticView::register_rows(ir::InstructionId id) const {
  const ir::Program& program = analysis.program();
  const ir::Instruction& instruction = program.instructions[id];
  const uint64_t all = bits::low_mask(program.width);
  std::vector<std::pair<Edge, analysis::OperandLinks>> ways;
  for (const Edge edge : {Edge::Next, Edge::Taken}) {
    if (analysis.may_leave(id, edge)) ways.emplace_back(edge, analysis.operand_links(id, edge));
  }

  std::vector<RegisterRow> rows;
  instruction.for_each_read([&](ir::Register reg) {
    const size_t first = rows.size();
    for (const auto& [edge, both] : ways) {
      const analysis::Links links = reg == instruction.a.reg   ? both.a
                                    : reg == instruction.b.reg ? both.b
                                                               : analysis::Links{};
      rows.push_back({reg, false, edge, analysis.value_before(id, reg),
                      all & ~analysis.exposed_before(id, reg), describe_links(links, instruction, program)});
    }
    if (rows.size() == first + 2 && rows[first].classes == rows.back().classes) rows.pop_back();
    if (rows.size() == first + 1) rows.back().edge.reset();
  });
  instruction.for_each_write([&](ir::Register reg) {
    rows.push_back(
        {.reg = reg,
         .written = true,
         .value = reg == instruction.result ? analysis.result_value(id) : bits::Value::unknown(program.width),
         .masked = all & ~analysis.exposed_after(id, reg)});
  });
  return rows;
}

std::vector<FunctionRow> StaticView::function_rows() const {
  const ir::Program& program = analysis.program();
  const std::vector<analysis::Counts> counts = count_sites(analysis);
  std::vector<FunctionRow> rows;
  for (const ir::FunctionId id : functions) {
    const ir::Function& function = program.functions[id];
    FunctionRow row{id, program.blocks[function.first].first, program.blocks[function.end - 1].end};
    for (ir::InstructionId instruction = row.first; instruction < row.end; ++instruction) {
      const uint64_t times = executions ? (*executions)[instruction] : 1;
      row.steps += times;
      row.counts.add(counts[instruction], times);
    }
    rows.push_back(row);
  }
  return rows;
}

Approximations StaticView::approximations() const {
  const ir::Program& program = analysis.program();
  Approximations found;
  for (const ir::FunctionId function : functions) {
    for (ir::BlockId id = program.functions[function].first; id < program.functions[function].end; ++id) {
      const ir::Block& block = program.blocks[id];
      for (ir::InstructionId instruction = block.first; instruction < block.end; ++instruction) {
        const ir::Kind kind = program.instructions[instruction].kind;
        const bool unresolved = block.unresolved && instruction + 1 == block.end;
        if (unresolved)
          (kind == ir::Kind::Call ? found.unresolved_calls : found.unresolved_jumps).push_back(instruction);
        if (kind == ir::Kind::Opaque) found.opaque.push_back(instruction);
        if (unresolved || kind == ir::Kind::Opaque || analysis.graph().jumps_blindly(function))
          ++found.instructions;
      }
    }
  }
  return found;
}

void print_each(const std::vector<FunctionRow>& rows,
                const std::function<std::string(const FunctionRow&)>& text_of) {
  constexpr size_t batch = 256;  // A large listing is never in memory at once.
  for (size_t first = 0; first < rows.size(); first += batch) {
    std::vector<std::string> texts(std::min(batch, rows.size() - first));
    tbb::parallel_for(size_t{0}, texts.size(),
                      [&](size_t index) { texts[index] = text_of(rows[first + index]); });
    for (const std::string& text : texts) fmt::print("{}", text);
  }
}

FunctionRow total_of(const std::vector<FunctionRow>& rows) {
  FunctionRow total;
  for (const FunctionRow& row : rows) {
    total.end += row.end - row.first;
    total.steps += row.steps;
    total.counts.add(row.counts);
  }
  return total;
}

}  // namespace bec::report
