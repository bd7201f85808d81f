#include "riscv/isa_string.h"

#include <llvm/ADT/SetVector.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/TargetParser/RISCVISAInfo.h>

#include <set>

#include "support/error.h"

namespace bec::riscv {
namespace {

using llvm::RISCVISAInfo;
using llvm::StringRef;
using Names = llvm::SetVector<std::string, std::vector<std::string>, std::set<std::string>>;

constexpr StringRef digits = "0123456789";
constexpr size_t base_position = 4;  // After "rv32".

Isa isa_of(const RISCVISAInfo& info) {
  uint32_t letters = 0;
  for (const auto& [extension, version] : info.getExtensions()) {
    if (extension.size() == 1) letters |= uint32_t{1} << (extension.front() - 'a');
  }
  return {.width = info.getXLen(),
          .embedded = info.hasExtension("e"),
          .compressed = info.hasExtension("c") || info.hasExtension("zca"),
          .has_jump_table = info.hasExtension("zcmt"),
          .float_width = info.getFLen() > 64 ? 64 : info.getFLen(),
          .floats_in_integers = info.hasExtension("zfinx"),
          .letters = letters,
          .name = info.toString(),
          .features = llvm::join(info.toFeatures(), ",")};
}

struct Extension {
  std::string name;
  std::string version;  ///< As in "2p1" or "2"; it may be empty.

  /// Earlier drafts of bit manipulation gave today's encodings other meanings.
  bool is_incompatible_draft() const {
    constexpr unsigned first_compatible = 93;
    StringRef minor = version;
    unsigned number = 0;
    return (name == "b" || name.starts_with("zb")) && minor.consume_front("0p") &&
           !minor.getAsInteger(10, number) && number < first_compatible;
  }
};

/// A long name, which may have digits of its own, and then perhaps a version.
Extension split_version(StringRef word) {
  if (RISCVISAInfo::isSupportedExtension(word)) return {word.str()};
  StringRef name = word.rtrim(digits);
  if (name.size() < word.size() && name.ends_with("p") && llvm::isDigit(name.drop_back().back())) {
    name = name.drop_back().rtrim(digits);
  }
  return {name.str(), word.substr(name.size()).str()};
}

std::vector<Extension> extensions_in(StringRef name) {
  std::vector<Extension> extensions;
  const std::string lower = name.substr(base_position).lower();
  for (StringRef word : llvm::split(lower, '_')) {
    while (!word.empty() && !StringRef("sxz").contains(word.front())) {
      StringRef rest = word.drop_front().ltrim(digits);
      const bool has_major = rest.size() + 1 < word.size();
      if (has_major && rest.size() > 1 && rest[0] == 'p' && llvm::isDigit(rest[1])) {
        rest = rest.drop_front().ltrim(digits);
      }
      if (word.front() == 'g') {
        for (const char* part : {"m", "a", "f", "d", "zicsr", "zifencei"}) extensions.push_back({part});
      } else if (word.front() != 'i' && word.front() != 'e') {
        extensions.push_back({word.take_front().str(), word.drop_front().drop_back(rest.size()).str()});
      }
      word = rest;
    }
    if (!word.empty()) extensions.push_back(split_version(word));
  }
  return extensions;
}

/// Null if the extensions exclude each other, or one lacks what it needs.
std::unique_ptr<RISCVISAInfo> combine(unsigned width, const Names& extensions) {
  std::vector<std::string> features;
  for (const std::string& name : extensions)
    features.push_back("+" + RISCVISAInfo::getTargetFeatureForExtension(name));
  return llvm::expectedToOptional(RISCVISAInfo::parseFeatures(width, features)).value_or(nullptr);
}

/// Of two extensions that exclude each other, the earlier one stays. The second round is for those that need
/// a later one.
Names compatible_part(unsigned width, const Names& extensions) {
  if (combine(width, extensions)) return extensions;
  Names kept;
  for (int round = 0; round < 2; ++round) {
    for (const std::string& name : extensions) {
      if (kept.insert(name) && !combine(width, kept)) kept.pop_back();
    }
  }
  return kept;
}

}  // namespace

Isa parse_isa(std::string_view name) {
  // The first form takes any version of an extension, as attributes from other toolchains need.
  auto parsed = RISCVISAInfo::parseNormalizedArchString(name);
  if (parsed) {
    parsed = RISCVISAInfo::parseFeatures((*parsed)->getXLen(), (*parsed)->toFeatures());
  } else {
    llvm::consumeError(parsed.takeError());
    parsed = RISCVISAInfo::parseArchString(name, /*EnableExperimentalExtension=*/false);
  }
  if (!parsed) throw InputError("'{}' is not a RISC-V ISA: {}", name, llvm::toString(parsed.takeError()));
  return isa_of(**parsed);
}

Isa widest_isa(unsigned width) {
  return parse_isa(fmt::format("rv{}gcv_zba_zbb_zbc_zbs_zcb_zfa_zfh_zicbom_zicboz_zicond_zkn", width));
}

Isa usual_isa(unsigned width) { return parse_isa(fmt::format("rv{}imac_zicsr_zifencei", width)); }

std::optional<unsigned> width_in_name(std::string_view name) {
  const std::string start = StringRef(name).take_front(base_position + 1).lower();
  if (start.size() <= base_position || !StringRef("ieg").contains(start.back())) return std::nullopt;
  if (start.starts_with("rv32")) return 32;
  return start.starts_with("rv64") ? std::optional(64U) : std::nullopt;
}

Isa unite_isas(std::span<const std::string> names, const std::string& path, std::vector<std::string>& notes) {
  Names known;
  Names unknown;
  known.insert(llvm::toLower(names.front()[base_position]) == 'e' ? "e" : "i");
  for (const std::string& name : names) {
    for (const Extension& extension : extensions_in(name)) {
      if (RISCVISAInfo::isSupportedExtension(extension.name) && !extension.is_incompatible_draft()) {
        known.insert(extension.name);
      } else {
        unknown.insert(extension.name + extension.version);
      }
    }
  }
  const auto note = [&](const Names& left_out, std::string_view reason) {
    if (left_out.empty()) return;
    notes.push_back(fmt::format("the ISA of {} is taken without {}, which {}; --isa gives another", path,
                                llvm::join(left_out, ", "), reason));
  };
  const unsigned width = *width_in_name(names.front());
  const Names kept = compatible_part(width, known);
  known.set_subtract(kept);
  note(unknown, "bec does not know");
  note(known, "the other extensions rule out");
  return isa_of(*combine(width, kept));
}

}  // namespace bec::riscv
