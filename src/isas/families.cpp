#include "isas/families.h"

#include "arm/family.h"
#include "riscv/family.h"

namespace bec::isas {

std::span<const arch::Family* const> families() {
  static const std::array all = {&riscv::family(), &arm::family()};
  return all;
}

std::string family_names() {
  std::string names;
  for (const arch::Family* family : families())
    names.append(names.empty() ? "" : " or ").append(family->name());
  return names;
}

const arch::Family* family_of_elf(uint16_t machine) {
  const auto found = std::ranges::find(families(), machine, &arch::Family::elf_machine);
  return found == families().end() ? nullptr : *found;
}

const arch::Family& family_of(std::string_view isa) {
  for (const arch::Family* family : families()) {
    if (family->recognises(isa)) return *family;
  }
  return *families().front();
}

}  // namespace bec::isas
