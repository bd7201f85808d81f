#include "report/static_view.h"

#include <fmt/core.h>
#include <tbb/parallel_pipeline.h>

#include <algorithm>

#include "analysis/flow_graph.h"

namespace bec::report {

uint64_t StaticView::register_bits() const {
  uint64_t sum = 0;
  for (ir::Register reg = 0; reg < registers.size(); ++reg) sum += registers[reg].width;
  return sum;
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
        // With a guard, the step ends in the next block.
        const bool is_split = first + step.size() > block.end;
        const bool unresolved = (block.unresolved && first + step.size() >= block.end) ||
                                (is_split && program.blocks[id + 1].unresolved &&
                                 first + step.size() == program.blocks[id + 1].end);
        const bool is_opaque = std::ranges::count(step, ir::Kind::Opaque, &ir::Instruction::kind) != 0;
        const ir::Block& last = program.blocks[is_split ? id + 1 : id];
        const bool calls = step.back().kind == ir::Kind::Call || last.is_tail_call;
        if (unresolved && step.back().role != ir::Role::TrapReturn)
          (calls ? found.unresolved_calls : found.unresolved_jumps).push_back(first);
        if (last.assumes_table && first + step.size() == last.end) found.assumed_tables.push_back(first);
        if (is_opaque) found.opaque.push_back(first);
        if (unresolved || is_opaque || analysis.graph().has_unresolved_jump(function)) ++found.instructions;
      });
    }
  }
  return found;
}

std::string_view name_of(analysis::Way way) {
  constexpr std::array names = {"not taken", "taken", "executed", "skipped"};
  return names[static_cast<size_t>(way)];
}

void print_each(const std::vector<FunctionRow>& rows,
                const std::function<std::string(const FunctionRow&)>& text_of) {
  constexpr size_t most_texts = 256;  // A large listing is never in memory at once.
  size_t begun = 0;
  const auto next_row = [&](tbb::flow_control& control) {
    if (begun == rows.size()) control.stop();
    return begun++;
  };
  tbb::parallel_pipeline(
      most_texts,
      tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, next_row) &
          tbb::make_filter<size_t, std::string>(tbb::filter_mode::parallel,
                                                [&](size_t index) { return text_of(rows[index]); }) &
          tbb::make_filter<std::string, void>(tbb::filter_mode::serial_in_order,
                                              [](const std::string& text) { fmt::print("{}", text); }));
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
