#include "riscv/elf_isa.h"

#include <llvm/BinaryFormat/ELF.h>
#include <llvm/Support/RISCVAttributeParser.h>

#include "riscv/isa_string.h"
#include "support/error.h"

namespace bec::riscv {
namespace {

namespace elf = llvm::ELF;

/// The flags do not tell of M and A, which nearly every core has.
std::string name_from_flags(unsigned width, uint32_t flags) {
  const uint32_t floats = flags & elf::EF_RISCV_FLOAT_ABI;
  return fmt::format("rv{}{}ma{}{}_zicsr_zifencei", width, (flags & elf::EF_RISCV_RVE) != 0 ? "e" : "i",
                     floats == elf::EF_RISCV_FLOAT_ABI_SOFT     ? ""
                     : floats == elf::EF_RISCV_FLOAT_ABI_SINGLE ? "f"
                                                                : "fd",
                     (flags & elf::EF_RISCV_RVC) != 0 ? "c" : "");
}

std::string main_name(const std::string& path, const arch::ElfIsaSources& sources,
                      std::vector<std::string>& notes) {
  std::string guess = name_from_flags(sources.width, sources.header_flags);
  if (sources.attributes.empty()) return guess;
  // An attribute that LLVM does not know stops it, but the ISA is among the first.
  llvm::RISCVAttributeParser parser;
  const bool is_cut_short = llvm::errorToBool(
      parser.parse({sources.attributes.data(), sources.attributes.size()}, llvm::endianness::little));
  const std::optional<llvm::StringRef> name = parser.getAttributeString(llvm::RISCVAttrs::ARCH);
  if (const auto width = name ? width_in_name(*name) : std::nullopt) {
    if (*width == sources.width) return name->str();
    throw InputError("{} is damaged: a {}-bit file claims {}", path, sources.width, name->str());
  }
  if (name || is_cut_short) {
    notes.push_back(fmt::format(
        "the attributes of {} name no ISA that bec can read, so {} is assumed; --isa gives another", path,
        guess));
  }
  return guess;
}

}  // namespace

Isa isa_of_elf(const std::string& path, const arch::ElfIsaSources& sources, std::vector<std::string>& notes) {
  std::vector<std::string> names = {main_name(path, sources, notes)};
  // Code that switches an extension on for itself says so in a symbol such as `$xrv32i2p1_c2p0.3`.
  for (const std::string& symbol : sources.mapping_symbols) {
    const std::string name = symbol.substr(2, symbol.find('.') - 2);
    if (width_in_name(name) == sources.width) names.push_back(name);
  }
  Isa isa = unite_isas(names, path, notes);
  if (isa.compressed || (sources.header_flags & elf::EF_RISCV_RVC) == 0) return isa;
  // For C, the header says so too, and stripping leaves that.
  return unite_isas(std::array{isa.name, fmt::format("rv{}ec", sources.width)}, path, notes);
}

}  // namespace bec::riscv
