#include "binary/debug_info.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/DebugInfo/DWARF/DWARFCompileUnit.h>
#include <llvm/DebugInfo/DWARF/DWARFContext.h>
#include <llvm/DebugInfo/DWARF/LowLevel/DWARFExpression.h>
#include <llvm/Demangle/Demangle.h>
#include <llvm/Object/ObjectFile.h>
#include <llvm/Support/MD5.h>

#include <algorithm>
#include <filesystem>
#include <map>

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;
constexpr auto absolute_path = llvm::DILineInfoSpecifier::FileLineInfoKind::AbsoluteFilePath;

struct RegisterUse {
  ir::Register reg = 0;
  bool is_derived = false;  ///< The variable is computed from the register.
};

/// The registers in which a location keeps its value. A register that only addresses it is not among them.
std::vector<RegisterUse> registers_of(llvm::ArrayRef<uint8_t> location, const llvm::DWARFUnit& unit) {
  std::vector<RegisterUse> uses;
  std::vector<RegisterUse> piece;
  bool is_value = false;
  bool is_elsewhere = false;  // In memory, or in what a register held on entry.
  const auto end_piece = [&] {
    if (is_value && !is_elsewhere) uses.insert(uses.end(), piece.begin(), piece.end());
    piece.clear();
    is_value = is_elsewhere = false;
  };
  const llvm::DataExtractor bytes(location, /*IsLittleEndian=*/true, unit.getAddressByteSize());
  for (const auto& operation : llvm::DWARFExpression(bytes, unit.getAddressByteSize(), unit.getFormat())) {
    if (operation.isError()) return {};
    const ir::Register code = operation.getCode();
    if (code >= dwarf::DW_OP_reg0 && code <= dwarf::DW_OP_reg31) {
      piece.push_back({code - dwarf::DW_OP_reg0, false});
      is_value = true;
    } else if (code >= dwarf::DW_OP_breg0 && code <= dwarf::DW_OP_breg31) {
      piece.push_back({code - dwarf::DW_OP_breg0, true});
    }
    switch (code) {
      case dwarf::DW_OP_regx: is_value = true; [[fallthrough]];
      case dwarf::DW_OP_bregx:
        piece.push_back({static_cast<ir::Register>(operation.getRawOperand(0)), code == dwarf::DW_OP_bregx});
        break;
      case dwarf::DW_OP_stack_value: is_value = true; break;
      case dwarf::DW_OP_deref:
      case dwarf::DW_OP_deref_size:
      case dwarf::DW_OP_entry_value:
      case dwarf::DW_OP_GNU_entry_value: is_elsewhere = true; break;
      case dwarf::DW_OP_piece:
      case dwarf::DW_OP_bit_piece: end_piece(); break;
      default: break;
    }
  }
  end_piece();
  // A pointer to a local is computed from the stack pointer, which is not that pointer's register.
  std::erase_if(uses, [](const RegisterUse& use) { return use.reg == riscv::sp; });
  return uses;
}

/// LLVM takes for granted that each list of entries has its end, and crashes where damage has cut one short.
bool is_whole(llvm::DWARFUnit& unit) {
  if (!unit.getUnitDIE(/*ExtractUnitDIEOnly=*/false)) return false;
  int64_t open_lists = 0;
  for (const llvm::DWARFDebugInfoEntry& entry : unit.dies())
    open_lists += entry.getAbbreviationDeclarationPtr() == nullptr ? -1 : entry.hasChildren() ? 1 : 0;
  return open_lists == 0;
}

class Reader {
 public:
  Reader(const llvm::object::ObjectFile& object, std::span<const uint64_t> addresses)
      : addresses_(addresses), claims_(addresses.size()) {
    const auto note = [this](llvm::Error error) { note_damage(std::move(error)); };
    context_ = llvm::DWARFContext::create(object, llvm::DWARFContext::ProcessDebugRelocations::Ignore,
                                          nullptr, "", note, note);
  }

  DebugInfo read() {
    info_.origins.resize(addresses_.size());
    std::map<const llvm::DWARFUnit*, bool> is_readable;
    for (size_t index = 0; index < addresses_.size(); ++index) {
      llvm::DWARFUnit* unit = context_->getCompileUnitForCodeAddress(addresses_[index]);
      if (unit == nullptr) continue;
      if (!is_readable.contains(unit)) is_readable[unit] = read_unit(*unit);
      if (is_readable[unit]) info_.origins[index].frames = frames_at(addresses_[index]);
    }
    for (size_t index = 0; index < addresses_.size(); ++index) {
      for (const auto& [reg, claim] : claims_[index])
        info_.origins[index].holdings.push_back({reg, claim.variable});
    }
    for (SourceFile& file : info_.files) file.md5 = checksums_[file.path];
    return std::move(info_);
  }

 private:
  struct Scope {
    std::string function;
    llvm::DWARFAddressRangesVector ranges;
    unsigned inlined = 0;  // How many calls deep.
    unsigned depth = 0;
  };

  /// Of several variables in one register the lowest rank wins, and among equals the last declared.
  struct Claim {
    std::pair<bool, unsigned> rank;
    VariableId variable = 0;
  };

  static std::string normal(const std::string& path) {
    return std::filesystem::path(path).lexically_normal().string();
  }

  static std::string name_of(const llvm::DWARFDie& entry) {
    const char* name = entry.getShortName();
    return name != nullptr ? name : "";
  }

  void note_damage(llvm::Error error) {
    std::string message = llvm::toString(std::move(error));
    if (info_.damage.empty()) info_.damage = std::move(message);
  }

  SourceLine line_of(const std::string& path, uint64_t number) {
    if (path.empty() || path == llvm::DILineInfo::BadString) return {};
    const auto [entry, is_new] = file_ids_.try_emplace(normal(path), info_.files.size());
    if (is_new) info_.files.push_back({entry->first});
    return {entry->second, static_cast<uint32_t>(number)};
  }

  bool read_unit(llvm::DWARFUnit& unit) {
    if (!is_whole(unit) || !is_whole(*unit.getNonSkeletonUnitDIE().getDwarfUnit())) {
      note_damage(llvm::createStringError("a compilation unit is cut short"));
      return false;
    }
    read_checksums(unit);
    read_scope(unit.getNonSkeletonUnitDIE(/*ExtractUnitDIEOnly=*/false), {});
    return true;
  }

  void read_checksums(llvm::DWARFUnit& unit) {
    const llvm::DWARFDebugLine::LineTable* table = context_->getLineTableForUnit(&unit);
    if (table == nullptr || !table->Prologue.ContentTypes.HasMD5) return;
    for (size_t index = 0; index < table->Prologue.FileNames.size(); ++index) {
      std::string path;
      if (table->getFileNameByIndex(index, unit.getCompilationDir(), absolute_path, path))
        checksums_[normal(path)] = table->Prologue.FileNames[index].Checksum.digest().str();
    }
  }

  std::vector<Frame> frames_at(uint64_t address) {
    const llvm::DIInliningInfo chain =
        context_->getInliningInfoForAddress({address, llvm::object::SectionedAddress::UndefSection},
                                            {absolute_path, llvm::DINameKind::ShortName});
    std::vector<Frame> frames;
    for (uint32_t index = 0; index < chain.getNumberOfFrames(); ++index) {
      const llvm::DILineInfo& frame = chain.getFrame(index);
      frames.push_back({frame.FunctionName == llvm::DILineInfo::BadString ? "" : frame.FunctionName,
                        line_of(frame.FileName, frame.Line)});
    }
    return frames;
  }

  void read_scope(const llvm::DWARFDie& entry, Scope scope) {
    constexpr unsigned deepest = 512;  // Damaged entries can nest without end.
    if (!entry.isValid() || ++scope.depth > deepest) return;
    if (entry.isSubroutineDIE()) {
      scope.function = name_of(entry);
      scope.inlined += entry.isSubprogramDIE() ? 0 : 1;
      scope.ranges.clear();
    }
    if (auto ranges = entry.getAddressRanges(); !ranges) {
      note_damage(ranges.takeError());
    } else if (!ranges->empty()) {
      scope.ranges = std::move(*ranges);
    }
    for (const llvm::DWARFDie& child : entry.children()) {
      if (child.getTag() == dwarf::DW_TAG_variable || child.getTag() == dwarf::DW_TAG_formal_parameter) {
        read_variable(child, scope);
      } else if (child.hasChildren()) {
        read_scope(child, scope);
      }
    }
  }

  void read_variable(const llvm::DWARFDie& entry, const Scope& scope) {
    if (!entry.find(dwarf::DW_AT_location) || name_of(entry).empty()) return;
    auto locations = entry.getLocations(dwarf::DW_AT_location);
    if (!locations) return note_damage(locations.takeError());
    for (const llvm::DWARFLocationExpression& location : *locations) {
      for (const RegisterUse& use : registers_of(location.Expr, *entry.getDwarfUnit())) {
        const Claim claim{{use.is_derived, scope.inlined}, id_of(entry, scope)};
        for (const auto& range : location.Range ? std::vector{*location.Range} : scope.ranges)
          stake(range, use.reg, claim);
      }
    }
  }

  VariableId id_of(const llvm::DWARFDie& entry, const Scope& scope) {
    const Variable variable{name_of(entry), scope.function,
                            line_of(entry.getDeclFile(absolute_path), entry.getDeclLine())};
    const auto [known, is_new] = variable_ids_.try_emplace(variable, info_.variables.size());
    if (is_new) info_.variables.push_back(variable);
    return known->second;
  }

  void stake(const llvm::DWARFAddressRange& range, ir::Register reg, const Claim& claim) {
    size_t index = std::ranges::lower_bound(addresses_, range.LowPC) - addresses_.begin();
    for (; index < addresses_.size() && addresses_[index] < range.HighPC; ++index) {
      Claim& held = claims_[index].try_emplace(reg, claim).first->second;
      if (claim.rank <= held.rank) held = claim;
    }
  }

  std::span<const uint64_t> addresses_;
  DebugInfo info_;
  std::vector<std::map<ir::Register, Claim>> claims_;  // By address.
  std::map<std::string, FileId> file_ids_;
  std::map<std::string, std::string> checksums_;  // By path.
  std::map<Variable, VariableId> variable_ids_;
  std::unique_ptr<llvm::DWARFContext> context_;
};

}  // namespace

DebugInfo read_debug_info(const Executable& executable, std::span<const uint64_t> addresses) {
  const std::string_view contents =
      executable.files.empty() ? std::string_view() : executable.files.front().contents;
  auto object = llvm::object::ObjectFile::createELFObjectFile({contents, executable.path});
  if (!object) {
    return {.origins = std::vector<Origin>(addresses.size()), .damage = llvm::toString(object.takeError())};
  }
  return Reader(**object, addresses).read();
}

std::string md5_of(std::string_view contents) {
  return llvm::MD5::hash(llvm::arrayRefFromStringRef(contents)).digest().str().str();
}

std::string demangle(const std::string& symbol) { return llvm::demangle(symbol); }

}  // namespace bec::binary
