#include "arm/family.h"

#include <llvm/BinaryFormat/ELF.h>

#include "arm/architecture.h"
#include "arm/debug_view.h"
#include "arm/elf_isa.h"
#include "arm/isa_name.h"

namespace bec::arm {
namespace {

using arch::ArchitecturePointer;

class Family final : public arch::Family {
 public:
  std::string_view name() const override { return "Arm Cortex-M"; }
  uint16_t elf_machine() const override { return llvm::ELF::EM_ARM; }
  uint32_t attributes_section_type() const override { return llvm::ELF::SHT_ARM_ATTRIBUTES; }
  bool marks_code(std::string_view symbol) const override {
    return symbol == "$t" || symbol.starts_with("$t.");
  }
  uint64_t code_pointer_bits() const override { return 1; }

  ArchitecturePointer of_elf(const std::string& path, const arch::ElfIsaSources& sources,
                             std::vector<std::string>& notes) const override {
    return make_architecture(isa_of_elf(path, sources, notes));
  }

  bool recognises(std::string_view isa) const override { return looks_like_isa_name(isa); }
  ArchitecturePointer parse(std::string_view isa) const override { return make_architecture(parse_isa(isa)); }

  ArchitecturePointer unite(std::span<const std::string> isas, const std::string& /*path*/,
                            std::vector<std::string>& /*notes*/) const override {
    Isa all = parse_isa(isas.front());
    for (const std::string& isa : isas) all = arm::unite(all, parse_isa(isa));
    return make_architecture(all);
  }

  ArchitecturePointer usual(unsigned /*width*/) const override { return make_architecture(usual_isa); }
  ArchitecturePointer widest() const override { return make_architecture(widest_isa); }

  arch::DebugView debug_view(const arch::Architecture& isa) const override { return arm::debug_view(isa); }
};

}  // namespace

const arch::Family& family() {
  static const Family only;
  return only;
}

}  // namespace bec::arm
