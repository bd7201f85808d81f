#include "arm/elf_isa.h"

#include <llvm/BinaryFormat/ELF.h>
#include <llvm/Support/ARMAttributeParser.h>

#include "arm/isa_name.h"
#include "support/error.h"

namespace bec::arm {
namespace {

namespace attribute = llvm::ARMBuildAttrs;
using Floats = Isa::Floats;
using Version = Isa::Version;

Floats floats_of(const llvm::ARMAttributeParser& parser) {
  const unsigned unit = parser.getAttributeValue(attribute::FP_arch).value_or(0);
  if (unit == attribute::Not_Allowed) return Floats::None;
  if (parser.getAttributeValue(attribute::ABI_HardFP_use) != attribute::HardFPSinglePrecision)
    return Floats::V5Double;
  return unit >= attribute::AllowFPARMv8A ? Floats::V5Single : Floats::V4Single;
}

/// Nothing for another profile.
std::optional<Version> version_of(unsigned architecture, unsigned profile) {
  switch (architecture) {
    case attribute::v6_M:
    case attribute::v6S_M: return Version::V6;
    case attribute::v7:
      return profile == attribute::MicroControllerProfile ? std::optional(Version::V7) : std::nullopt;
    case attribute::v7E_M: return Version::V7;
    case attribute::v8_M_Base: return Version::V8Baseline;
    case attribute::v8_M_Main:
    case attribute::v8_1_M_Main: return Version::V8Mainline;
    default: return std::nullopt;
  }
}

}  // namespace

Isa isa_of_elf(const std::string& path, const arch::ElfIsaSources& sources, std::vector<std::string>& notes) {
  if (sources.width != 32) throw InputError("{} is damaged: a file for Arm's M profile has 32 bits", path);
  // An attribute that LLVM does not know stops it, but those of the ISA are among the first.
  llvm::ARMAttributeParser parser;
  if (!sources.attributes.empty())
    llvm::consumeError(
        parser.parse({sources.attributes.data(), sources.attributes.size()}, llvm::endianness::little));
  const std::optional<unsigned> architecture = parser.getAttributeValue(attribute::CPU_arch);
  if (!architecture) {
    Isa guess = usual_isa;
    if ((sources.header_flags & llvm::ELF::EF_ARM_ABI_FLOAT_HARD) != 0) guess.floats = Floats::V4Single;
    notes.push_back(
        fmt::format("{} has no attributes that name its ISA, so {} is assumed; --isa gives another", path,
                    name_of(guess)));
    return guess;
  }
  const std::optional<Version> version =
      version_of(*architecture, parser.getAttributeValue(attribute::CPU_arch_profile).value_or(0));
  if (!version) {
    throw InputError(
        "{} is for an Arm processor that is no Cortex-M; compile and link it with -mthumb and an -mcpu such "
        "as cortex-m4",
        path);
  }
  Isa isa{*version};
  if (!isa.is_mainline()) return isa;
  isa.floats = floats_of(parser);
  isa.has_dsp = isa.is_v8() ? parser.getAttributeValue(attribute::DSP_extension) == attribute::Allowed
                            : architecture == attribute::v7E_M || isa.has_floats();
  isa = unite(isa, isa);
  if (architecture == attribute::v8_1_M_Main) {
    notes.push_back(
        fmt::format("{} is for ARMv8.1-M, whose further instructions are not modelled, so {} is assumed",
                    path, name_of(isa)));
  }
  return isa;
}

}  // namespace bec::arm
