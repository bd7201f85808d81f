#include "arm/isa_name.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include "support/error.h"

namespace bec::arm {
namespace {

using Floats = Isa::Floats;
using Version = Isa::Version;

struct Base {
  std::string_view name;
  Isa isa;
  Floats usual_floats = Floats::None;  ///< What +fp adds.
};

// A core has its optional float unit only if the name asks for it.
constexpr Base bases[] = {
    {"armv6-m", {Version::V6}},
    {"armv7-m", {Version::V7}},
    {"armv7e-m", {Version::V7, true}, Floats::V4Single},
    {"armv8-m.base", {Version::V8Baseline}},
    {"armv8-m.main", {Version::V8Mainline}, Floats::V5Single},
    {"armv6s-m", {Version::V6}},
    {"cortex-m0", {Version::V6}},
    {"cortex-m0plus", {Version::V6}},
    {"cortex-m1", {Version::V6}},
    {"cortex-m3", {Version::V7}},
    {"cortex-m4", {Version::V7, true}, Floats::V4Single},
    {"cortex-m4f", {Version::V7, true, Floats::V4Single}, Floats::V4Single},
    {"cortex-m7", {Version::V7, true}, Floats::V5Single},
    {"cortex-m23", {Version::V8Baseline}},
    {"cortex-m33", {Version::V8Mainline, true}, Floats::V5Single},
};

/// Returns whether the base can have it.
bool extend(Isa& isa, const Base& base, std::string_view extension) {
  const bool has_unit = base.usual_floats != Floats::None;
  if (extension == "nofp") {
    isa.floats = Floats::None;
  } else if (has_unit && (extension == "fp" || extension == "fpv5" || extension == "fp.dp")) {
    isa.floats = extension == "fp"     ? base.usual_floats
                 : extension == "fpv5" ? Floats::V5Single
                                       : Floats::V5Double;
  } else if (isa.version == Version::V8Mainline && (extension == "dsp" || extension == "nodsp")) {
    isa.has_dsp = extension == "dsp";
  } else {
    return false;
  }
  return true;
}

}  // namespace

std::string name_of(const Isa& isa) {
  const bool is_v8_mainline = isa.version == Version::V8Mainline;
  const Base& base = *std::ranges::find_if(bases, [&](const Base& candidate) {
    return candidate.isa.version == isa.version && (is_v8_mainline || candidate.isa.has_dsp == isa.has_dsp);
  });
  std::string name(base.name);
  if (is_v8_mainline && isa.has_dsp) name += "+dsp";
  if (!isa.has_floats()) return name;
  return name + (isa.floats == Floats::V5Double    ? "+fp.dp"
                 : isa.floats == base.usual_floats ? "+fp"
                                                   : "+fpv5");
}

bool looks_like_isa_name(std::string_view name) {
  const std::string lower = absl::AsciiStrToLower(std::string(name));
  return lower.starts_with("arm") || lower.starts_with("cortex") || lower.starts_with("thumb");
}

Isa parse_isa(std::string_view name) {
  std::string lower = absl::AsciiStrToLower(std::string(name));
  if (lower == "cortex-m0+") lower = "cortex-m0plus";
  const std::vector<std::string> parts = absl::StrSplit(lower, '+');
  const auto* base = std::ranges::find(bases, parts.front(), &Base::name);
  if (base == std::end(bases)) {
    throw InputError(
        "'{}' is no Arm ISA that bec knows; write armv6-m, armv7-m, armv7e-m, armv8-m.base, armv8-m.main or "
        "a core "
        "such as cortex-m4, and then any of +dsp, +fp, +fpv5 and +fp.dp",
        name);
  }
  Isa isa = base->isa;
  for (const std::string& extension : std::span(parts).subspan(1)) {
    if (!extend(isa, *base, extension))
      throw InputError("the ISA '{}': {} has no extension +{}", name, base->name, extension);
  }
  return isa;
}

Isa unite(const Isa& one, const Isa& other) {
  const bool is_mainline = one.is_mainline() || other.is_mainline();
  const Version version = one.is_v8() || other.is_v8()
                              ? (is_mainline ? Version::V8Mainline : Version::V8Baseline)
                              : (is_mainline ? Version::V7 : Version::V6);
  Isa isa{version, one.has_dsp || other.has_dsp, std::max(one.floats, other.floats)};
  if (isa.is_v8() && isa.floats == Floats::V4Single) isa.floats = Floats::V5Single;
  return isa;
}

}  // namespace bec::arm
