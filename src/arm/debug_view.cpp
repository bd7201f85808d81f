#include "arm/debug_view.h"

#include "arm/floats/status.h"
#include "arm/isa.h"

namespace bec::arm {
namespace {

using arch::DebugRegister;
using machine::Interpreter;

constexpr const char* core = "org.gnu.gdb.arm.m-profile";
constexpr const char* floats = "org.gnu.gdb.arm.vfp";
constexpr uint32_t thumb_state = 1U << 24;

/// The number of the running exception is left out.
DebugRegister status_register(const arch::Architecture& isa) {
  std::vector<std::pair<ir::Register, machine::RegisterInfo>> fields;
  uint64_t flags = 0;
  for (ir::Register reg = 0; reg < isa.registers.size(); ++reg) {
    if (isa.registers[reg].name != "apsr") continue;
    fields.emplace_back(reg, isa.registers[reg]);
    flags |= bits::low_mask(isa.registers[reg].width) << isa.registers[reg].lowest_bit;
  }
  const auto read = [fields](Interpreter& run) {
    const uint64_t block = run.core().pc >> 32;
    uint64_t value = thumb_state | (block & 3) << 25 | block >> 2 << 10;
    for (const auto& [reg, field] : fields) value |= run.reg(reg) << field.lowest_bit;
    return value;
  };
  const auto write = [fields](Interpreter& run, uint64_t value) {
    run.core().pc =
        ir::pc_of(run.pc(), static_cast<ir::DecodeState>((value >> 25 & 3) | (value >> 10 & 0x3f) << 2));
    for (const auto& [reg, field] : fields)
      run.set_reg(reg, bits::truncate(value >> field.lowest_bit, field.width));
  };
  return {core, "xpsr", 32, "int", read, write, flags};
}

}  // namespace

arch::DebugView debug_view(const arch::Architecture& isa) {
  arch::DebugView view{"arm"};
  for (ir::Register reg = r0; reg <= r12; ++reg)
    view.registers.push_back(DebugRegister::of(core, isa.registers[reg].name, 32, "int", reg));
  view.registers.push_back(DebugRegister::of(core, "sp", 32, "data_ptr", sp));
  view.registers.back().write = [](Interpreter& run, uint64_t value) {
    run.set_reg(sp, value & ~uint64_t{3});
  };
  view.registers.push_back(DebugRegister::of(core, "lr", 32, "int", lr));
  view.registers.push_back({core, "pc", 32, "code_ptr", [](Interpreter& run) { return run.pc(); },
                            [](Interpreter& run, uint64_t value) {
                              run.core().pc = ir::pc_of(value & ~uint64_t{1},
                                                        static_cast<ir::DecodeState>(run.core().pc >> 32));
                            }});
  view.registers.push_back(status_register(isa));
  if (isa.registers.size() <= first_float) return view;

  for (ir::Register low = first_float; low < isa.registers.size(); low += 2) {
    view.registers.push_back({floats, "d" + std::to_string((low - first_float) / 2), 64, "ieee_double",
                              [low](Interpreter& run) { return run.reg(low) | run.reg(low + 1) << 32; },
                              [low](Interpreter& run, uint64_t value) {
                                run.set_reg(low, value);
                                run.set_reg(low + 1, value >> 32);
                              }});
  }
  view.registers.push_back(
      {floats, "fpscr", 32, "int", [](Interpreter& run) { return read_fpscr(run); },
       [](Interpreter& run, uint64_t value) { write_fpscr(run, static_cast<uint32_t>(value)); }, 0});
  return view;
}

}  // namespace bec::arm
