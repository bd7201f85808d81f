// Hints, barriers, exclusive accesses, special registers and the instructions that raise exceptions.
#include "arm/lowering/lowering.h"

namespace bec::arm {

void add_system(LoweringTable& table) {
  table.add("t2DMB t2DSB t2ISB t2DBG", [](StepBuilder&) {});
  table.add("tUDF t2UDF tTRAP t__brkdiv0", [](StepBuilder& step) { step.refuse(); });
}

}  // namespace bec::arm
