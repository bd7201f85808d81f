#include "api/bec/static_analysis.h"

#include <algorithm>
#include <functional>

#include "analysis/census.h"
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
  Assembler assembly;

  State(ir::Program analysed, Assembler assembler)
      : program(std::move(analysed)),
        analysis(program, analysis::Level::Bit),
        assembly(std::move(assembler)) {}

  ir::InstructionId instruction(uint64_t address) const {
    if (const auto id = program.instruction_at(address)) return *id;
    throw InputError("there is no instruction at {:#x}", address);
  }

  std::span<const ir::Instruction> step(uint64_t address) const {
    return program.step_at(instruction(address));
  }

  ir::Register number(std::string_view name) const {
    const auto found = std::ranges::find(program.register_names, name);
    if (found == program.register_names.end()) throw InputError("there is no register '{}'", name);
    return found - program.register_names.begin();
  }
};

StaticAnalysis::StaticAnalysis(std::shared_ptr<const State> state) : state_(std::move(state)) {}

StaticAnalysis StaticAnalysis::of_file(const std::string& path) {
  const auto executable = std::make_shared<binary::Executable>(binary::read_executable(path));
  const std::shared_ptr decoder = executable->isa->make_decoder();
  const auto disassemble = [=](const ir::Program& program, ir::InstructionId id) {
    const uint64_t address = program.instructions[id].address;
    return decoder->disassemble(executable->bytes_at(address), address);
  };
  return StaticAnalysis(std::make_shared<State>(binary::recover_program(*executable, *decoder), disassemble));
}

StaticAnalysis StaticAnalysis::of_text(std::string_view text) {
  ir::TextProgram parsed = ir::parse_text(text, "the text");
  const auto line_of = [lines = std::move(parsed.lines)](auto&, ir::InstructionId id) { return lines[id]; };
  return StaticAnalysis(std::make_shared<State>(std::move(parsed.program), line_of));
}

unsigned StaticAnalysis::register_width() const { return state_->program.width; }

const std::vector<std::string>& StaticAnalysis::registers() const { return state_->program.register_names; }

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
  return bits::low_mask(register_width()) &
         ~state_->analysis.exposed_before(state_->instruction(address), state_->number(reg));
}

uint64_t StaticAnalysis::masked_after(uint64_t address, std::string_view reg) const {
  return bits::low_mask(register_width()) &
         ~state_->analysis.exposed_after(state_->program.last_of_step(state_->instruction(address)),
                                         state_->number(reg));
}

StaticAnalysis::KnownBits StaticAnalysis::known_operand(uint64_t address, std::string_view reg) const {
  const ir::Register number = state_->number(reg);
  KnownBits known{};
  ir::for_each_input(state_->step(address), [&](ir::Register input, const ir::Instruction& reader) {
    if (input == number)
      known = known_bits(state_->analysis.value_before(state_->program.id_of(reader), number));
  });
  return known;
}

StaticAnalysis::KnownBits StaticAnalysis::known_result(uint64_t address) const {
  std::vector<const ir::Instruction*> writers;
  ir::for_each_output(state_->step(address), [&](ir::Register reg, const ir::Instruction& writer) {
    if (reg == writer.result) writers.push_back(&writer);
  });
  // An instruction with several results has no one result to tell of.
  if (writers.size() != 1) return {};
  return known_bits(state_->analysis.result_value(state_->program.id_of(*writers.front())));
}

std::optional<StaticAnalysis::FaultSite> StaticAnalysis::equivalent_site(uint64_t address,
                                                                         std::string_view reg, unsigned bit,
                                                                         bool is_taken) const {
  using Kind = analysis::Link::Kind;
  if (bit >= register_width())
    throw InputError("there is no bit {} in a register of {}", bit, register_width());
  const ir::InstructionId id = state_->instruction(address);
  const ir::Register number = state_->number(reg);
  const analysis::Edge edge = is_taken ? analysis::Edge::Taken : analysis::Edge::Next;
  const ir::Instruction& instruction = state_->program.instructions[id];
  // The links of a micro-operation lead to places within its step, where no fault strikes.
  if (instruction.continues || !state_->analysis.may_leave(id, edge)) return std::nullopt;
  const analysis::Link link = state_->analysis.links(id, number, edge)[bit];
  switch (link.kind) {
    case Kind::Stays: return FaultSite{std::string(reg), bit, true};
    case Kind::Moves: return FaultSite{registers()[instruction.result], link.bit, true};
    case Kind::JoinsA: return FaultSite{registers()[instruction.a.reg], link.bit, false};
    case Kind::JoinsB: return FaultSite{registers()[instruction.b.reg], link.bit, false};
    default: return std::nullopt;
  }
}

}  // namespace bec
