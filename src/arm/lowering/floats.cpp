// The instructions of the float unit.
#include "arm/floats/request.h"
#include "arm/floats/status.h"
#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ieee::Rounding;
using ir::Op;
using enum FloatService;

/// A float register, with the next one if it holds a double.
struct FloatRegister {
  ir::Register first = 0;
  unsigned width = 32;

  void append_to(std::vector<ir::Register>& registers) const {
    for (ir::Register reg = first; first != 0 && reg < first + width / 32; ++reg) {
      if (std::ranges::count(registers, reg) == 0) registers.push_back(reg);
    }
  }
};

constexpr FloatRegister none;

FloatDetails rounding_by(Rounding rounding, FloatDetails details = {}) {
  details.has_own_rounding = true;
  details.rounding = rounding;
  return details;
}

ir::Instruction& request(StepBuilder& step, FloatService service, unsigned width, FloatRegister result,
                         std::initializer_list<FloatRegister> sources, FloatDetails details = {}) {
  ir::Instruction& operation = step.serve(static_cast<Service>(service));
  operation.width = static_cast<uint8_t>(width);
  operation.offset = std::bit_cast<int64_t>(details);
  result.append_to(operation.implicit_writes);
  for (size_t index = 0; const FloatRegister& source : sources) {
    operation.service_fields[index++] = static_cast<uint8_t>(source.first);
    source.append_to(operation.implicit_reads);
  }
  return operation;
}

/// The architecture leaves it unpredictable if that is sp or the pc.
ir::Register core_register(StepBuilder& step, size_t index) {
  if (step.reg(index) == sp) step.refuse();
  return step.reg(index);
}

void move_to_float(StepBuilder& step, ir::Register to, ir::Register from) {
  request(step, Move, 32, {to}, {}).a = Value(from);
}

void move_from_float(StepBuilder& step, ir::Register to, ir::Register from) {
  request(step, Move, 32, none, {{from}}).result = to;
}

/// Begins each of its instructions with the check that the unit may be used.
class FloatTable {
 public:
  explicit FloatTable(LoweringTable& table) : table_(table) {}

  void add(const std::string& opcodes, const Lowering& lowering) {
    table_.add(opcodes, [=](StepBuilder& step) {
      step.serve(Service::CheckFloats);
      lowering(step);
    });
  }

  /// In the names, a star stands for S and for D.
  void add_both(const std::string& opcodes,
                const std::function<void(StepBuilder&, unsigned width)>& lowering) {
    for (const unsigned width : {32, 64}) {
      std::string names = opcodes;
      std::ranges::replace(names, '*', width == 32 ? 'S' : 'D');
      add(names, [=](StepBuilder& step) { lowering(step, width); });
    }
  }

  /// The result is the first operand, and the sources are those with these indices. All have one width.
  void add_uniform(const std::string& opcodes, FloatService service, const std::vector<size_t>& sources,
                   FloatDetails details = {}) {
    add_both(opcodes, [=](StepBuilder& step, unsigned width) {
      const auto source = [&](size_t index) {
        return index < sources.size() ? FloatRegister{step.reg(sources[index]), width} : none;
      };
      request(step, service, width, {step.reg(0), width}, {source(0), source(1), source(2)}, details);
    });
  }

 private:
  LoweringTable& table_;
};

constexpr std::array<std::pair<char, Rounding>, 4> directions = {
    {{'A', Rounding::NearestAway}, {'N', Rounding::NearestEven}, {'P', Rounding::Up}, {'M', Rounding::Down}}};

void add_computations(FloatTable& table) {
  table.add_uniform("VADD*", Add, {1, 2});
  table.add_uniform("VSUB*", Subtract, {1, 2});
  table.add_uniform("VMUL*", Multiply, {1, 2});
  table.add_uniform("VNMUL*", Multiply, {1, 2}, {.negates_product = true});
  table.add_uniform("VDIV*", Divide, {1, 2});
  table.add_uniform("VSQRT*", SquareRoot, {1});
  table.add_uniform("VFP_VMINNM*", Minimum, {1, 2});
  table.add_uniform("VFP_VMAXNM*", Maximum, {1, 2});

  const auto add_accumulating = [&](const std::string& fused, const std::string& unfused,
                                    FloatDetails signs) {
    table.add_uniform(fused, MultiplyAdd, {2, 3, 1}, signs);
    table.add_uniform(unfused, MultiplyThenAdd, {2, 3, 1}, signs);
  };
  add_accumulating("VFMA*", "VMLA*", {});
  add_accumulating("VFMS*", "VMLS*", {.negates_product = true});
  add_accumulating("VFNMS*", "VNMLS*", {.negates_addend = true});
  add_accumulating("VFNMA*", "VNMLA*", {.negates_product = true, .negates_addend = true});

  table.add_uniform("VRINTR*", RoundToIntegral, {1});
  table.add_uniform("VRINTX*", RoundToIntegral, {1}, {.signals = true});
  table.add_uniform("VRINTZ*", RoundToIntegral, {1}, rounding_by(Rounding::TowardZero));
  for (const auto& [letter, rounding] : directions)
    table.add_uniform(std::string("VRINT") + letter + '*', RoundToIntegral, {1}, rounding_by(rounding));

  for (const bool signals : {false, true}) {
    table.add_both(signals ? "VCMPE* VCMPEZ*" : "VCMP* VCMPZ*", [=](StepBuilder& step, unsigned width) {
      const FloatRegister other = step.operand_count() == 2 ? FloatRegister{step.reg(1), width} : none;
      request(step, Compare, width, none, {{step.reg(0), width}, other}, {.signals = signals});
    });
  }
}

void add_float_conversions(FloatTable& table) {
  for (const unsigned width : {32, 64}) {
    table.add(width == 32 ? "VCVTSD" : "VCVTDS", [=](StepBuilder& step) {
      request(step, FromFloat, width, {step.reg(0), width}, {{step.reg(1), 96 - width}});
    });
  }
  for (const uint8_t point : {0, 16}) {
    const std::string name = point == 0 ? "VCVTB" : "VCVTT";
    table.add_both(name + "H*", [=](StepBuilder& step, unsigned width) {
      request(step, FromHalf, width, {step.reg(0), width}, {{step.reg(1)}}, {.point = point});
    });
    table.add_both(name + "*H", [=](StepBuilder& step, unsigned width) {
      request(step, ToHalf, width, {step.reg(0)}, {{step.reg(2), width}, {step.reg(0)}}, {.point = point});
    });
  }
}

/// A fixed-point number is converted in place. The last operand counts its bits before the point.
void convert_fixed_point(StepBuilder& step, FloatService service, unsigned width, FloatDetails details) {
  if (step.immediate(2) > details.integer_width) return step.refuse();
  details.point = static_cast<uint8_t>(details.integer_width - step.immediate(2));
  request(step, service, width, {step.reg(0), width}, {{step.reg(0), service == ToInteger ? width : 32}},
          rounding_by(service == ToInteger ? Rounding::TowardZero : Rounding::NearestEven, details));
}

void add_integer_conversions(FloatTable& table, bool is_signed) {
  const std::string sign = is_signed ? "S" : "U";
  const FloatDetails word{.is_signed = is_signed, .integer_width = 32};
  table.add_both("V" + sign + "ITO*", [=](StepBuilder& step, unsigned width) {
    request(step, FromInteger, width, {step.reg(0), width}, {{step.reg(1)}}, word);
  });
  const auto add_to_word = [&](const std::string& opcodes, FloatDetails details) {
    table.add_both(opcodes, [=](StepBuilder& step, unsigned width) {
      request(step, ToInteger, width, {step.reg(0)}, {{step.reg(1), width}}, details);
    });
  };
  add_to_word("VTO" + sign + "IR*", word);
  add_to_word("VTO" + sign + "IZ*", rounding_by(Rounding::TowardZero, word));
  for (const auto& [letter, rounding] : directions)
    add_to_word(std::string("VCVT") + letter + sign + '*', rounding_by(rounding, word));

  for (const uint8_t integer_width : {16, 32}) {
    const std::string type = sign + (integer_width == 16 ? 'H' : 'L');
    for (const FloatService service : {FromInteger, ToInteger}) {
      table.add_both(service == ToInteger ? "VTO" + type + '*' : "V" + type + "TO*", [=](StepBuilder& step,
                                                                                         unsigned width) {
        convert_fixed_point(step, service, width, {.is_signed = is_signed, .integer_width = integer_width});
      });
    }
  }
}

/// The upper word of the number that eight bits encode: a sign, three of the exponent and four of the
/// fraction.
uint32_t expand_immediate(uint32_t encoded, unsigned width) {
  const unsigned place = width == 32 ? 19 : 16;
  const uint64_t exponent_top = (encoded & 0x40) != 0 ? bits::bit(30) - bits::bit(place + 6) : bits::bit(30);
  return static_cast<uint32_t>((encoded & 0x80) << 24 | exponent_top | (encoded & 0x3f) << place);
}

void add_moves(FloatTable& table) {
  for (const auto& [opcodes, service] : {std::pair("VMOV*", Move), {"VNEG*", Negate}, {"VABS*", Absolute}}) {
    table.add_both(opcodes, [on_top = service](StepBuilder& step, unsigned width) {
      const unsigned top = width / 32 - 1;
      for (unsigned word = 0; word <= top; ++word)
        request(step, word == top ? on_top : Move, 32, {step.reg(0) + word}, {{step.reg(1) + word}});
    });
  }
  table.add_both("FCONST*", [](StepBuilder& step, unsigned width) {
    step.add(
        {.kind = ir::Kind::Compute, .result = t0, .a = constant(expand_immediate(step.immediate(1), width))});
    if (width == 64) request(step, Move, 32, {step.reg(0)}, {});
    move_to_float(step, step.reg(0) + width / 32 - 1, t0);
  });

  table.add("VMOVSR", [](StepBuilder& step) { move_to_float(step, step.reg(0), core_register(step, 1)); });
  table.add("VMOVRS", [](StepBuilder& step) { move_from_float(step, core_register(step, 0), step.reg(1)); });
  table.add("VSETLNi32", [](StepBuilder& step) {
    move_to_float(step, step.reg(0) + step.immediate(3), core_register(step, 2));
  });
  table.add("VGETLNi32", [](StepBuilder& step) {
    move_from_float(step, core_register(step, 0), step.reg(1) + step.immediate(2));
  });
  table.add("VMOVDRR VMOVSRR", [](StepBuilder& step) {
    for (const unsigned word : {0, 1})
      move_to_float(step, step.reg(0) + word, core_register(step, step.operand_count() - 2 + word));
  });
  table.add("VMOVRRD VMOVRRS", [](StepBuilder& step) {
    if (step.reg(0) == step.reg(1)) step.refuse();
    for (const unsigned word : {0, 1}) move_from_float(step, core_register(step, word), step.reg(2) + word);
  });
}

void add_selections(FloatTable& table) {
  const auto add = [&](const std::string& opcodes, const std::function<Value(StepBuilder&)>& condition) {
    table.add_both(opcodes, [=](StepBuilder& step, unsigned width) {
      const Value holds = condition(step);
      for (unsigned word = 0; word < width / 32; ++word)
        request(step, Select, 32, {step.reg(0) + word}, {{step.reg(1) + word}, {step.reg(2) + word}}).a =
            holds;
    });
  };
  const auto is_at_least = [](StepBuilder& step) { return step.compute(t0, Op::Equal, flag::n, flag::v); };
  add("VSELEQ*", [](StepBuilder&) { return Value(flag::z); });
  add("VSELVS*", [](StepBuilder&) { return Value(flag::v); });
  add("VSELGE*", is_at_least);
  add("VSELGT*",
      [=](StepBuilder& step) { return step.compute(t0, Op::LessUnsigned, flag::z, is_at_least(step)); });
}

void add_status_accesses(FloatTable& table) {
  table.add("VMRS", [](StepBuilder& step) {
    request(step, ReadStatus, 32, none, {}).result = core_register(step, 0);
  });
  table.add("VMSR", [](StepBuilder& step) {
    request(step, WriteStatus, 32, none, {}).a = Value(core_register(step, 0));
  });
  table.add("FMSTAT", [](StepBuilder& step) {
    step.add({.kind = ir::Kind::ReadState, .result = t0, .offset = fpscr::order.offset});
    for (ir::Register field = flag::v; field <= flag::n; ++field)
      step.compute(field, Op::ExtractBit, t0, constant(field - flag::v));
  });
  // On this profile the unit's other registers are in memory.
  table.add(
      "VMRS_FPEXC VMRS_FPSID VMRS_FPINST VMRS_FPINST2 VMRS_MVFR0 VMRS_MVFR1 VMRS_MVFR2 VMSR_FPEXC VMSR_FPSID "
      "VMSR_FPINST VMSR_FPINST2",
      [](StepBuilder& step) { step.refuse(); });
}

/// Moves `count` words between consecutive registers and consecutive places.
void transfer(StepBuilder& step, bool loads, ir::Register first, size_t count, Value base, int64_t offset) {
  if (count == 0 || first + count > first_float + 32) return step.refuse();
  for (ir::Register reg = first; reg < first + count; ++reg, offset += 4) {
    ir::Instruction& access =
        loads ? step.load(ir::no_register, base, offset, 32) : step.store(constant(0), base, offset, 32);
    access.mode = ir::AccessMode::Implicit;
    access.must_align = true;
    (loads ? access.implicit_writes : access.implicit_reads) = {reg};
  }
}

enum class Addressing : uint8_t { Fixed, Ascending, Descending };

/// The obsolete forms whose names end in X move the base past `padding`.
void transfer_list(StepBuilder& step, bool loads, unsigned width, Addressing addressing, unsigned padding) {
  const size_t first = addressing == Addressing::Fixed ? 1 : 2;
  if (step.reg(0) == pc || step.operand_count() <= first) return step.refuse();
  const size_t words = (step.operand_count() - first) * width / 32;
  const auto size = static_cast<int64_t>(4 * words + padding);
  const bool descends = addressing == Addressing::Descending;
  transfer(step, loads, step.reg(first), words, step.reg(0), descends ? -size : 0);
  if (addressing != Addressing::Fixed)
    step.compute(step.reg(0), Op::Add, step.reg(0), constant(descends ? -size : size));
}

void add_transfers(FloatTable& table, bool loads) {
  table.add_both(loads ? "VLDR*" : "VSTR*", [=](StepBuilder& step, unsigned width) {
    // LLVM counts words, with a ninth bit for going down.
    const int64_t distance = int64_t{4} * (step.immediate(2) & 0xff);
    const int64_t offset = (step.immediate(2) & 0x100) != 0 ? -distance : distance;
    if (step.reg(1) != pc) return transfer(step, loads, step.reg(0), width / 32, step.reg(1), offset);
    if (!loads) step.refuse();
    transfer(step, loads, step.reg(0), width / 32, constant(step.base(1).constant + offset), 0);
  });
  const std::string name = loads ? "LDM" : "STM";
  for (const auto& [suffix, how] : {std::pair("IA", Addressing::Fixed),
                                    {"IA_UPD", Addressing::Ascending},
                                    {"DB_UPD", Addressing::Descending}}) {
    const Addressing addressing = how;
    table.add_both("V" + name + '*' + suffix, [=](StepBuilder& step, unsigned width) {
      transfer_list(step, loads, width, addressing, 0);
    });
    table.add("F" + name + 'X' + suffix,
              [=](StepBuilder& step) { transfer_list(step, loads, 64, addressing, 4); });
  }
}

}  // namespace

void add_floats(LoweringTable& table) {
  FloatTable floats(table);
  add_computations(floats);
  add_float_conversions(floats);
  for (const bool is_signed : {false, true}) add_integer_conversions(floats, is_signed);
  add_moves(floats);
  add_selections(floats);
  add_status_accesses(floats);
  for (const bool loads : {false, true}) add_transfers(floats, loads);
}

}  // namespace bec::arm
