#include "binary/recover.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "binary/code_finder.h"
#include "binary/jump_tables.h"
#include "binary/table_extents.h"
#include "binary/tail_calls.h"

namespace bec::binary {
namespace {

/// Each round summarises the whole program. Tables that have not settled by then stay unresolved.
constexpr unsigned most_table_rounds = 12;

/// The best name that the symbols have for an address.
std::string name_at(const Executable& executable, uint64_t address) {
  const auto here = std::ranges::equal_range(executable.symbols, address, {}, &Symbol::address);
  const auto rank = [](const Symbol& symbol) {
    const int kind = symbol.kind == Symbol::Kind::Function ? 2 : symbol.kind == Symbol::Kind::Label ? 1 : 0;
    return std::tuple(kind, symbol.global, -static_cast<int64_t>(symbol.name.size()));
  };
  const auto best = std::ranges::max_element(here, {}, rank);
  if (best != here.end() && std::get<0>(rank(*best)) != 0 && !best->name.starts_with(".L")) return best->name;
  return fmt::format("code_{:x}", address);
}

class Recovery {
 public:
  Recovery(const Executable& executable, const ir::Decoder& decoder)
      : executable_(executable), code_(find_code(executable, decoder)) {
    const arch::Architecture& isa = *executable.isa;
    program_.width = isa.width;
    program_.stack_pointer = isa.convention.stack_pointer;
    program_.stack_pointer_zeros = isa.registers[isa.convention.stack_pointer].shift;
    program_.unused_register = isa.unused_register;
    const bool has_other_widths = isa.first_float != ir::no_register || program_.stack_pointer_zeros != 0;
    for (ir::Register reg = 0; reg < isa.registers.size(); ++reg) {
      program_.register_names.push_back(isa.registers[reg].name);
      if (has_other_widths) program_.other_widths.push_back(isa.registers[reg].width);
      if (isa.convention.is_callee_saved(reg)) program_.saved_registers.push_back(reg);
    }
    program_.closed = !executable.dynamic;
    program_.instructions = std::move(code_.instructions);
    program_.has_temporaries = std::ranges::any_of(program_.instructions, &ir::Instruction::continues);
    for (const Extent& extent : file_extents(executable)) {
      if (!extent.writable)
        program_.constants.push_back({extent.address, {extent.bytes.begin(), extent.bytes.end()}});
    }
  }

  ir::Program run() && {
    if (program_.instructions.empty()) return std::move(program_);
    form_blocks();
    // The graph ends at a system call that exits, since what follows it is often another function.
    const std::vector<ir::InstructionId> exits = find_exits();
    for (const ir::InstructionId id : exits) program_.instructions[id].kind = ir::Kind::Exit;
    resolve_tables();
    for (const ir::InstructionId id : exits) program_.instructions[id].kind = ir::Kind::Opaque;
    return std::move(program_);
  }

 private:
  enum class Revision : uint8_t { None, Weakened, MoreCases };

  /// A table's cases may lead back to its jump. So start from no cases, and add until the values agree. A
  /// jump that no fault-free run reaches keeps none: a faulty run that gets there leaves the graph.
  void resolve_tables() {
    for (ir::BlockId block = 0; block < program_.blocks.size(); ++block) {
      if (looks_like_table_jump(program_, block)) tables_[program_.last_of(block).address] = {};
    }
    for (unsigned round = 0;; ++round) {
      if (round >= most_table_rounds) tables_.clear();
      guessing_ = round == 0 && !tables_.empty();
      form_blocks();
      const Revision revision = tables_.empty() ? Revision::None : revise_tables();
      if (guessing_ || revision == Revision::MoreCases) continue;
      if (!revise_tail_calls() && revision == Revision::None) return;
    }
  }

  /// Every jump that may be a tail call counts as one at first, since the cases of tables are not yet known.
  /// This takes that back where the jump may stay in its function. Returns whether anything changed.
  bool revise_tail_calls() {
    std::set<uint64_t> labels = code_.pointed_to;
    for (const auto& [jump, cases] : tables_) {
      for (const uint64_t address : cases) labels.erase(address);
    }
    const size_t before = not_tail_calls_.size();
    for (ir::BlockId block = 0; block < program_.blocks.size(); ++block) {
      if (!program_.blocks[block].is_tail_call || releases_frame(program_, block) ||
          !has_landing_places(program_, program_.blocks[block].function, labels))
        continue;
      not_tail_calls_.insert(program_.last_of(block).address);
      give_up_tables_around(block);
    }
    return not_tail_calls_.size() != before;
  }

  /// An unresolved jump may land anywhere in its function, also past the bounds check of another.
  void give_up_tables_around(ir::BlockId block) {
    const ir::Function& function = program_.functions[program_.blocks[block].function];
    tables_.erase(tables_.lower_bound(program_.last_of(function.first).address),
                  tables_.upper_bound(program_.last_of(function.end - 1).address));
  }

  bool counts_as_tail_call(ir::BlockId block) const {
    return may_be_tail_call(program_, block, executable_.isa->convention.return_address) &&
           !not_tail_calls_.contains(program_.last_of(block).address);
  }

  /// The one with the end of the step there.
  ir::BlockId block_at(uint64_t address) const {
    return program_.block_of(program_.last_of_step(*program_.instruction_at(address)));
  }

  /// Whether the code at an address soon lowers the stack pointer, as functions do and cases do not.
  bool opens_frame(uint64_t address) const {
    constexpr size_t most_steps = 8;
    const auto rest = std::span(program_.instructions).subspan(*program_.instruction_at(address));
    for (size_t steps = 0; const ir::Instruction& instruction : rest) {
      if (instruction.result == program_.stack_pointer)
        return bits::to_signed(instruction.b.constant, program_.width) < 0;
      if (!ir::falls_through(instruction) || (!instruction.continues && ++steps == most_steps)) break;
    }
    return false;
  }

  ir::FunctionStarts function_starts() const {
    std::set<uint64_t> cases;
    std::set<uint64_t> called;
    for (const auto& [jump, targets] : tables_) {
      const bool calls = program_.step_at(*program_.instruction_at(jump)).back().kind == ir::Kind::Call;
      (calls ? called : cases).insert(targets.begin(), targets.end());
    }

    ir::FunctionStarts starts{{program_.instructions.front().address, {}}};
    for (const uint64_t address : code_.functions) starts[address] = {};
    for (const auto* candidates : {&code_.pointed_to, &code_.orphans}) {
      for (const uint64_t address : *candidates) {
        const bool is_label = cases.contains(address) || code_.named_functions.contains(address) ||
                              (guessing_ && !opens_frame(address));
        const bool is_callee = called.contains(address) && !code_.named_functions.contains(address);
        if (!is_label || is_callee || starts.contains(address)) starts[address].address_taken = true;
      }
    }
    for (const Symbol& symbol : executable_.symbols) {
      const bool is_exported = executable_.dynamic && symbol.global && starts.contains(symbol.address);
      if (is_exported) starts[symbol.address].address_taken = true;
    }
    // A bootloader may compute the address at which it enters the application.
    for (const uint64_t address : executable_.other_entries) {
      if (starts.contains(address)) starts[address].address_taken = true;
    }
    for (auto& [address, start] : starts) {
      start.name = name_at(executable_, address);
      start.entry_point = address == executable_.entry;
    }
    return starts;
  }

  void form_blocks() {
    const ir::FunctionStarts starts = function_starts();
    // A call or jump made of two instructions has a known target only if nothing can jump to the second.
    const auto is_entered = [&](const auto& far) {
      const ir::Instruction& first = program_.instructions[program_.blocks[block_at(far.first)].first];
      return first.address == far.first && !first.continues;
    };
    do {
      ir::IndirectTargets targets = code_.far_targets;
      targets.insert(tables_.begin(), tables_.end());
      ir::form_blocks(program_, starts, targets);
    } while (std::erase_if(code_.far_targets, is_entered) != 0);
    for (ir::BlockId block = 0; block < program_.blocks.size(); ++block)
      program_.blocks[block].is_tail_call = counts_as_tail_call(block);
    for (const uint64_t jump : unbounded_tables_)
      program_.blocks[block_at(jump)].assumes_table = tables_.contains(jump);
  }

  std::vector<ir::InstructionId> find_exits() const {
    std::vector<ir::InstructionId> exits;
    for (const ir::Block& block : program_.blocks) {
      for (ir::InstructionId id = block.first + 1; id < block.end; ++id) {
        if (executable_.isa->asks_to_exit(program_.instructions[id - 1], program_.instructions[id]))
          exits.push_back(id);
      }
    }
    return exits;
  }

  /// Adds the cases that the values allow, and gives up the tables that they do not bound.
  Revision revise_tables() {
    const analysis::FlowGraph graph(program_);
    std::vector<ir::FunctionId> functions;
    std::vector<uint64_t> jumps;
    for (const auto& [jump, cases] : tables_) {
      functions.push_back(program_.blocks[block_at(jump)].function);
      if (program_.last_of(block_at(jump)).kind == ir::Kind::Jump) jumps.push_back(jump);
    }
    functions.erase(std::unique(functions.begin(), functions.end()), functions.end());
    const analysis::Values values(graph, functions);
    const TableExtents extents(executable_, program_, values, jumps);
    bool changed = false;
    bool has_grown = false;
    std::vector<ir::BlockId> given_up;
    for (auto& [jump, cases] : tables_) {
      const ir::BlockId block = block_at(jump);
      if (!values.reaches(block)) continue;
      auto targets = table_targets(program_, values, block);
      if (!targets) {
        targets = extents.targets_of(block);
        changed |= unbounded_tables_.insert(jump).second;
      }
      if (!targets) {
        given_up.push_back(block);
        continue;
      }
      std::vector<uint64_t> all;
      std::ranges::set_union(cases, *targets, std::back_inserter(all));
      has_grown |= all != cases;
      cases = std::move(all);
    }
    for (const ir::BlockId block : given_up) {
      tables_.erase(program_.last_of(block).address);
      program_.blocks[block].unresolved = true;
      if (program_.last_of(block).kind != ir::Kind::Call && !counts_as_tail_call(block))
        give_up_tables_around(block);
    }
    return has_grown                      ? Revision::MoreCases
           : changed || !given_up.empty() ? Revision::Weakened
                                          : Revision::None;
  }

  const Executable& executable_;
  FoundCode code_;
  ir::Program program_;
  ir::IndirectTargets tables_;
  std::set<uint64_t> unbounded_tables_;  ///< Like the next, by the address of the jump.
  std::set<uint64_t> not_tail_calls_;
  /// Without symbols, a table's cases look like functions, which would bring unknown values into the code
  /// around the jump. So the first round, which later ones check, takes doubtful code for cases.
  bool guessing_ = false;
};

}  // namespace

ir::Program recover_program(const Executable& executable, const ir::Decoder& decoder) {
  return Recovery(executable, decoder).run();
}

}  // namespace bec::binary
