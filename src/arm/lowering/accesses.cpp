// Loads and stores of the core registers, one or several at a time.
#include <absl/strings/str_cat.h>

#include <limits>

#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using ir::Op;

/// What is moved between memory and each register.
struct Transfer {
  bool loads = false;
  unsigned width = 32;
  bool is_signed = false;
  bool must_align = false;
  bool is_unprivileged = false;
};

struct Address {
  Value base;
  int64_t offset = 0;
  /// The register that gets the base plus `advance` afterwards, if any.
  ir::Register updated = ir::no_register;
  int64_t advance = 0;
};

/// LLVM has a number of its own for minus zero.
int64_t offset_at(const StepBuilder& step, size_t index) {
  const auto offset = static_cast<int32_t>(step.immediate(index));
  return offset == std::numeric_limits<int32_t>::min() ? 0 : offset;
}

/// Moves the registers to or from consecutive places. A load of the pc is a jump, and a return if it comes
/// from the stack.
void transfer(StepBuilder& step, const Transfer& kind, std::span<const ir::Register> registers,
              const Address& address) {
  const bool updates = address.updated != ir::no_register;
  const bool has_pc = std::ranges::count(registers, pc) != 0;
  const bool has_base = std::ranges::count(registers, address.base.reg) != 0;
  if ((has_pc && (!kind.loads || kind.width != 32)) || (updates && !address.base.is_register()) ||
      (updates && has_base && (kind.loads || registers.size() == 1)))
    return step.refuse();

  bool holds_base_back = false;
  for (int64_t offset = address.offset; const ir::Register& reg : registers) {
    const bool is_needed_as_base = kind.loads && reg == address.base.reg && &reg != &registers.back();
    holds_base_back |= is_needed_as_base;
    ir::Instruction& access = kind.loads ? step.load(reg == pc           ? t1
                                                     : is_needed_as_base ? t2
                                                                         : reg,
                                                     address.base, offset, kind.width, kind.is_signed)
                                         : step.store(reg, address.base, offset, kind.width);
    access.must_align |= kind.must_align || reg == pc;
    access.is_unprivileged = kind.is_unprivileged;
    offset += 4;
  }
  if (holds_base_back) step.move(address.base.reg, t2);
  if (updates) step.compute(address.updated, Op::Add, address.base, constant(address.advance));
  if (has_pc) step.exchange(address.base.reg == sp ? ir::Kind::Return : ir::Kind::Jump, t1);
}

/// The forms with a base and an immediate, for `count` registers.
void add_indexed(LoweringTable& table, const std::string& prefix, std::string_view offset_forms,
                 const Transfer& kind, size_t count) {
  const auto registers_from = [count](const StepBuilder& step, size_t first) {
    std::vector<ir::Register> registers(count);
    for (size_t index = 0; index < count; ++index) registers[index] = step.reg(first + index);
    return registers;
  };
  table.add(offset_forms, [=](StepBuilder& step) {
    transfer(step, kind, registers_from(step, 0), {step.base(count), offset_at(step, count + 1)});
  });
  // The updated base is a result: the last one of a load, and the only one of a store.
  for (const bool is_before : {false, true}) {
    table.add(prefix + (is_before ? "_PRE" : "_POST"), [=](StepBuilder& step) {
      const int64_t offset = offset_at(step, count + 2);
      transfer(step, kind, registers_from(step, kind.loads ? 0 : 1),
               {step.base(count + 1), is_before ? offset : 0, step.reg(kind.loads ? count : 0), offset});
    });
  }
}

void add_single(LoweringTable& table, const std::string& name, Transfer kind) {
  const auto add = [&](const std::string& opcodes, const std::function<Address(StepBuilder&)>& address_of) {
    table.add(opcodes,
              [=](StepBuilder& step) { transfer(step, kind, std::array{step.reg(0)}, address_of(step)); });
  };
  const std::string narrow = "t" + name;
  const std::string wide = "t2" + name;
  add_indexed(table, wide, wide + "i12 " + wide + "i8", kind, 1);
  add(narrow + "i " + narrow + "spi", [size = kind.width / 8](StepBuilder& step) {
    return Address{step.base(1), int64_t{size} * step.immediate(2)};
  });
  add(narrow + "pci " + wide + "pci", [](StepBuilder& step) {
    return Address{constant((step.pc_value() & ~uint64_t{3}) + offset_at(step, 1))};
  });
  add(narrow + (kind.is_signed ? " " : "r ") + wide + "s", [](StepBuilder& step) {
    const unsigned shift = step.operand_count() == 4 ? step.immediate(3) : 0;
    constexpr std::array sums = {Op::Add, Op::AddShifted1, Op::AddShifted2, Op::AddShifted3};
    return Address{step.compute(t0, sums[shift], step.source(2), step.source(1))};
  });

  kind.is_unprivileged = true;
  add(wide + "T", [](StepBuilder& step) { return Address{step.base(1), step.immediate(2)}; });
  // With one processor, acquiring and releasing only ask for alignment.
  kind = {.loads = kind.loads, .width = kind.width, .must_align = true};
  if (name.size() <= 4)
    add((kind.loads ? "t2LDA" : "t2STL") + name.substr(3),
        [](StepBuilder& step) { return Address{step.base(1)}; });
}

/// The registers are the operands from `first` on.
void transfer_list(StepBuilder& step, bool loads, bool descends, size_t first, Value base,
                   ir::Register updated) {
  std::vector<ir::Register> registers;
  for (size_t index = first; index < step.operand_count(); ++index) registers.push_back(step.reg(index));
  if (registers.empty() || !base.is_register() || std::ranges::count(registers, sp) != 0)
    return step.refuse();
  const auto size = static_cast<int64_t>(4 * registers.size());
  transfer(step, {.loads = loads, .must_align = true}, registers,
           {base, descends ? -size : 0, updated, descends ? -size : size});
}

void add_multiple(LoweringTable& table) {
  for (const bool loads : {false, true}) {
    for (const bool descends : {false, true}) {
      const std::string name = std::string(loads ? "LDM" : "STM") + (descends ? "DB" : "IA");
      table.add("t2" + name, [=](StepBuilder& step) {
        transfer_list(step, loads, descends, 1, step.source(0), ir::no_register);
      });
      table.add(absl::StrCat("t2", name, "_UPD t", name, "_UPD"), [=](StepBuilder& step) {
        transfer_list(step, loads, descends, 2, step.source(1), step.reg(0));
      });
    }
  }
  // It updates its base unless it loads it.
  table.add("tLDMIA", [](StepBuilder& step) {
    bool loads_base = false;
    for (size_t index = 1; index < step.operand_count(); ++index)
      loads_base |= step.reg(index) == step.reg(0);
    transfer_list(step, true, false, 1, step.source(0), loads_base ? ir::no_register : step.reg(0));
  });
  table.add("tPOP", [](StepBuilder& step) { transfer_list(step, true, false, 0, sp, sp); });
  table.add("tPUSH", [](StepBuilder& step) { transfer_list(step, false, true, 0, sp, sp); });
}

}  // namespace

void add_accesses(LoweringTable& table) {
  for (const auto& [size, width] : {std::pair("B", 8U), {"H", 16U}, {"", 32U}}) {
    add_single(table, std::string("LDR") + size, {.loads = true, .width = width});
    add_single(table, std::string("STR") + size, {.width = width});
    if (width != 32)
      add_single(table, std::string("LDRS") + size, {.loads = true, .width = width, .is_signed = true});
  }
  add_indexed(table, "t2LDRD", "t2LDRDi8", {.loads = true, .must_align = true}, 2);
  add_indexed(table, "t2STRD", "t2STRDi8", {.must_align = true}, 2);
  add_multiple(table);
  table.add("t2PLDi12 t2PLDi8 t2PLDpci t2PLDs t2PLIi12 t2PLIi8 t2PLIpci t2PLIs", [](StepBuilder&) {});
}

}  // namespace bec::arm
