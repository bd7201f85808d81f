#include "riscv/family.h"

#include <llvm/BinaryFormat/ELF.h>

#include "riscv/architecture.h"
#include "riscv/debug_view.h"
#include "riscv/elf_isa.h"
#include "riscv/isa_string.h"

namespace bec::riscv {
namespace {

using arch::ArchitecturePointer;

class Family final : public arch::Family {
 public:
  std::string_view name() const override { return "RISC-V"; }
  uint16_t elf_machine() const override { return llvm::ELF::EM_RISCV; }
  uint32_t attributes_section_type() const override { return llvm::ELF::SHT_RISCV_ATTRIBUTES; }
  bool marks_code(std::string_view symbol) const override { return symbol.starts_with("$x"); }

  ArchitecturePointer of_elf(const std::string& path, const arch::ElfIsaSources& sources,
                             std::vector<std::string>& notes) const override {
    return make_architecture(isa_of_elf(path, sources, notes));
  }

  bool recognises(std::string_view isa) const override { return width_in_name(isa).has_value(); }
  ArchitecturePointer parse(std::string_view isa) const override { return make_architecture(parse_isa(isa)); }

  /// The first name gives the base, which must have all 32 registers if any file uses them.
  ArchitecturePointer unite(std::span<const std::string> isas, const std::string& path,
                            std::vector<std::string>& notes) const override {
    std::vector<std::string> names;
    for (const std::string& isa : isas)
      names.insert(parse_isa(isa).embedded ? names.end() : names.begin(), isa);
    return make_architecture(unite_isas(names, path, notes));
  }

  ArchitecturePointer usual(unsigned width) const override { return make_architecture(usual_isa(width)); }
  ArchitecturePointer widest() const override { return make_architecture(widest_isa(64)); }

  arch::DebugView debug_view(const arch::Architecture& isa) const override { return riscv::debug_view(isa); }
};

}  // namespace

const arch::Family& family() {
  static const Family only;
  return only;
}

}  // namespace bec::riscv
