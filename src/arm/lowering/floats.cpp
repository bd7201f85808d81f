// The instructions of the float unit.
#include "arm/lowering/lowering.h"

namespace bec::arm {

void add_floats(LoweringTable& /*table*/) {}

}  // namespace bec::arm
