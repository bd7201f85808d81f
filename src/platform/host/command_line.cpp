#include "platform/host/command_line.h"

#include "ir/evaluate.h"
#include "machine/interpreter.h"
#include "platform/host/files.h"
#include "platform/host/state.h"
#include "platform/system.h"

namespace bec::platform {
namespace {

/// Runs a program with a command line of our choice, and looks for its `argv`.
class Probe {
 public:
  Probe(Board board, machine::Target target, std::vector<std::string> words)
      : target_(std::move(target)), word_size_(target_.width / 8) {
    auto inputs = std::make_shared<Inputs>(*board.inputs);
    inputs->arguments = std::move(words);
    board.inputs = std::move(inputs);
    board.host.names_program = false;
    target_.environment = std::make_shared<const System>(board);
    target_.until.clear();
    run_.emplace(target_);
    while (line_ == 0 && run_->advance()) line_ = state::command_line_address.get(*run_);
  }

  /// For a line of two words of one letter each, whether the first becomes `argv[0]`.
  std::optional<bool> takes_first_word() {
    std::optional<uint64_t> first_slot;
    std::optional<bool> by_table;
    while (advance()) {
      const machine::Step& step = run_->last_step();
      if (step.instruction->kind == ir::Kind::Call) {
        if (passes({line_, line_ + 2}, 0)) return true;
        if (passes({line_, line_ + 2}, 1)) return false;
      }
      // If `main` has been inlined, no call shows the table, but the stores that fill it do.
      if (step.instruction->kind != ir::Kind::Store || by_table) continue;
      const uint64_t slot = ir::access_address(*step.instruction, target_.width, step.a);
      if (step.b == line_ + 2 && word_at(slot - word_size_) == line_) first_slot = slot - word_size_;
      if (first_slot) by_table = !points_to_name(*first_slot - word_size_);
    }
    return by_table;
  }

  /// For an empty line, whether the start-up code passes a name of its own.
  bool has_own_name() {
    while (advance()) {
      if (run_->last_step().instruction->kind == ir::Kind::Call && passes({}, 1)) return true;
    }
    return false;
  }

 private:
  /// Start-up code calls `main` soon after it has split the line.
  bool advance() {
    constexpr uint64_t steps_to_watch = 100'000;
    return line_ != 0 && ++watched_ < steps_to_watch && run_->advance();
  }

  std::optional<uint64_t> word_at(uint64_t address) { return run_->load(address, word_size_); }

  bool points_to_name(uint64_t slot) {
    const std::optional<uint64_t> address = word_at(slot);
    const std::optional<std::string> name = address ? load_string(*run_, *address) : std::nullopt;
    const auto is_printable = [](char letter) { return letter >= ' ' && letter <= '~'; };
    return name && *address != line_ && !name->empty() && std::ranges::all_of(*name, is_printable);
  }

  /// Whether two neighbouring registers hold a count and a table, which has these words after `names` others.
  bool passes(const std::vector<uint64_t>& words, unsigned names) {
    for (ir::Register reg = 0; reg + 1 < machine::fast_registers; ++reg) {
      if (run_->reg(reg) != names + words.size()) continue;
      const uint64_t table = run_->reg(reg + 1);
      bool matches = !words.empty() || (points_to_name(table) && word_at(table + word_size_) == 0);
      for (size_t index = 0; index < words.size(); ++index) {
        matches = matches && word_at(table + (names + index) * word_size_) == words[index];
      }
      if (matches) return true;
    }
    return false;
  }

  machine::Target target_;
  unsigned word_size_;
  std::optional<machine::Interpreter> run_;
  uint64_t line_ = 0;  // Where the program has had the line put.
  uint64_t watched_ = 0;
};

}  // namespace

bool names_program(const Board& board) {
  return board.host.names_program.value_or(board.loader_stack.has_value());
}

std::string command_line(const Board& board) {
  std::string line(names_program(board) ? program_name : "");
  for (const std::string& argument : board.inputs->arguments) line += (line.empty() ? "" : " ") + argument;
  return line;
}

std::optional<bool> needs_program_name(const Board& board, const machine::Target& target) {
  const std::optional<bool> takes_first = Probe(board, target, {"a", "b"}).takes_first_word();
  // With no arguments to lose, the line may stay empty for start-up code that then has a name of its own.
  if (takes_first == true && board.inputs->arguments.empty() && !names_program(board)) {
    return !Probe(board, target, {}).has_own_name();
  }
  return takes_first;
}

}  // namespace bec::platform
