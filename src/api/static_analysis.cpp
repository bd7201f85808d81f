#include "api/bec/static_analysis.h"

#include <algorithm>
#include <functional>

#include "analysis/census.h"
#include "analysis/steps.h"
#include "binary/recover.h"
#include "support/error.h"
#include "text/text_form.h"

namespace bec {
namespace {

StaticAnalysis::KnownBits known_bits(const bits::Value& value) {
  return {value.bits().zeros, value.bits().ones};
}

}  // namespace

struct __attribute__((visibility("hidden"))) StaticAnalysis::State {
  using Assembler = std::function<std::string(const ir::Program&, ir::InstructionId)>;

  ir::Program program;
  analysis::Analysis analysis;
  ir::RegisterLayout layout;
  std::vector<std::string> names;
  Assembler assembly;

  State(ir::Program analysed, ir::RegisterLayout registers, Assembler assembler)
      : program(std::move(analysed)),
        analysis(program, analysis::Level::Bit),
        layout(std::move(registers)),
        assembly(std::move(assembler)) {
    for (ir::Register reg = 0; reg < layout.size(); ++reg) {
      if (!layout.fields_of(reg).empty()) names.push_back(layout[reg].name);
    }
  }

  ir::InstructionId instruction(uint64_t address) const {
    if (const auto id = program.instruction_at(address)) return *id;
    throw InputError("there is no instruction at {:#x}", address);
  }

  std::vector<analysis::Access> accesses(uint64_t address) const {
    return accesses_of(analysis, layout, instruction(address));
  }

  ir::Register number(std::string_view name) const {
    if (const std::optional<ir::Register> whole = layout.find(name)) return *whole;
    throw InputError("there is no register '{}'", name);
  }

  uint64_t all_but(ir::Register whole, uint64_t exposed) const {
    return analysis::shown_bits(program, layout, whole) & ~exposed;
  }
};

StaticAnalysis::StaticAnalysis(std::shared_ptr<const State> state) : state_(std::move(state)) {}

StaticAnalysis StaticAnalysis::of_file(const std::string& path) {
  const auto executable = std::make_shared<binary::Executable>(binary::read_executable(path));
  const std::shared_ptr decoder = executable->isa->make_decoder();
  const auto disassemble = [=](const ir::Program& program, ir::InstructionId id) {
    const ir::Instruction& instruction = program.instructions[id];
    return decoder->disassemble(executable->bytes_at(instruction.address), instruction.pc());
  };
  return StaticAnalysis(std::make_shared<State>(binary::recover_program(*executable, *decoder),
                                                ir::RegisterLayout::of(executable->isa->registers),
                                                disassemble));
}

StaticAnalysis StaticAnalysis::of_text(std::string_view text) {
  ir::TextProgram parsed = ir::parse_text(text, "the text");
  const auto line_of = [lines = std::move(parsed.lines)](auto&, ir::InstructionId id) { return lines[id]; };
  auto layout = ir::RegisterLayout::uniform(parsed.program.register_names, parsed.program.width);
  return StaticAnalysis(std::make_shared<State>(std::move(parsed.program), std::move(layout), line_of));
}

unsigned StaticAnalysis::register_width() const { return state_->program.width; }

const std::vector<std::string>& StaticAnalysis::registers() const { return state_->names; }

uint64_t StaticAnalysis::stored_bits(std::string_view reg) const {
  return state_->layout.stored_bits(state_->number(reg));
}

std::vector<StaticAnalysis::Function> StaticAnalysis::functions() const {
  const ir::Program& program = state_->program;
  const std::vector<analysis::Counts> counts = count_sites(state_->analysis);
  std::vector<Function> listed;
  for (const ir::Function& function : program.functions) {
    Function& entry = listed.emplace_back(Function{function.name});
    program.for_each_step(program.blocks[function.first].first, program.blocks[function.end - 1].end,
                          [&](ir::InstructionId id) {
                            entry.instructions.push_back(program.instructions[id].address);
                            entry.surface += counts[id].surface;
                          });
  }
  return listed;
}

std::string StaticAnalysis::assembly(uint64_t address) const {
  return state_->assembly(state_->program, state_->instruction(address));
}

uint64_t StaticAnalysis::masked_before(uint64_t address, std::string_view reg) const {
  const ir::Register whole = state_->number(reg);
  return state_->all_but(
      whole, exposed_before(state_->analysis, state_->layout, state_->instruction(address), whole));
}

uint64_t StaticAnalysis::masked_after(uint64_t address, std::string_view reg) const {
  const ir::Register whole = state_->number(reg);
  return state_->all_but(
      whole, exposed_after(state_->analysis, state_->layout, state_->instruction(address), whole));
}

StaticAnalysis::KnownBits StaticAnalysis::known_operand(uint64_t address, std::string_view reg) const {
  const ir::Register whole = state_->number(reg);
  for (const analysis::Access& access : state_->accesses(address)) {
    if (access.reg == whole && !access.is_written) return known_bits(access.value);
  }
  return {};
}

StaticAnalysis::KnownBits StaticAnalysis::known_result(uint64_t address) const {
  std::vector<analysis::Access> results = state_->accesses(address);
  std::erase_if(results,
                [](const analysis::Access& access) { return !access.is_written || access.is_implicit; });
  // Flags come last, and are the result only of a comparison.
  if (results.size() == 2 && state_->layout.is_flag(results.back().reg)) results.pop_back();
  // An instruction with several results has no one result to tell of.
  return results.size() == 1 ? known_bits(results.front().value) : KnownBits{};
}

std::optional<StaticAnalysis::FaultSite> StaticAnalysis::equivalent_site(uint64_t address,
                                                                         std::string_view reg, unsigned bit,
                                                                         bool is_taken) const {
  using Kind = analysis::FlipClass::Kind;
  const State& state = *state_;
  const ir::InstructionId id = state.instruction(address);
  const ir::Register whole = state.number(reg);
  if (bit >= register_width())
    throw InputError("there is no bit {} in a register of {}", bit, register_width());
  if ((analysis::shown_bits(state.program, state.layout, whole) >> bit & 1) == 0)
    throw InputError("{} does not store bit {}", reg, bit);
  const analysis::FlipClass found = class_of(state.analysis, state.layout, id, whole, bit,
                                             is_taken ? analysis::Edge::Taken : analysis::Edge::Next);
  switch (found.kind) {
    case Kind::Stays: return FaultSite{std::string(reg), bit, true};
    case Kind::Moves: return FaultSite{state.layout[found.reg].name, found.bit, true};
    case Kind::Joins: return FaultSite{state.layout[found.reg].name, found.bit, false};
    default: return std::nullopt;
  }
}

}  // namespace bec
