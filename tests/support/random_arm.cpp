#include <fmt/core.h>

#include <functional>

#include "isas/families.h"
#include "support/program_draft.h"
#include "support/thumb_encodings.h"

namespace bec::test {
namespace {

using namespace thumb;
using binary::Symbol;

constexpr uint32_t data_address = 0x20000000;
constexpr uint32_t stack_top = 0x20001000;
constexpr uint32_t device_address = 0x40000000;
constexpr uint32_t vector_count = 20;

struct Features {
  bool is_mainline = false;
  bool floats = false;
  bool devices = false;
  bool interrupts = false;
  bool exceptions = false;
  bool changes_code = false;
};

/// r0 to r2 and r8 hold values, so that those meet again. r3 and r12 hold addresses for a moment, r4 and r5
/// count loops, r6 counts rounds, and r7 points to the data.
class Generator : ProgramDraft {
 public:
  Generator(uint64_t seed, const RandomShape& wanted) : ProgramDraft(seed, wanted) {}

  RandomProgram generate() {
    choose_features();
    for (unsigned count = below(4); count != 0; --count) functions_.push_back(new_label());
    const Label start = place(new_label());
    emit(0xb084);  // sub sp, #16
    load_literal(R7, [] { return data_address; });
    for (unsigned count = 2 + below(3); count != 0; --count) piece([&] { access(true, R7); });
    const Label round = shape.is_firmware ? begin_rounds() : no_label;
    statements(shape.statements, 0, 0);
    if (shape.is_firmware) end_rounds(round);
    for (unsigned count = 1 + below(3); count != 0; --count) piece([&] { access(false, R7); });
    const bool exits = shape.uses_system && one_in(3);
    if (exits) print_and_exit();
    const Label done = place(new_label());
    jump(done);
    for (unsigned index = 0; index < functions_.size(); ++index) function(index);
    const Label detector = place(new_label());
    jump(detector);
    const Label handler = place(new_label());
    handle_exceptions();

    RandomProgram program = link(handler);
    functions_.insert(functions_.end(), {start, detector, handler});
    if (!one_in(4)) add_symbols(program.executable);
    platform::Options& options = program.options;
    const bool writable_code = shape.is_firmware && (one_in(8) || features_.changes_code);
    options.memory = {"0:1K:r", writable_code ? "0x10000:32K:rwx" : "0x10000:32K:rx", "0x18000:4K:r",
                      "0x20000000:4K:rw"};
    options.detect = {std::to_string(labels[detector])};
    if (!exits) options.until = {std::to_string(labels[done])};
    if (!exits || one_in(2)) options.observe = {fmt::format("{}:{}", data_address, 1 + below(data_size))};
    if (!shape.is_firmware) return program;
    program.round_address = features_.interrupts && one_in(2) ? labels[handler] : labels[round];
    if (features_.devices) options.devices = devices_at(device_address);
    if (features_.interrupts) options.interrupts = {fmt::format("1@{}+{}", 15 + below(40), 30 + below(60))};
    add_other_ends(options, program.round_address);
    return program;
  }

 private:
  using Field = uint32_t (*)(int32_t);

  struct Item {
    uint32_t address;
    unsigned size;
    bool is_data;
    std::function<uint32_t()> bits;  ///< It is asked once all labels are placed.
  };

  void choose_features() {
    std::string name = any_of({"armv6-m", "armv6-m", "armv7-m", "armv7e-m", "armv7e-m", "armv7e-m",
                               "armv8-m.base", "armv8-m.main+dsp"});
    features_.is_mainline = name != "armv6-m" && name != "armv8-m.base";
    if (shape.is_firmware) {
      features_.floats = (name == "armv7e-m" || name == "armv8-m.main+dsp") && one_in(2);
      features_.devices = one_in(3);
      features_.interrupts = one_in(3);
      features_.exceptions = one_in(6);
      features_.changes_code = one_in(8);
    }
    if (features_.floats) name += one_in(2) ? "+fp" : "+fp.dp";
    isa_ = isas::parse_isa(name);
    static std::map<std::string, std::unique_ptr<ir::Decoder>> decoders;  // Each is slow to make.
    if (!decoders.contains(name)) decoders[name] = isa_->make_decoder();
    decoder_ = decoders[name].get();
  }

  uint32_t low() { return any_of<uint32_t>({R0, R0, R1, R1, R2}); }
  uint32_t any() { return one_in(6) ? R8 : low(); }
  uint32_t drawn_bits(uint32_t mask) { return generator() & mask; }

  void add_item(unsigned size, bool is_data, std::function<uint32_t()> bits) {
    if (is_muted) return;
    items_.push_back({here, size, is_data, std::move(bits)});
    here += size;
  }
  void emit(uint32_t bits) {
    add_item(bits > 0xffff ? 4 : 2, false, [bits] { return bits; });
  }
  void emit(uint32_t bits, Label target, Field field) {
    add_item(bits > 0xffff ? 4 : 2, false, [=, this, origin = here] {
      return bits | field(static_cast<int32_t>(labels[target] - origin));
    });
  }

  /// The pool lies right there, and is jumped over.
  void load_literal(uint32_t reg, std::function<uint32_t()> value) {
    if (here % 4 != 0) emit(nop);
    emit(0x4800 | reg << 8);
    emit(0xe001);
    add_item(4, true, std::move(value));
  }

  void jump(Label target) {
    features_.is_mainline&& one_in(2) ? emit(0xf0009000, target, call_field)
                                      : emit(0xe000, target, jump_field);
  }

  void branch(uint32_t condition, Label target, bool is_near) {
    if (is_near) return emit(0xd000 | condition << 8, target, branch_field);
    if (!features_.is_mainline) {
      emit(0xd000 | (condition ^ 1) << 8);
    } else if (one_in(4)) {
      emit(it(condition));
    } else {
      return emit(0xf0008000 | condition << 22, target, wide_branch_field);
    }
    emit(0xe000, target, jump_field);
  }

  /// Draws encodings until one is an instruction that reaches no memory, goes nowhere and spoils no register.
  void emit_harmless(const std::function<uint32_t()>& draw) {
    const auto is_harmless = [](const ir::Instruction& operation) {
      const ir::Register result = operation.result;
      const bool computes =
          operation.kind == ir::Kind::Compute || operation.is_guard() ||
          (operation.kind == ir::Kind::Opaque && operation.service != ir::unmodelled_service);
      return computes && (result <= R3 || result == R8 || result > Pc);
    };
    for (;;) {
      const uint32_t bits = draw();
      const auto bytes = std::bit_cast<std::array<uint8_t, 4>>(bits > 0xffff ? std::rotl(bits, 16) : bits);
      if (std::ranges::all_of(decoder_->decode(bytes, ir::pc_of(here, is_in_block_ ? it(Eq) & 0xff : 0)),
                              is_harmless))
        return emit(bits);
    }
  }

  uint32_t narrow_arithmetic() {
    const uint32_t two = low() << 3 | low();
    switch (below(8)) {
      case 0: return below(3) << 11 | any_of({0, 1, 2, 8, 16, 24, 31}) << 6 | two;
      case 1: return 0x1800 | drawn_bits(0x600) | low() << 6 | two;
      case 2: return 0x2000 | drawn_bits(0x1800) | low() << 8 | any_of({0, 1, 2, 15, 32, 128, 255});
      case 3: return 0x4400 | below(3) << 8 | drawn_bits(0x80) | any() << 3 | low();
      case 4: return any_of({0xb200, 0xb200, 0xba00}) | drawn_bits(0xc0) | two;
      default: return 0x4000 | drawn_bits(0x3c0) | two;
    }
  }

  uint32_t wide_arithmetic() {
    const auto or_none = [&] { return one_in(5) ? Pc : any(); };
    const uint32_t two = or_none() << 16 | or_none() << 8;
    switch (below(9)) {
      case 0:
      case 1:
        return 0xea000000 | drawn_bits(0x01f00000) | drawn_bits(one_in(2) ? 0x70f0 : 0x30) | two | any();
      case 2:
      case 3: return 0xf0000000 | drawn_bits(0x01f000ff) | drawn_bits(one_in(2) ? 0x04007000 : 0) | two;
      case 4: return 0xf2000000 | drawn_bits(0x01e070df) | two;
      case 5: return 0xfa00f000 | drawn_bits(0x00f000f0) | two | any();
      case 6:
        return one_in(3) ? 0xf3ef8000 | any() << 8
                         : 0xf3808000 | any() << 16 | drawn_bits(0xc00);  // mrs, msr
      default:
        return 0xfb000000 | drawn_bits(0x00f00000) | any_of({0, 0, 1, 6, 8, 12, 15}) << 4 | or_none() << 12 |
               two | any();
    }
  }

  void arithmetic() {
    emit_harmless(
        [&] { return one_in(features_.is_mainline ? 2 : 4) ? wide_arithmetic() : narrow_arithmetic(); });
  }

  /// One instruction, which reaches up to 64 bytes from the base.
  void access(bool loads, uint32_t base) {
    const uint32_t size = below(3);
    const uint32_t direction = loads ? 1 : 0;
    if (!features_.is_mainline || one_in(2))
      return emit(std::array{0x7000, 0x8000, 0x6000}[size] | direction << 11 |
                  below(one_in(2) ? 4 : 16) << 6 | base << 3 | low());
    const uint32_t common = direction << 20 | base << 16;
    if (one_in(4)) return emit(0xe9c00000 | common | low() << 12 | R8 << 8 | below(8));
    if (one_in(4)) return emit(0xe8800000 | common | 0x101 | drawn_bits(6));
    const uint32_t sign = loads && size < 2 && one_in(2) ? 1 << 24 : 0;
    emit(0xf8800000 | sign | size << 21 | common | any() << 12 | (one_in(8) ? below(16) : below(8) << size));
  }

  void indexed_access() {
    const bool loads = one_in(2);
    emit(movs(R3, any_of({0x1c, 0x0c, 0x04})));
    emit(ands(R3, low()));
    const unsigned style = below(features_.is_mainline ? 5 : 3);
    if (style == 0) return emit(0x5000 | below(8) << 9 | R3 << 6 | R7 << 3 | low());
    if (style == 3)
      return emit(0xf8400000 | (loads ? 1 << 20 : 0) | R7 << 16 | any() << 12 | below(3) << 4 | R3);
    emit(add(R3, R7));
    if (style == 1) return access(loads, R3);
    // These update the base, which is then used again.
    style == 2 ? emit((loads ? 0xc800 : 0xc000) | R3 << 8 | (1 + below(7)))
               : emit(0xf8400b04 | (loads ? 1 << 20 : 0) | R3 << 16 | any() << 12 | drawn_bits(0x400));
    access(one_in(2), R3);
  }

  void stack_access() {
    if (one_in(2)) return emit(0x9000 | drawn_bits(0x800) | low() << 8 | below(4));
    if (one_in(3)) {  // As code with a frame pointer leaves it.
      emit(mov(R12, Sp));
      emit(0xb400 | (1 + below(7)));
      return emit(mov(Sp, R12));
    }
    emit(0xb400 | any_of({3, 5, 6}));
    emit(0xbc00 | any_of({3, 5, 6}));
  }

  /// Mostly a comparison, but any flags will do.
  void set_flags() {
    if (one_in(4)) return arithmetic();
    emit(one_in(2) ? cmp_registers(low(), low()) : cmp(low(), any_of({0, 0, 1, 16, 255})));
  }

  void conditional_block() {
    set_flags();
    const unsigned length = 1 + below(4);
    emit(0xbf00 | below(Always) << 4 | ((below(16) << 1 | 1) << (4 - length) & 15));
    is_in_block_ = true;
    for (unsigned count = 0; count < length; ++count) {
      if (features_.floats && one_in(4)) {
        float_statement();
      } else {
        one_in(4) ? access(one_in(2), R7) : arithmetic();
      }
    }
    is_in_block_ = false;
  }

  void statements(unsigned count, unsigned depth, unsigned first_callee) {
    for (; count != 0; --count) {
      piece([&] {
        if (shape.is_firmware && one_in(4)) return firmware_statement();
        const unsigned kind = below(depth < 2 ? 25 : 17);
        if (kind < 3 && features_.is_mainline) return conditional_block();
        if (kind < 12) return arithmetic();
        if (kind < 15) return one_in(3) ? stack_access() : access(one_in(2), R7);
        if (kind < 17) return indexed_access();
        if (kind < 20) return conditional(depth, first_callee);
        if (kind < 21) return jump_table(first_callee);
        if (kind < 23) return loop(depth, first_callee);
        if (first_callee < functions_.size())
          call(functions_[first_callee + below(functions_.size() - first_callee)]);
      });
    }
  }

  void conditional(unsigned depth, unsigned first_callee) {
    const Label otherwise = new_label();
    const Label end = new_label();
    const bool is_near = one_in(2);
    if (is_near && features_.is_mainline && one_in(3)) {
      emit(0xb100 | drawn_bits(0x800) | low(), otherwise, zero_branch_field);
    } else {
      set_flags();
      if (one_in(6)) arithmetic();
      branch(below(Always), otherwise, is_near);
    }
    emit(nop);
    statements(1 + below(3), is_near ? 2 : depth + 1, first_callee);
    const bool has_else = one_in(2);
    if (has_else) jump(end);
    place(otherwise);
    if (has_else) statements(1 + below(2), depth + 1, first_callee);
    place(end);
  }

  void loop(unsigned depth, unsigned first_callee) {
    const uint32_t counter = R4 + depth;
    const uint32_t rounds = 1 + below(4);
    const unsigned style = below(3);
    emit(style == 2 ? mov(counter, R7) : movs(counter, style == 0 ? rounds : 0));
    const Label top = place(new_label());
    if (style == 2) access(one_in(2), counter);
    statements(1 + below(4), depth + 1, first_callee);
    emit(style == 0 ? subs(counter, 1) : adds(counter, 8));
    if (style == 1) emit(cmp(counter, 8 * rounds));
    if (style == 2) {
      emit(mov(R3, R7));
      emit(adds(R3, 8 * rounds));
      emit(cmp_registers(counter, R3));
    }
    branch(style == 0 ? any_of<uint32_t>({Ne, Gt, Hi}) : any_of<uint32_t>({Ne, Lt, Cc, Mi}), top, false);
  }

  void jump_table(unsigned first_callee) {
    const Label end = new_label();
    const std::array cases = {new_label(), new_label(), end, new_label()};
    emit(movs(R3, one_in(2) ? 3 : 7));
    emit(ands(R3, low()));
    emit(cmp(R3, cases.size() - 1));
    branch(Hi, end, true);
    if (features_.is_mainline && !one_in(3)) {
      const unsigned size = 1 + below(2);
      emit(0xe8dff000 | (size - 1) << 4 | R3);
      for (const uint32_t base = here; const Label label : cases)
        add_item(size, true, [=, this] { return (labels[label] - base) / 2; });
    } else {
      emit(lsls(R3, R3, 2));
      load_literal(R2, [place = table_address + 4 * table_.size()] { return place; });
      if (!is_muted) table_.insert(table_.end(), cases.begin(), cases.end());
      emit(0x5800 | R3 << 6 | R2 << 3 | R3);
      emit(one_in(2) ? mov(Pc, R3) : bx(R3));
    }
    for (const Label label : cases) {
      if (label == end) continue;
      place(label);
      statements(1, 2, first_callee);
      if (one_in(2)) jump(end);
    }
    place(end);
  }

  void call(Label callee) {
    const bool is_indirect = one_in(3);
    if (is_indirect) load_literal(R3, [=, this] { return labels[callee] | 1; });
    if (features_.is_mainline && one_in(4)) emit(it(below(Always)));
    is_indirect ? emit(blx(R3)) : emit(0xf000d000, callee, call_field);
  }

  void perhaps_return_early(uint32_t instruction) {
    if (!features_.is_mainline || one_in(2)) return;
    set_flags();
    emit(it(below(Always)));
    emit(instruction);
  }

  void function(unsigned index) {
    constexpr uint32_t counters = 1 << R4 | 1 << R5;
    place(functions_[index]);
    const bool is_leaf = one_in(3);
    if (!is_leaf) emit(0xb500 | counters);
    perhaps_return_early(is_leaf ? bx(Lr) : 0xbd00 | counters);
    if (!is_leaf) emit(0xb084);
    is_leaf ? piece([&] { arithmetic(); }) : statements(1 + below(4), 0, index + 1);
    if (!is_leaf) {
      emit(0xb004);
      if (!features_.is_mainline || one_in(2)) return emit(0xbd00 | counters);
      emit(0xe8bd4000 | counters);
    }
    index + 1 < functions_.size() && one_in(3) ? jump(functions_[index + 1])
                                               : emit(one_in(4) ? mov(Pc, Lr) : bx(Lr));
  }

  void print_and_exit() {
    constexpr uint32_t semihost = 0xbeab;
    emit(movs(R0, 3));  // One character.
    emit(mov(R1, R7));
    emit(semihost);
    statements(below(3), 2, 0);
    emit(movs(R0, 0x18));
    load_literal(R1, [] { return 0x20026; });
    emit(semihost);
  }

  void set_word(uint32_t address, uint32_t value) {
    load_literal(R3, [=] { return address; });
    load_literal(R2, [=] { return value; });
    emit(str(R2, R3, 0));
  }

  Label begin_rounds() {
    if (features_.floats) set_word(0xe000ed88, 0xf00000);
    if (features_.interrupts) set_word(0xe000e100, 2);
    if (features_.is_mainline && one_in(8)) set_word(0xe000ed14, 0x210);  // Divisions by zero trap.
    if (features_.floats) emit(0xec970a08);                               // vldmia r7, {s0-s7}
    emit(movs(R6, 2 + below(3)));
    const Label round = place(new_label());
    emit(subs(R6, 1));
    return round;
  }

  void end_rounds(Label round) {
    emit(cmp(R6, 0));
    branch(Gt, round, false);
  }

  /// It counts its entries in the data, and adds the stacked flags there.
  void handle_exceptions() {
    emit(ldr(R0, R7, 8));
    emit(0x9907);  // ldr r1, [sp, #28]
    if (one_in(2)) emit(add(R0, R1));
    emit(adds(R0, 1));
    emit(str(R0, R7, 8));
    if (features_.floats && one_in(2)) emit(0xee300a20);  // vadd.f32 s0, s0, s1
    if (one_in(2)) return emit(bx(Lr));
    emit(0xb500);
    emit(0xbd00);
  }

  void firmware_statement() {
    if (features_.floats && !one_in(3)) return float_statement();
    const unsigned kind = below(8);
    if (kind < 3 && features_.devices) {
      load_literal(R3, [] { return device_address; });
      const uint32_t offset = 8 * below(one_in(4) ? 5 : 4);
      return emit(one_in(2) ? ldr(low(), R3, offset) : str(low(), R3, offset));
    }
    if (kind == 3 && features_.changes_code) return change_code();
    if (kind == 4 && features_.exceptions) return emit(0xdf00);
    if (kind == 5 && features_.interrupts) {
      emit(0xb672);
      arithmetic();
      return emit(0xb662);
    }
    if (kind != 6 || !features_.is_mainline) return arithmetic();
    emit(0xe8570f00 | low() << 12 | below(4));  // ldrex and strex
    emit(0xe8470300 | low() << 12 | below(2));
  }

  void float_statement() {
    const unsigned kind = below(12);
    if (kind < 3) return emit(0xed870a00 | drawn_bits(0x00501000) | below(8));
    if (kind == 3) return emit(one_in(2) ? 0xeef1fa10 : 0xeef10a10 | low() << 12);  // vmrs
    if (kind == 4) return emit(0xee000a10 | drawn_bits(0x00110080) | low() << 12);  // vmov
    emit_harmless(
        [&] { return 0xee000a00 | drawn_bits(0x00f011e1) | drawn_bits(one_in(3) ? 0xf0000 : 0x10000); });
  }

  /// Writes a register's lowest byte into the immediate of an instruction, before or after that has run.
  void change_code() {
    const Label changed = new_label();
    const auto add = [&] {
      place(changed);
      emit(adds(R1, 0));
    };
    const bool runs_first = one_in(2);
    if (runs_first) add();
    load_literal(R3, [=, this] { return labels[changed]; });
    emit(0x7000 | R3 << 3 | low());
    if (!runs_first) add();
  }

  void add_symbols(binary::Executable& executable) const {
    for (const Label label : functions_)
      executable.symbols.push_back({fmt::format("f{}", label), labels[label], 0, Symbol::Kind::Function});
    for (bool was_data = true; const Item& item : items_) {
      if (std::exchange(was_data, item.is_data) != item.is_data)
        executable.symbols.push_back({item.is_data ? "$d" : "$t", item.address, 0,
                                      item.is_data ? Symbol::Kind::DataMark : Symbol::Kind::CodeMark});
    }
    std::ranges::stable_sort(executable.symbols, {}, &Symbol::address);
  }

  RandomProgram link(Label handler) {
    RandomProgram program{.executable = {.path = "random"}, .pieces = piece_count};
    std::vector<uint8_t> code;
    for (const Item& item : items_) {
      append(code, item.size == 4 && !item.is_data ? std::rotl(item.bits(), 16) : item.bits(), item.size);
      if (!item.is_data) program.mnemonics[item.address] = "thumb";
    }
    std::vector<uint8_t> vectors;
    append(vectors, stack_top, 4);
    append(vectors, code_address | 1, 4);
    // Faults have no handler.
    for (uint32_t number = 2; number < vector_count; ++number)
      append(vectors, number > 10 ? labels[handler] | 1 : 0, 4);
    std::vector<uint8_t> table;
    for (const Label label : table_) append(table, labels[label] | 1, 4);

    program.executable.isa = isa_;
    program.executable.entry = code_address;
    program.executable.segments = {
        {0, 0, vectors.size(), vectors, true, false, false},
        {code_address, code_address, code.size(), code, true, false, true},
        {table_address, table_address, 0x1000, table, true, false, false},
        {data_address, data_address, 0x1000, draw_data(features_.floats), true, true, false}};
    return program;
  }

  Features features_;
  arch::ArchitecturePointer isa_;
  const ir::Decoder* decoder_ = nullptr;
  std::vector<Item> items_;
  std::vector<Label> table_;
  std::vector<Label> functions_;
  bool is_in_block_ = false;
};

}  // namespace

RandomProgram random_arm(uint64_t seed, const RandomShape& shape) {
  return Generator(seed, shape).generate();
}

}  // namespace bec::test
