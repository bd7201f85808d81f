#include "isas/protection_support.h"

#include "arm/family.h"
#include "arm/isa_name.h"

namespace bec::isas {

std::string_view why_no_protection(std::string_view isa) {
  if (!arm::family().recognises(isa) || arm::parse_isa(isa).is_mainline()) return {};
  return "protection needs Thumb-2, which the Cortex-M0, M0+ and M23 lack";
}

}  // namespace bec::isas
