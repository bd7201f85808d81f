// Hints, barriers, exclusive accesses, special registers and the instructions that raise exceptions.
#include "arm/lowering/lowering.h"

namespace bec::arm {

void add_system(LoweringTable& table) {
  table.add("t2DMB t2DSB t2ISB t2DBG", [](StepBuilder&) {});
  table.add("tHINT t2HINT", [](StepBuilder& step) {
    if (step.immediate(0) == 3) step.serve(Service::WaitForInterrupt).role = ir::Role::Wait;
  });
  table.add("tBKPT", [](StepBuilder& step) {
    const bool is_request = step.immediate(0) == 0xab;
    ir::Instruction& stop = step.serve(is_request ? Service::Semihosting : Service::Breakpoint);
    stop.role = ir::Role::Breakpoint;
    if (is_request) stop.implicit_reads = {r0, r1};
  });
  table.add("tUDF t2UDF tTRAP t__brkdiv0", [](StepBuilder& step) { step.refuse(); });
}

}  // namespace bec::arm
