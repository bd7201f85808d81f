// Hints, barriers, exclusive accesses, special registers and the instructions that raise exceptions.
#include <absl/strings/str_cat.h>

#include "arm/lowering/lowering.h"
#include "arm/special_registers.h"

namespace bec::arm {
namespace {

using ir::Op;
using ir::Role;

void hint(StepBuilder& step) {
  switch (step.immediate(0)) {
    case 2: step.serve(Service::WaitForEvent).role = Role::Wait; break;
    case 3: step.serve(Service::WaitForInterrupt).role = Role::Wait; break;
    case 4: step.serve(Service::SendEvent); break;
    default: break;
  }
}

void stop(StepBuilder& step) {
  const bool is_request = step.immediate(0) == 0xab;
  ir::Instruction& breakpoint = step.serve(is_request ? Service::Semihosting : Service::Breakpoint);
  breakpoint.role = Role::Breakpoint;
  if (is_request) breakpoint.implicit_reads = {r0, r1};
}

void change_masks(StepBuilder& step) {
  const uint32_t masks = step.immediate(1);
  if (masks == 0 || (masks & ~(step.isa().is_mainline() ? 3U : 2U)) != 0) return step.refuse();
  ir::Instruction& change = step.serve(Service::ChangeMasks);
  change.role = Role::ControlWrite;
  change.a = constant(step.immediate(0) & 1);
  change.offset = masks;
}

bool is_sp_or_pc(ir::Register reg) { return reg == sp || reg == pc; }

/// Ends the step if the core does not have that special register.
bool admits(StepBuilder& step, unsigned number, ir::Register reg) {
  if (number >= special::first_non_secure && step.isa().is_v8()) {
    step.serve(Service::Unmodelled).a = ir::Operand::of_register(reg);
    return false;
  }
  const bool is_defined = special::exists(step.isa(), number) && !is_sp_or_pc(reg);
  if (!is_defined) step.refuse();
  return is_defined;
}

/// In the number of a combination of the xPSR's parts, bit 0 adds the IPSR and bit 2 leaves the APSR out. The
/// EPSR reads as zero.
void read_special(StepBuilder& step) {
  const unsigned number = step.immediate(1) & 0xff;
  if (!admits(step, number, step.reg(0))) return;
  const auto serve = [&](unsigned which, ir::Register result) {
    ir::Instruction& read = step.serve(Service::ReadSpecial);
    read.offset = which;
    read.result = result;
    if (which == special::msp || which == special::psp) read.b = ir::Operand::of_register(sp);
    return Value(result);
  };
  if (number >= special::msp) {
    serve(number, step.reg(0));
    return;
  }
  Value status = (number & 1) != 0 ? serve(special::ipsr, t0) : constant(0);
  for (const ir::Register field : (number & 4) == 0 ? step.isa().flags() : std::vector<ir::Register>())
    status = step.compute(t0, Op::Or,
                          step.compute(t1, Op::ShiftLeft, field, constant(flag::position_of(field))), status);
  step.move(step.reg(0), status);
}

/// Above the number, one bit selects the flags and one the GE field. Only the APSR takes the second.
void write_special(StepBuilder& step) {
  const unsigned number = step.immediate(0) & 0xff;
  const bool writes_flags = (step.immediate(0) & 0x800) != 0;
  const bool writes_ge = (step.immediate(0) & 0x400) != 0;
  if (writes_ge ? !step.isa().has_dsp || number > 3 : !writes_flags) return step.refuse();
  if (!admits(step, number, step.reg(1))) return;
  if (number >= special::msp) {
    ir::Instruction& write = step.serve(Service::WriteSpecial);
    write.role = Role::ControlWrite;
    write.offset = number;
    write.a = step.source(1);
    if (number == special::msp || number == special::psp || number == special::control)
      write.implicit_reads = {sp};
    return;
  }
  for (const ir::Register field : step.isa().flags()) {
    if (number <= 3 && (field == flag::ge ? writes_ge : writes_flags))
      step.extract(field, step.source(1), flag::position_of(field), field == flag::ge ? 4 : 1, false);
  }
}

/// From the base at `index` and, for a word, an offset after it.
Value exclusive_address(StepBuilder& step, size_t index) {
  if (step.operand_count() == index + 1 || step.immediate(index + 1) == 0) return step.reg(index);
  return step.compute(t0, Op::Add, step.reg(index), constant(4 * step.immediate(index + 1)));
}

void load_exclusive(StepBuilder& step, unsigned width) {
  if (is_sp_or_pc(step.reg(0))) return step.refuse();
  const Value address = exclusive_address(step, 1);
  step.load(t1, address, 0, width).must_align = true;
  step.serve(Service::Reserve).a = address;
  step.move(step.reg(0), t1);
}

void store_exclusive(StepBuilder& step, unsigned width) {
  const ir::Register status = step.reg(0);
  if (is_sp_or_pc(status) || is_sp_or_pc(step.reg(1)) || status == step.reg(1) || status == step.reg(2))
    return step.refuse();
  const Value address = exclusive_address(step, 2);
  ir::Instruction& test = step.serve(Service::TakeReservation);
  test.width = static_cast<uint8_t>(width);
  test.a = address;
  test.result = t1;
  ir::Instruction& store = step.store(step.reg(1), address, 0, width);
  store.mode = ir::AccessMode::Guarded;
  store.implicit_reads = {t1};
  step.compute(status, Op::Xor, t1, constant(1));
}

void add_exclusives(LoweringTable& table) {
  for (const auto& [size, width] : {std::pair<std::string, unsigned>("B", 8), {"H", 16}, {"", 32}}) {
    table.add(absl::StrCat("t2LDREX", size, " t2LDAEX", size),
              [width](StepBuilder& step) { load_exclusive(step, width); });
    table.add(absl::StrCat("t2STREX", size, " t2STLEX", size),
              [width](StepBuilder& step) { store_exclusive(step, width); });
  }
  table.add("t2CLREX", [](StepBuilder& step) { step.serve(Service::ClearReservation); });
}

void add_coprocessors(LoweringTable& table) {
  std::string opcodes = "t2CDP t2CDP2 t2MCR t2MCR2 t2MCRR t2MCRR2 t2MRC t2MRC2 t2MRRC t2MRRC2";
  for (const char* name : {"LDC", "LDCL", "LDC2", "LDC2L", "STC", "STCL", "STC2", "STC2L"}) {
    for (const char* form : {"_OFFSET", "_OPTION", "_POST", "_PRE"})
      opcodes += std::string(" t2") + name + form;
  }
  table.add(opcodes, [](StepBuilder& step) { step.serve(Service::AbsentCoprocessor); });
}

}  // namespace

void add_system(LoweringTable& table) {
  table.add("t2DMB t2DSB t2ISB t2DBG", [](StepBuilder&) {});
  table.add("tUDF t2UDF tTRAP t__brkdiv0", [](StepBuilder& step) { step.refuse(); });
  table.add("tHINT t2HINT", hint);
  table.add("tBKPT", stop);
  table.add("tSVC", [](StepBuilder& step) {
    ir::Instruction& call = step.serve(Service::SupervisorCall);
    call.role = Role::Request;
    // Handlers take their arguments from the frame, and may leave results there.
    call.implicit_reads = {r0, r1, r2, r3, r12};
  });
  table.add("tCPS", change_masks);
  table.add("t2MRS_M", read_special);
  table.add("t2MSR_M", write_special);
  for (const bool is_unprivileged : {false, true}) {
    table.add(is_unprivileged ? "t2TTT" : "t2TT", [=](StepBuilder& step) {
      if (is_sp_or_pc(step.reg(0))) return step.refuse();
      ir::Instruction& test = step.serve(Service::TestTarget);
      test.is_unprivileged = is_unprivileged;
      test.result = step.reg(0);
      test.a = ir::Operand::of_register(step.reg(1));
    });
  }
  add_exclusives(table);
  add_coprocessors(table);
}

}  // namespace bec::arm
