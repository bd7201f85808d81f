#include "riscv/debug_view.h"

#include "riscv/isa.h"

namespace bec::riscv {

arch::DebugView debug_view(const arch::Architecture& isa) {
  using arch::DebugRegister;
  using machine::Interpreter;
  const std::string cpu = "org.gnu.gdb.riscv.cpu";
  arch::DebugView view{isa.width == 64 ? "riscv:rv64" : "riscv:rv32"};
  view.registers.push_back(
      {cpu, "zero", isa.width, "int", [](Interpreter&) { return 0; }, [](Interpreter&, uint64_t) {}});
  for (ir::Register reg = 1; reg < std::min<size_t>(first_float, isa.registers.size()); ++reg) {
    if (isa.registers[reg].width == 0) continue;
    const char* type = reg == isa.convention.return_address  ? "code_ptr"
                       : reg == isa.convention.stack_pointer ? "data_ptr"
                                                             : "int";
    view.registers.push_back(DebugRegister::of(cpu, isa.registers[reg].name, isa.width, type, reg));
  }
  view.registers.push_back({cpu, "pc", isa.width, "code_ptr", [](Interpreter& run) { return run.pc(); },
                            [](Interpreter& run, uint64_t value) { run.core().pc = value; }});
  for (ir::Register reg = first_float; reg < isa.registers.size(); ++reg) {
    const machine::RegisterInfo& info = isa.registers[reg];
    view.registers.push_back(DebugRegister::of("org.gnu.gdb.riscv.fpu", info.name, info.width,
                                               info.width == 64 ? "ieee_double" : "ieee_single", reg));
  }
  return view;
}

}  // namespace bec::riscv
