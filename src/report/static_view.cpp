#include "report/static_view.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <utility>

#include "analysis/flow_graph.h"
#include "analysis/notation.h"

namespace bec::report {

using analysis::Edge;

std::vector<RegisterRow> StaticView::register_rows(ir::InstructionId id) const {
  const ir::Program& program = analysis.program();
  const uint64_t all = bits::low_mask(program.width);
  const ir::Instruction* linked = nullptr;
  std::vector<std::pair<Edge, analysis::OperandLinks>> ways;

  std::vector<RegisterRow> rows;
  ir::for_each_input(program.step_at(id), [&](ir::Register reg, const ir::Instruction& reader) {
    const ir::InstructionId reader_id = program.id_of(reader);
    if (std::exchange(linked, &reader) != &reader) {
      ways.clear();
      for (const Edge edge : {Edge::Next, Edge::Taken}) {
        if (analysis.may_leave(reader_id, edge))
          ways.emplace_back(edge, analysis.operand_links(reader_id, edge));
      }
    }
    const size_t first = rows.size();
    for (const auto& [edge, both] : ways) {
      const analysis::Links links = reg == reader.a.reg   ? both.a
                                    : reg == reader.b.reg ? both.b
                                                          : analysis::Links{};
      rows.push_back({reg, false, edge, analysis.value_before(reader_id, reg),
                      all & ~analysis.exposed_before(id, reg),
                      analysis::describe_links(links, reader, program)});
    }
    if (rows.size() == first + 2 && rows[first].classes == rows.back().classes) rows.pop_back();
    if (rows.size() == first + 1) rows.back().edge.reset();
  });
  ir::for_each_output(program.step_at(id), [&](ir::Register reg, const ir::Instruction& writer) {
    rows.push_back({.reg = reg,
                    .written = true,
                    .value = reg == writer.result ? analysis.result_value(program.id_of(writer))
                                                  : bits::Value::unknown(program.width),
                    .masked = all & ~analysis.exposed_after(program.last_of_step(id), reg)});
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
    program.for_each_step(row.first, row.end, [&](ir::InstructionId instruction) {
      const uint64_t times = executions ? (*executions)[instruction] : 1;
      ++row.instructions;
      row.steps += times;
      row.counts.add(counts[instruction], times);
    });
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
      program.for_each_step(block.first, block.end, [&](ir::InstructionId first) {
        const std::span<const ir::Instruction> step = program.step_at(first);
        const bool unresolved = block.unresolved && first + step.size() == block.end;
        const bool is_opaque = std::ranges::count(step, ir::Kind::Opaque, &ir::Instruction::kind) != 0;
        if (unresolved)
          (step.back().kind == ir::Kind::Call ? found.unresolved_calls : found.unresolved_jumps)
              .push_back(first);
        if (is_opaque) found.opaque.push_back(first);
        if (unresolved || is_opaque || analysis.graph().has_unresolved_jump(function)) ++found.instructions;
      });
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
    total.instructions += row.instructions;
    total.steps += row.steps;
    total.counts.add(row.counts);
  }
  return total;
}

}  // namespace bec::report
