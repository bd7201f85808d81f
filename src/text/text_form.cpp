#include "text/text_form.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <deque>
#include <map>

#include "bits/word.h"
#include "ir/form_blocks.h"
#include "text/text_tokens.h"

namespace bec::ir {
namespace {

constexpr auto op_names = std::to_array<std::string_view>(
    {"mov",          "add",          "sub",     "mul",        "mulh",   "mulhu",     "mulhsu",
     "div",          "divu",         "rem",     "remu",       "and",    "or",        "xor",
     "shl",          "shr",          "sra",     "eq",         "ne",     "lt",        "ltu",
     "ge",           "geu",          "sh1add",  "sh2add",     "sh3add", "addhalf",   "sh1addhalf",
     "sh2addhalf",   "sh3addhalf",   "shlhalf", "andn",       "orn",    "xnor",      "min",
     "minu",         "max",          "maxu",    "rol",        "ror",    "bset",      "bclr",
     "binv",         "bext",         "keepif",  "keepunless", "pack",   "packbytes", "addcarries",
     "addoverflows", "suboverflows", "clz",     "ctz",        "cpop",   "rev8",      "brev8",
     "zip",          "unzip",        "orcb"});

constexpr size_t most_registers = 1 << 16;

class Parser {
 public:
  explicit Parser(std::string_view source_name) : source_name_(source_name) {}

  TextProgram parse(std::string_view text) && {
    constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
    if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
    for (size_t number = 1; !text.empty(); ++number) {
      const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
      text.remove_prefix(line.size());
      text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(1, text.size()));
      lines_.emplace_back(line, source_name_, number);
      declare(lines_.back());
    }
    if (statements_.empty()) throw InputError("{} has no instructions", source_name_);
    if (open_label_ != nullptr) throw open_label_->error("no instruction follows this");

    // Only now is every label known.
    for (Tokens* statement : statements_) {
      line_ = statement;
      result_.lines.emplace_back(line_->rest());
      program_.instructions.push_back(read_instruction());
      line_->expect_end();
    }
    if (falls_through(program_.instructions.back())) {
      throw line_->error("the program runs off its end; finish it with exit, return, goto or illegal");
    }
    starts_.try_emplace(0, FunctionStart{"main"}).first->second.entry_point = true;
    program_.closed = true;
    form_blocks(program_, starts_, targets_);
    return std::move(result_);
  }

 private:
  /// Takes in directives and labels, and leaves instructions for later.
  void declare(Tokens& line) {
    line_ = &line;
    if (line.at_end()) return;
    if (program_.width == 0) {
      if (!line.accept("width"))
        throw line.error("the text form starts with the register width, as in 'width 32'");
      program_.width = checked_width(line.number("a width", 64), 64);
      return line.expect_end();
    }
    while (line.peek(1) == ":") {
      define_label();
      line.expect(":");
    }
    const bool assigns = line.peek(1) == "=" || line.peek(1) == ",";
    if (line.at_end() || (!assigns && read_directive())) return line.expect_end();
    statements_.push_back(&line);
    open_label_ = nullptr;
  }

  bool read_directive() {
    if (line_->accept("function")) {
      if (starts_.contains(statements_.size())) throw line_->error("the function before this one is empty");
      starts_[statements_.size()].name = define_label();
    } else if (line_->accept("stack")) {
      program_.stack_pointer = read_register();
    } else if (line_->accept("saved")) {
      program_.saved_registers = read_registers();
    } else if (line_->accept("constant")) {
      ConstantMemory memory{line_->number("an address", program_.width)};
      while (line_->accept(",")) memory.bytes.push_back(line_->number("a byte", 8));
      program_.constants.push_back(std::move(memory));
    } else if (line_->accept("width")) {
      throw line_->error("the width is given twice");
    } else {
      return false;
    }
    return true;
  }

  std::string_view define_label() {
    const std::string_view name = line_->name("a label");
    if (!labels_.emplace(name, statements_.size()).second) throw line_->error("'{}' is defined twice", name);
    open_label_ = line_;
    return name;
  }

  unsigned checked_width(uint64_t width, unsigned widest) const {
    if (width < 1 || width > widest)
      throw line_->error("the width must be from 1 to {}, not {}", widest, width);
    return width;
  }

  Instruction read_instruction() {
    Instruction instruction{.kind = Kind::Compute,
                            .width = static_cast<uint8_t>(program_.width),
                            .address = program_.instructions.size()};
    if (line_->peek(1) != "=" && line_->peek(1) != ",") return read_statement(instruction);
    std::vector<Register> results = read_registers();
    line_->expect("=");
    if (line_->accept("opaque")) {
      instruction.implicit_writes = std::move(results);
      return reading_all(instruction, Kind::Opaque);
    }
    if (results.size() > 1) throw line_->error("only opaque has several results");
    instruction.result = results[0];

    if (line_->accept("call")) return read_transfer(instruction, Kind::Call);
    if (!line_->next_is_name() || (line_->peek(1).empty() && !is_operation(line_->peek()))) {
      instruction.a = read_operand();
    } else if (const std::string_view name = read_mnemonic(instruction); name == "load") {
      instruction.kind = Kind::Load;
      read_address(instruction);
    } else {
      read_operation(instruction, name);
    }
    return instruction;
  }

  Instruction read_statement(Instruction instruction) {
    if (line_->accept("goto")) return read_transfer(instruction, Kind::Jump);
    if (line_->accept("opaque")) return reading_all(instruction, Kind::Opaque);
    if (line_->accept("exit")) return reading_all(instruction, Kind::Exit);
    if (line_->accept("illegal")) {
      instruction.kind = Kind::Illegal;
    } else if (line_->accept("return")) {
      instruction.kind = Kind::Return;
      instruction.a = Operand::of_register(read_register());
    } else if (line_->accept("if")) {
      instruction.kind = Kind::Branch;
      read_operation(instruction, read_mnemonic(instruction));
      if (!is_comparison(instruction.op)) throw line_->error("a branch takes eq, ne, lt, ltu, ge or geu");
      line_->expect("goto");
      instruction.target = read_label();
    } else if (const std::string_view name = read_mnemonic(instruction); name == "store") {
      instruction.kind = Kind::Store;
      read_address(instruction);
      line_->expect(",");
      instruction.b = read_operand();
    } else {
      throw line_->error("'{}' starts no instruction; one with a result reads 'x = add y, 1'", name);
    }
    return instruction;
  }

  Instruction reading_all(Instruction instruction, Kind kind) {
    instruction.kind = kind;
    if (!line_->at_end()) instruction.implicit_reads = read_registers();
    return instruction;
  }

  /// `goto label`, or `goto [register]` with the labels that it may reach.
  Instruction read_transfer(Instruction instruction, Kind kind) {
    instruction.kind = kind;
    if (kind == Kind::Call) require_fit(instruction.next_address());
    if (line_->peek() != "[") {
      instruction.target = read_label();
      return instruction;
    }
    read_address(instruction);
    if (!instruction.a.is_register()) throw line_->error("an indirect transfer goes through a register");
    while (line_->accept(",")) targets_[instruction.address].push_back(read_label());
    return instruction;
  }

  static bool is_operation(std::string_view word) {
    const std::string_view name = word.substr(0, word.find('.'));
    return name == "load" || std::ranges::count(op_names, name) != 0;
  }

  /// Reads `name`, `name.WIDTH` or `name.WIDTHu`, and returns the name.
  std::string_view read_mnemonic(Instruction& instruction) {
    const std::string_view word = line_->name("an operation");
    const size_t dot = word.find('.');
    if (dot == std::string_view::npos) return word;
    instruction.zero_extends = word.ends_with('u');
    const char* const end = word.end() - (instruction.zero_extends ? 1 : 0);
    uint64_t width = 0;
    const auto parsed = std::from_chars(word.begin() + dot + 1, end, width);
    if (parsed.ec != std::errc() || parsed.ptr != end) {
      throw line_->error("'{}' has no width after its dot, as in add.32 or load.8u", word);
    }
    instruction.width = checked_width(width, program_.width);
    return word.substr(0, dot);
  }

  void read_operation(Instruction& instruction, std::string_view name) {
    const auto* found = std::ranges::find(op_names, name);
    if (found == op_names.end()) throw line_->error("unknown operation '{}'", name);
    instruction.op = static_cast<Op>(found - op_names.begin());
    instruction.a = read_operand();
    if (instruction.op == Op::Move) return;
    line_->expect(",");
    instruction.b = read_operand();
  }

  void read_address(Instruction& instruction) {
    line_->expect("[");
    instruction.a = read_operand();
    if (line_->accept("+") || line_->peek() == "-") {
      instruction.offset = bits::to_signed(line_->number("an offset", program_.width), program_.width);
    }
    line_->expect("]");
  }

  Operand read_operand() {
    if (line_->next_is_name()) return Operand::of_register(read_register());
    if (!line_->accept("&"))
      return Operand::of_constant(line_->number("a register or a number", program_.width));
    const uint64_t address = read_label();
    require_fit(address);
    if (const auto start = starts_.find(address); start != starts_.end()) start->second.address_taken = true;
    return Operand::of_constant(address);
  }

  void require_fit(uint64_t address) const {
    if (address > bits::low_mask(program_.width)) {
      throw line_->error("address {} does not fit in a register of {} bits", address, program_.width);
    }
  }

  uint64_t read_label() {
    const std::string_view name = line_->name("a label");
    const auto found = labels_.find(name);
    if (found == labels_.end()) throw line_->error("there is no label or function '{}'", name);
    return found->second;
  }

  Register read_register() {
    const std::string_view name = line_->name("a register");
    const auto [entry, is_new] = registers_.emplace(name, registers_.size());
    if (registers_.size() > most_registers)
      throw line_->error("there are more than {} registers", most_registers);
    if (is_new) program_.register_names.emplace_back(name);
    return entry->second;
  }

  std::vector<Register> read_registers() {
    std::vector<Register> list{read_register()};
    while (line_->accept(",")) list.push_back(read_register());
    std::ranges::sort(list);
    if (std::ranges::adjacent_find(list) != list.end()) throw line_->error("a register is listed twice");
    return list;
  }

  std::string_view source_name_;
  TextProgram result_;
  Program& program_ = result_.program;
  std::deque<Tokens> lines_;
  std::vector<Tokens*> statements_;
  Tokens* line_ = nullptr;
  const Tokens* open_label_ = nullptr;  ///< The last label, while no instruction has followed it.
  std::map<std::string_view, uint64_t> labels_;
  std::map<std::string_view, Register> registers_;
  FunctionStarts starts_;
  IndirectTargets targets_;
};

}  // namespace

TextProgram parse_text(std::string_view text, std::string_view source_name) {
  return Parser(source_name).parse(text);
}

std::string_view op_name(Op op) { return op_names.at(static_cast<size_t>(op)); }

std::vector<Op> all_ops() {
  std::vector<Op> ops(op_names.size());
  for (size_t index = 0; index < ops.size(); ++index) ops[index] = static_cast<Op>(index);
  return ops;
}

}  // namespace bec::ir
