#include "harden/listing.h"

#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "binary/recover.h"
#include "binary/symbol_lookup.h"
#include "harden/ordinary_stores.h"
#include "ir/register_layout.h"
#include "platform/board/substitutions.h"
#include "platform/loading/program_files.h"
#include "protect/handler.h"
#include "protect/plan.h"
#include "support/error.h"

namespace bec::harden {
namespace {

Step describe(std::span<const ir::Instruction> operations, const binary::DebugInfo& debug,
              const binary::Origin& origin) {
  Step step{.operations = {operations.begin(), operations.end()}};
  ir::for_each_input(operations,
                     [&](ir::Register reg, const ir::Instruction&) { step.reads |= bits::bit(reg); });
  ir::for_each_output(operations,
                      [&](ir::Register reg, const ir::Instruction&) { step.writes |= bits::bit(reg); });
  for (const binary::Holding& holding : origin.holdings)
    step.variables[holding.reg] = debug.variables[holding.variable].name;
  const auto has_line = [](const binary::Frame& frame) {
    return frame.line.number != 0 && frame.line.file != binary::no_file;
  };
  if (origin.frames.empty() || !std::ranges::all_of(origin.frames, has_line)) return step;
  for (const binary::Frame& frame : origin.frames)
    step.place.insert(step.place.begin(), {int64_t{frame.line.number} - frame.first_line, frame.column});
  const binary::SourceLine line = origin.frames.front().line;
  step.line = fmt::format("{}:{}", std::filesystem::path(debug.files[line.file].path).filename().string(),
                          line.number);
  return step;
}

/// `numbers` has the step of each micro-operation. The program's blocks also end at guards and calls, but the
/// compiler's do not, so only branches and their targets count here.
std::vector<protect::Flow::Block> blocks_of(const ir::Program& program, const ir::Function& function,
                                            const std::vector<uint32_t>& numbers) {
  const uint32_t first = numbers[program.blocks[function.first].first];
  const uint32_t count = numbers[program.blocks[function.end - 1].end - 1] + 1 - first;
  std::map<uint32_t, std::set<uint32_t>> targets;  // Of each step that ends one of the program's blocks.
  for (const ir::Block& block :
       std::span(program.blocks).subspan(function.first, function.end - function.first)) {
    std::set<uint32_t>& found = targets[numbers[block.end - 1] - first];
    for (const ir::BlockId id : block.successors) {
      const ir::InstructionId next = program.blocks[id].first;
      if (id >= function.first && id < function.end && program.instructions[next].position == 0)
        found.insert(numbers[next] - first);
    }
  }
  std::erase_if(targets, [](const auto& entry) { return entry.second == std::set{entry.first + 1}; });

  std::set<uint32_t> starts = {0};
  for (const auto& [step, found] : targets) {
    if (step + 1 < count) starts.insert(step + 1);
    starts.insert(found.begin(), found.end());
  }
  const std::vector<uint32_t> ordered(starts.begin(), starts.end());
  std::vector<protect::Flow::Block> blocks;
  for (uint32_t index = 0; index < ordered.size(); ++index) {
    const bool is_last = index + 1 == ordered.size();
    protect::Flow::Block& block =
        blocks.emplace_back(protect::Flow::Block{ordered[index], is_last ? count : ordered[index + 1]});
    if (const auto found = targets.find(block.end - 1); found != targets.end()) {
      for (const uint32_t step : found->second)
        block.successors.push_back(std::ranges::lower_bound(ordered, step) - ordered.begin());
      block.takes_edge_checks = block.successors.size() <= 2;
    } else if (!is_last) {
      block.successors.push_back(index + 1);
    }
  }
  return blocks;
}

/// Whether they differ at most in addresses, as builds for two inputs do.
bool is_same_code(const Step& a, const Step& b) {
  return a.reads == b.reads && a.writes == b.writes && a.place == b.place &&
         std::ranges::equal(a.operations, b.operations, {}, &ir::Instruction::kind, &ir::Instruction::kind);
}

}  // namespace

std::unordered_map<uint64_t, StepId> Listing::add(const results::Store& store) {
  const results::Header& header = store.header();
  binary::Executable executable =
      platform::restore_program("the program in " + store.path(), store.files(), header.settings);
  const auto decoder =
      platform::substitute(executable, platform::Substitutions::restore(executable, header.settings));
  if (isa_ && isa_->name != executable.isa->name) {
    throw InputError("{} is for {}, and an earlier campaign for {}; make a plan for each", store.path(),
                     executable.isa->name, isa_->name);
  }
  isa_ = executable.isa;
  has_checks_ |= std::ranges::any_of(
      executable.symbols, [](const binary::Symbol& symbol) { return symbol.name == protect::handler_name; });

  const ir::Program program = binary::recover_program(executable, *decoder);
  std::vector<uint64_t> addresses;
  std::vector<uint32_t> numbers;
  for (const ir::Instruction& operation : program.instructions) {
    if (operation.position == 0) addresses.push_back(operation.address);
    numbers.push_back(addresses.size() - 1);
  }
  const binary::DebugInfo debug = binary::read_debug_info(executable, addresses);
  const std::vector<bool> ordinary_stores = find_ordinary_stores(executable, program);

  std::unordered_map<uint64_t, StepId> ids;
  for (const ir::Function& found : program.functions) {
    if (found.first == found.end) continue;
    const ir::InstructionId first = program.blocks[found.first].first;
    std::vector<Step> steps;
    program.for_each_step(first, program.blocks[found.end - 1].end, [&](ir::InstructionId id) {
      steps.push_back(describe(program.step_at(id), debug, debug.origins[numbers[id]]));
      for (const ir::Instruction& operation : program.step_at(id))
        steps.back().is_ordinary_store |= ordinary_stores[program.id_of(operation)];
    });
    const binary::Symbol* symbol = executable.function_at(addresses[numbers[first]]);
    const binary::Origin& origin = debug.origins[numbers[first]];
    const bool is_named = symbol != nullptr && symbol->address == addresses[numbers[first]];
    const size_t count = steps.size();
    const StepId start = add_function(
        {.name = found.name,
         .symbol =
             is_named ? std::string(protect::stable_symbol(binary::linkage_name_of(*symbol))) : found.name,
         .unit = is_named && origin.is_from_clang ? origin.unit : "",
         .blocks = blocks_of(program, found, numbers)},
        std::move(steps));
    for (StepId offset = 0; offset < count; ++offset)
      ids[addresses[numbers[first] + offset]] = start + offset;
  }
  for (const auto& [address, id] : ids) {
    Step& step = steps_[id];
    const ir::Instruction& last = step.last();
    if ((!last.is_transfer() && last.kind != ir::Kind::Branch) || last.is_indirect()) continue;
    const auto target = ids.find(last.target);
    // A function that an earlier build shares keeps that build's addresses, and its callees.
    if (target == ids.end() || last.address != address || step.callee) continue;
    const uint32_t callee = steps_[target->second].function;
    if (last.kind == ir::Kind::Call || callee != step.function) step.callee = callee;
  }
  return ids;
}

StepId Listing::add_function(Function function, std::vector<Step> steps) {
  for (auto [entry, end] = by_symbol_.equal_range(function.symbol); entry != end; ++entry) {
    const Function& known = functions_[entry->second];
    if (known.unit == function.unit &&
        std::ranges::equal(std::span(steps_).subspan(known.first, known.end - known.first), steps,
                           is_same_code)) {
      return known.first;
    }
  }
  function.first = steps_.size();
  function.end = function.first + steps.size();
  for (Step& step : steps) {
    step.function = functions_.size();
    steps_.push_back(std::move(step));
  }
  by_symbol_.emplace(function.symbol, functions_.size());
  return functions_.emplace_back(std::move(function)).first;
}

uint64_t Listing::flag_registers() const {
  const auto layout = ir::RegisterLayout::of(isa_->registers);
  uint64_t flags = 0;
  for (ir::Register reg = 0; reg < layout.size(); ++reg) {
    if (layout[reg].width != 0 && layout.is_flag(reg)) flags |= bits::bit(reg);
  }
  return flags;
}

uint64_t Listing::value_registers() const {
  const arch::CallingConvention& convention = isa_->convention;
  uint64_t registers = 0;
  for (ir::Register reg = 0; reg < isa_->registers.size(); ++reg) {
    if (isa_->registers[reg].width != 0 && reg != convention.stack_pointer &&
        reg != convention.global_pointer && reg != convention.thread_pointer) {
      registers |= bits::bit(reg);
    }
  }
  return registers & ~flag_registers();
}

}  // namespace bec::harden
