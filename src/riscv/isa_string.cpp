#include "riscv/isa_string.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/TargetParser/RISCVISAInfo.h>

#include "support/error.h"

namespace bec::riscv {

Isa parse_isa(std::string_view name) {
  // The first form takes any version of an extension, as attributes from other toolchains need.
  auto parsed = llvm::RISCVISAInfo::parseNormalizedArchString(name);
  if (parsed) {
    parsed = llvm::RISCVISAInfo::parseFeatures((*parsed)->getXLen(), (*parsed)->toFeatures());
  } else {
    llvm::consumeError(parsed.takeError());
    parsed = llvm::RISCVISAInfo::parseArchString(name, /*EnableExperimentalExtension=*/false);
  }
  if (!parsed) throw InputError("'{}' is not a RISC-V ISA: {}", name, llvm::toString(parsed.takeError()));
  const llvm::RISCVISAInfo& info = **parsed;
  uint32_t letters = 0;
  for (const auto& [extension, version] : info.getExtensions()) {
    if (extension.size() == 1) letters |= uint32_t{1} << (extension.front() - 'a');
  }
  return {.width = info.getXLen(),
          .embedded = info.hasExtension("e"),
          .compressed = info.hasExtension("c") || info.hasExtension("zca"),
          .float_width = info.getFLen() > 64 ? 64 : info.getFLen(),
          .floats_in_integers = info.hasExtension("zfinx"),
          .letters = letters,
          .name = info.toString(),
          .features = llvm::join(info.toFeatures(), ",")};
}

Isa widest_isa(unsigned width) {
  return parse_isa(fmt::format("rv{}gcv_zba_zbb_zbc_zbs_zcb_zfa_zfh_zicbom_zicboz_zicond_zkn", width));
}

}  // namespace bec::riscv
