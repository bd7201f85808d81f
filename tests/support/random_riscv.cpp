#include <fmt/core.h>

#include "isas/families.h"
#include "support/encodings.h"
#include "support/program_draft.h"

namespace bec::test {
namespace {

using namespace encodings;
using binary::Symbol;

constexpr uint32_t data_address = 0x20000;
constexpr uint32_t stack_top = 0x21000;
constexpr uint32_t device_address = 0x30000;

enum : uint32_t {
  Zero = 0,
  Ra = 1,
  Sp = 2,
  T0 = 5,
  T1 = 6,
  S0 = 8,
  S1 = 9,
  A0 = 10,
  A1,
  A2,
  A3,
  A4,
  A5,
  A7 = 17,
  S2,
  S3,
  S4,
  T3 = 28
};

enum : uint32_t {
  Fflags = 1,
  Frm = 2,
  Mstatus = 0x300,
  Mie = 0x304,
  Mtvec,
  Mscratch = 0x340,
  Mepc,
  Mcause,
  Mcycle = 0xb00
};

struct Features {
  std::string extensions;
  unsigned float_width = 0;
  bool floats_in_integers = false;
  bool pushes = false;
  bool devices = false;
  bool interrupts = false;
  bool exceptions = false;
  bool changes_code = false;
};

class Generator : ProgramDraft {
 public:
  Generator(uint64_t seed, const RandomShape& wanted)
      : ProgramDraft(seed, wanted), width_(seed % 2 == 0 ? 32 : 64), compressed_(seed / 2 % 2 == 1) {}

  RandomProgram generate() {
    if (shape.is_firmware) choose_features();
    isa_ = isas::parse_isa(isa_name());
    const unsigned function_count = below(4);
    for (unsigned index = 0; index < function_count; ++index)
      functions_.push_back({new_label(), one_in(4) ? T0 : Ra});
    const Label start = place(new_label());
    emit("lui", 0x37 | Sp << 7 | stack_top);
    emit("addi", i_type(0x13, Sp, Sp, -16));
    emit("lui", 0x37 | S1 << 7 | data_address);
    for (unsigned count = 2 + below(3); count != 0; --count) piece([&] { memory(loads, S1, data_size); });
    const Label trap_handler = shape.is_firmware ? new_label() : no_label;
    const Label round = shape.is_firmware ? begin_rounds(trap_handler) : no_label;
    statements(shape.statements, 0, 0);
    if (shape.is_firmware) end_rounds(round);
    for (unsigned count = 1 + below(3); count != 0; --count) piece([&] { memory(stores, S1, data_size); });
    const bool exits = shape.uses_system && one_in(3) && !features_.interrupts && !features_.exceptions;
    if (exits) print_and_exit();
    const Label done = place(new_label());
    emit("jal", 0x6f, done, jump_field);
    for (unsigned index = 0; index < function_count; ++index) function(index);
    const Label handler = place(new_label());
    emit("jal", 0x6f, handler, jump_field);
    if (shape.is_firmware) handle_traps(trap_handler);

    RandomProgram program = link();
    if (!one_in(4)) {
      program.executable.symbols.push_back({"_start", labels[start], 0, Symbol::Kind::Function});
      for (const Function& function : functions_) {
        program.executable.symbols.push_back(
            {fmt::format("f{}", function.entry), labels[function.entry], 0, Symbol::Kind::Function});
      }
    }
    platform::Options& options = program.options;
    const bool writable_code = (shape.uses_system && one_in(8)) || features_.changes_code;
    options.memory = {writable_code ? "0x10000:32K:rwx" : "0x10000:32K:rx", "0x18000:4K:r", "0x20000:4K:rw"};
    options.misaligned = one_in(4) ? "allow" : "trap";
    options.detect = {std::to_string(labels[handler])};
    if (!exits) options.until = {std::to_string(labels[done])};
    if (!exits || one_in(2)) options.observe = {fmt::format("{}:{}", data_address, 1 + below(data_size))};
    if (shape.is_firmware) describe_board(program, labels[round]);
    return program;
  }

 private:
  using Field = uint32_t (*)(int32_t);

  struct Item {
    std::string_view mnemonic;
    uint32_t bits;
    uint32_t address;
    Label target;
    Field field;
    uint32_t origin;  // What the target is relative to.
  };

  struct Function {
    Label entry;
    uint32_t link;
  };

  /// Few registers, so that values meet again.
  uint32_t written() { return one_in(30) ? Zero : any_of<uint32_t>({A0, A0, A1, A1, A2, A4, A5, S0, T3}); }
  uint32_t read() { return one_in(12) ? any_of<uint32_t>({Zero, S2, S3}) : written(); }
  int32_t immediate() {
    return one_in(3) ? static_cast<int32_t>(below(4096)) - 2048
                     : any_of({0, 1, -1, 3, 4, 15, 0xf0, 255, -16, 32});
  }

  const Opcode& pick(std::span<const Opcode> opcodes) {
    for (;;) {
      const Opcode& opcode = opcodes[below(opcodes.size())];
      if (opcode.only_width == 0 || opcode.only_width == width_) return opcode;
    }
  }

  void emit(std::string_view mnemonic, uint32_t bits, Label target = no_label, Field field = nullptr,
            std::optional<uint32_t> origin = {}) {
    if (is_muted) return;
    items_.push_back({mnemonic, bits, here, target, field, origin.value_or(here)});
    here += bits % 4 == 3 ? 4 : 2;
  }

  void statements(unsigned count, unsigned depth, unsigned first_callee) {
    for (; count != 0; --count) {
      piece([&] {
        if (shape.is_firmware && one_in(4)) return firmware_statement();
        const unsigned kind = below(depth < 2 ? 24 : 17);
        if (kind < 12) return arithmetic();
        if (kind < 15)
          return one_in(3) ? memory(one_in(2) ? std::span<const Opcode>(loads) : stores, Sp, 16)
                           : memory(one_in(2) ? std::span<const Opcode>(loads) : stores, S1, data_size);
        if (kind < 17) return indexed_access();
        if (kind < 20) return conditional(depth, first_callee);
        if (kind < 21) return one_in(3) ? jump_table(depth, first_callee) : loop(depth, first_callee);
        if (kind < 22) return loop(depth, first_callee);
        if (first_callee < functions_.size())
          call(functions_[first_callee + below(functions_.size() - first_callee)]);
      });
    }
  }

  void arithmetic() {
    const unsigned kind = below(compressed_ ? 14 : 10);
    const uint32_t rd = written();
    const uint32_t rs1 = read();
    if (kind < 4) {
      const Opcode& opcode =
          pick(one_in(2) ? std::span(register_ops).first(10) : std::span<const Opcode>(register_ops));
      emit(opcode.name, r_type(opcode.bits, rd, rs1, read()));
    } else if (kind < 7) {
      const Opcode& opcode = pick(immediate_ops);
      emit(opcode.name, i_type(opcode.bits, rd, rs1, immediate()));
    } else if (kind < 9) {
      const Opcode& opcode = pick(shifts);
      emit(opcode.name, r_type(opcode.bits, rd, rs1, below(opcode.only_width == 0 ? width_ : 32)));
    } else if (kind >= 10) {
      const Opcode& opcode = pick(compressed_ops);
      emit(opcode.name, opcode.bits | (generator() & opcode.free_bits));
    } else if (one_in(5)) {
      emit("fence", 0x0ff0000f);
    } else {
      const Opcode& opcode = pick(uppers);
      emit(opcode.name, opcode.bits | rd << 7 | (one_in(3) ? 0x80000000 : generator() & 0xfffff000));
    }
  }

  void memory(std::span<const Opcode> opcodes, uint32_t base, unsigned range) {
    const Opcode& opcode = pick(opcodes);
    const auto offset = static_cast<int32_t>(below(one_in(2) ? range : std::min(range, 16U)) &
                                             -(1U << (opcode.bits >> 12 & 3)));
    emit(opcode.name, opcodes.data() == loads ? i_type(opcode.bits, written(), base, offset)
                                              : s_type(opcode.bits, base, read(), offset));
  }

  void indexed_access() {
    emit("andi", i_type(0x7013, A3, read(), any_of({0x38, 0x18, 0x08})));
    emit("add", r_type(0x33, A3, A3, S1));
    memory(one_in(2) ? std::span<const Opcode>(loads) : stores, A3, 0x40);
  }

  void jump(Label target) {
    if (compressed_ && one_in(2)) return emit("c.j", 0xa001, target, short_jump_field);
    emit("jal", 0x6f, target, jump_field);
  }

  void conditional(unsigned depth, unsigned first_callee) {
    const Label otherwise = new_label();
    const Label end = new_label();
    if (compressed_ && one_in(3)) {
      const bool on_zero = one_in(2);
      emit(on_zero ? "c.beqz" : "c.bnez", (on_zero ? 0xc101 : 0xe101) | (generator() & 0x280), otherwise,
           short_branch_field);
      depth = 2;  // It does not reach far.
    } else {
      const Opcode& opcode = pick(branches);
      const uint32_t left = read();
      emit(opcode.name, r_type(opcode.bits, 0, left, read()), otherwise, branch_field);
    }
    statements(1 + below(3), depth + 1, first_callee);
    const bool has_else = one_in(2);
    if (has_else) jump(end);
    place(otherwise);
    if (has_else) statements(1 + below(2), depth + 1, first_callee);
    place(end);
  }

  void loop(unsigned depth, unsigned first_callee) {
    const uint32_t counter = S2 + depth;
    const auto rounds = static_cast<int32_t>(1 + below(4));
    const unsigned style = below(3);
    emit("addi", i_type(0x13, counter, style == 2 ? S1 : Zero, style == 0 ? rounds : 0));
    const Label top = place(new_label());
    if (style == 2) memory(one_in(2) ? std::span<const Opcode>(loads) : stores, counter, 16);
    statements(1 + below(4), depth + 1, first_callee);
    emit("addi", i_type(0x13, counter, counter, style == 0 ? -1 : 8));
    if (style != 0) emit("addi", i_type(0x13, T1, style == 2 ? S1 : Zero, 8 * rounds));
    const Opcode& opcode = style == 0 ? branches[1] : branches[any_of({1, 2, 4})];
    emit(opcode.name, r_type(opcode.bits, 0, counter, style == 0 ? Zero : T1), top, branch_field);
  }

  void jump_table(unsigned depth, unsigned first_callee) {
    const Label end = new_label();
    const auto place_in_table = static_cast<int32_t>(4 * table_.size());
    const std::array cases = {new_label(), new_label(), end, new_label()};
    table_.insert(table_.end(), cases.begin(), cases.end());
    emit("andi", i_type(0x7013, A3, read(), 12));
    emit("lui", 0x37 | T1 << 7 | table_address);
    emit("add", r_type(0x33, A3, A3, T1));
    emit("lw", i_type(0x2003, A3, A3, place_in_table));
    emit("jalr", i_type(0x67, Zero, A3, 0));
    for (const Label label : cases) {
      if (label == end) continue;
      place(label);
      statements(1, depth + 1, first_callee);
      if (one_in(2)) jump(end);
    }
    place(end);
  }

  void call(const Function& callee) {
    const unsigned style = below(4);
    const uint32_t origin = here;
    if (style == 0) {
      emit("auipc", 0x17 | T1 << 7, callee.entry, upper_field);
      emit("jalr", i_type(0x67, callee.link, T1, 0), callee.entry, lower_field, origin);
    } else if (style == 1) {
      emit("lui", 0x37 | T1 << 7, callee.entry, upper_field, 0);
      emit("addi", i_type(0x13, T1, T1, 0), callee.entry, lower_field, 0);
      if (compressed_ && callee.link == Ra) return emit("c.jalr", 0x9002 | T1 << 7);
      emit("jalr", i_type(0x67, callee.link, T1, 0));
    } else if (style == 2 && compressed_ && width_ == 32 && callee.link == Ra && shape.statements <= 30) {
      emit("c.jal", 0x2001, callee.entry, short_jump_field);
    } else {
      emit("jal", 0x6f | callee.link << 7, callee.entry, jump_field);
    }
  }

  void adjust_stack(int32_t amount) {
    if (compressed_) return emit("c.addi16sp", 0x6101 | stack_adjustment_field(amount));
    emit("addi", i_type(0x13, Sp, Sp, amount));
  }

  void function(unsigned index) {
    const Function& self = functions_[index];
    place(self.entry);
    if (one_in(3)) {
      for (unsigned count = below(4); count != 0; --count) piece([&] { arithmetic(); });
    } else if (features_.pushes && self.link == Ra) {
      constexpr uint32_t up_to_s3_and_16_bytes = 8 << 4 | 1 << 2;
      emit("cm.push", 0xb802 | up_to_s3_and_16_bytes);
      statements(1 + below(4), 0, index + 1);
      return emit("cm.popret", 0xbe02 | up_to_s3_and_16_bytes);
    } else {
      const uint32_t size = width_ == 64 ? 0x1000 : 0;
      std::vector<uint32_t> saved = {self.link, S2, S3};
      if (one_in(2)) saved.push_back(S0);
      adjust_stack(-48);
      for (int32_t offset = 16; const uint32_t reg : saved)
        emit(size != 0 ? "sd" : "sw", s_type(0x2023 | size, Sp, reg, (offset += 8) - 8));
      statements(1 + below(4), 0, index + 1);
      for (int32_t offset = 16; const uint32_t reg : saved)
        emit(size != 0 ? "ld" : "lw", i_type(0x2003 | size, reg, Sp, (offset += 8) - 8));
      adjust_stack(48);
    }
    if (index + 1 < functions_.size() && functions_[index + 1].link == self.link && one_in(3)) {
      emit("jal", 0x6f, functions_[index + 1].entry, jump_field);
    } else if (compressed_) {
      emit("c.jr", 0x8002 | self.link << 7);
    } else {
      emit("jalr", i_type(0x67, Zero, self.link, 0));
    }
  }

  void print_and_exit() {
    emit("addi", i_type(0x13, A0, Zero, 1));
    emit("addi", i_type(0x13, A1, S1, static_cast<int32_t>(below(8))));
    emit("addi", i_type(0x13, A2, Zero, static_cast<int32_t>(below(40))));
    emit("addi", i_type(0x13, A7, Zero, 64));
    emit("ecall", 0x73);
    statements(below(3), 2, 0);
    emit("addi", i_type(0x13, A7, Zero, 93));
    emit("ecall", 0x73);
  }

  void choose_features() {
    features_.extensions = one_in(2) ? "_zba_zbb_zbs_zbkb_zicond" : "";
    features_.float_width = any_of({0, 0, 0, 32, 64});
    features_.floats_in_integers = features_.float_width != 0 && one_in(4);
    features_.pushes = compressed_ && features_.float_width != 64 && one_in(2);
    features_.devices = one_in(3);
    features_.interrupts = one_in(4);
    features_.exceptions = one_in(8);
    features_.changes_code = one_in(6);
  }

  std::string isa_name() const {
    const char* compression = compressed_ ? "c" : "";
    if (!shape.is_firmware) return fmt::format("rv{}im{}", width_, compression);
    const size_t precision = features_.float_width / 32;
    const std::array own_registers = {"", "f", "fd"};
    const std::array in_integers = {"", "_zfinx", "_zfinx_zdinx"};
    return fmt::format("rv{}ima{}{}_zicsr{}{}{}", width_,
                       own_registers[features_.floats_in_integers ? 0 : precision], compression,
                       in_integers[features_.floats_in_integers ? precision : 0], features_.extensions,
                       features_.pushes ? "_zcmp" : "");
  }

  void control(uint32_t function, uint32_t rd, uint32_t number, uint32_t source) {
    emit("csr", i_type(0x73 | function << 12, rd, source, static_cast<int32_t>(number)));
  }

  void load_address(uint32_t reg, Label label) {
    emit("lui", 0x37 | reg << 7, label, upper_field, 0);
    emit("addi", i_type(0x13, reg, reg, 0), label, lower_field, 0);
  }

  Label begin_rounds(Label trap_handler) {
    if (features_.interrupts || features_.exceptions) {
      load_address(T1, trap_handler);
      control(1, Zero, Mtvec, T1);
      emit("addi", i_type(0x13, T1, Zero, -1));
      control(1, Zero, Mie, T1);
      control(6, Zero, Mstatus, 8);
    }
    for (unsigned count = 4; count != 0 && features_.float_width != 0; --count)
      float_access(/*loads_float=*/true);
    emit("addi", i_type(0x13, S4, Zero, static_cast<int32_t>(2 + below(3))));
    const Label round = place(new_label());
    emit("addi", i_type(0x13, S4, S4, -1));
    return round;
  }

  void end_rounds(Label round) {
    const Label done = new_label();
    emit("bge", r_type(0x5063, 0, Zero, S4), done, branch_field);
    emit("jal", 0x6f, round, jump_field);
    place(done);
  }

  /// It counts interrupts in the data, and skips an instruction that has raised an exception.
  void handle_traps(Label handler) {
    if (here % 4 != 0) emit("c.nop", 0x0001);
    const Label counted = new_label();
    place(handler);
    control(1, A0, Mscratch, A0);
    control(2, A0, Mcause, Zero);
    emit("blt", r_type(0x4063, 0, A0, Zero), counted, branch_field);
    control(2, A0, Mepc, Zero);
    emit("addi", i_type(0x13, A0, A0, 4));
    control(1, Zero, Mepc, A0);
    place(counted);
    emit("lbu", i_type(0x4003, A0, S1, 9));
    emit("addi", i_type(0x13, A0, A0, 1));
    emit("sb", s_type(0x23, S1, A0, 9));
    control(1, A0, Mscratch, A0);
    emit("mret", 0x30200073);
  }

  void describe_board(RandomProgram& program, uint32_t round) {
    platform::Options& options = program.options;
    program.round_address = round;
    if (features_.devices) options.devices = devices_at(device_address);
    if (features_.interrupts) options.interrupts = {fmt::format("11@{}+{}", 5 + below(60), 30 + below(60))};
    add_other_ends(options, round);
  }

  void firmware_statement() {
    if (features_.float_width != 0 && !one_in(3)) return float_statement();
    const unsigned kind = below(8);
    if (kind < 3 && features_.devices) {
      emit("lui", 0x37 | A3 << 7 | device_address);
      const auto offset = static_cast<int32_t>(8 * below(one_in(4) ? 5 : 4));
      return one_in(2) ? emit("lw", i_type(0x2003, written(), A3, offset))
                       : emit("sw", s_type(0x2023, A3, read(), offset));
    }
    if (kind == 3 && features_.changes_code) return change_code();
    if (kind == 4 && features_.exceptions)
      return one_in(2) ? emit("ebreak", 0x00100073) : emit("ecall", 0x73);
    if (kind == 5 && one_in(16)) return control(2, written(), Mcycle, Zero);
    if (kind == 6)
      return emit_legal(
          [&] { return r_type(0x202f | below(2) << 12 | below(32) << 27, written(), S1, read()); });
    emit_legal([&] {
      const auto function = any_of<uint32_t>({0x04, 0x05, 0x07, 0x10, 0x14, 0x20, 0x24, 0x30, 0x34, 0x35});
      const uint32_t opcode = any_of<uint32_t>({0x33, 0x33, 0x33, 0x13, 0x13, 0x3b, 0x1b});
      return r_type(opcode | below(8) << 12 | function << 25, written(), read(),
                    (opcode & 0x20) != 0 ? read() : any_of({0, 1, 2, 4, 5, 7, 15, 24}));
    });
  }

  /// Draws encodings until one is an instruction.
  template <typename Draw>
  void emit_legal(Draw draw) {
    if (!decoder_) decoder_ = isa_->make_decoder();
    for (;;) {
      const uint32_t bits = draw();
      if (decoder_->decode(std::bit_cast<std::array<uint8_t, 4>>(bits), here).back().kind !=
          ir::Kind::Illegal)
        return emit("drawn", bits);
    }
  }

  /// As an integer register each is free, and so is the next, which a pair takes too.
  uint32_t float_register() { return any_of<uint32_t>({A0, A0, A2, A4}); }

  void float_access(bool loads_float) {
    if (features_.floats_in_integers) return memory(loads, S1, data_size);
    const uint32_t size = features_.float_width == 64 && one_in(2) ? 0x3000 : 0x2000;
    const auto offset = static_cast<int32_t>(8 * below(8));
    loads_float ? emit("fl", i_type(0x07 | size, float_register(), S1, offset))
                : emit("fs", s_type(0x27 | size, S1, float_register(), offset));
  }

  void float_statement() {
    const unsigned kind = below(24);
    if (kind < 6) return float_access(one_in(2));
    if (kind < 9) return control(1, written(), Fflags, Zero);
    if (kind == 9 && one_in(3)) return control(5, Zero, Frm, one_in(2) ? 0 : below(5));
    emit_legal([&] {
      const uint32_t format = features_.float_width == 64 ? below(2) << 25 : 0;
      const uint32_t rounding = any_of<uint32_t>({0, 0, 7, 7, 7, 1, 1, 2}) << 12;
      if (kind < 13)
        return r_type(0x43 | below(4) << 2 | format | rounding | float_register() << 27, float_register(),
                      float_register(), float_register());
      const uint32_t function = any_of<uint32_t>({0, 1, 2, 3, 4, 5, 8, 11, 20, 24, 26, 28, 30});
      const bool has_two_sources = function < 8 || function == 20;
      return r_type(0x53 | format | rounding | function << 27, float_register(), float_register(),
                    has_two_sources ? float_register() : below(4));
    });
  }

  /// Writes a register's lowest bits into the immediate of an instruction, before or after that has run.
  void change_code() {
    const Label changed = new_label();
    const auto add = [&] {
      place(changed);
      emit("addi", i_type(0x13, A1, Zero, 0));
    };
    const bool runs_first = one_in(2);
    if (runs_first) add();
    emit("slli", i_type(0x1013, A3, read(), 4));
    load_address(T1, changed);
    emit("sh", s_type(0x1023, T1, A3, 2));
    if (!runs_first) add();
  }

  RandomProgram link() {
    RandomProgram program{.executable = {.path = "random"}, .pieces = piece_count};
    std::vector<uint8_t> code;
    for (const Item& item : items_) {
      const uint32_t field =
          item.target == no_label ? 0 : item.field(static_cast<int32_t>(labels[item.target] - item.origin));
      append(code, item.bits | field, item.bits % 4 == 3 ? 4 : 2);
      program.mnemonics[item.address] = item.mnemonic;
    }
    std::vector<uint8_t> table;
    for (const Label label : table_) append(table, labels[label], 4);
    const std::vector<uint8_t> data = draw_data(features_.float_width != 0);

    program.executable.isa = isa_;
    program.executable.entry = code_address;
    program.executable.segments = {{code_address, code_address, code.size(), code, true, false, true},
                                   {table_address, table_address, 0x1000, table, true, false, false},
                                   {data_address, data_address, 0x1000, data, true, true, false}};
    return program;
  }

  unsigned width_;
  bool compressed_;
  Features features_;
  std::shared_ptr<const arch::Architecture> isa_;
  std::shared_ptr<const ir::Decoder> decoder_;
  std::vector<Item> items_;
  std::vector<Label> table_;
  std::vector<Function> functions_;
};

}  // namespace

RandomProgram random_riscv(uint64_t seed, const RandomShape& shape) {
  return Generator(seed, shape).generate();
}

std::set<std::string> all_mnemonics(unsigned width) {
  std::set<std::string> names = {"jal",    "jalr",   "fence",  "c.j",       "c.jr",
                                 "c.jalr", "c.beqz", "c.bnez", "c.addi16sp"};
  if (width == 32) names.insert("c.jal");
  for (const std::span<const Opcode> opcodes : std::initializer_list<std::span<const Opcode>>{
           register_ops, immediate_ops, shifts, uppers, loads, stores, branches, compressed_ops}) {
    for (const Opcode& opcode : opcodes) {
      if (opcode.only_width == 0 || opcode.only_width == width) names.emplace(opcode.name);
    }
  }
  return names;
}

}  // namespace bec::test
