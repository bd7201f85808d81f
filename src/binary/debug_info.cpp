#include "binary/debug_info.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/DebugInfo/DWARF/DWARFCompileUnit.h>
#include <llvm/DebugInfo/DWARF/DWARFContext.h>
#include <llvm/DebugInfo/DWARF/LowLevel/DWARFExpression.h>
#include <llvm/Support/MD5.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "binary/dwarf_units.h"

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;
constexpr auto absolute_path = llvm::DILineInfoSpecifier::FileLineInfoKind::AbsoluteFilePath;

struct RegisterUse {
  ir::Register reg = 0;
  bool is_derived = false;  ///< The variable is computed from the register.
};

/// Of the registers that make up a wider one, leaves those that overlap a stretch of its bits.
void keep_bits(std::vector<RegisterUse>& parts, const arch::Architecture& isa, uint64_t lowest,
               uint64_t count) {
  if (parts.size() < 2 || parts.front().is_derived) return;
  uint64_t end = 0;
  std::erase_if(parts, [&](const RegisterUse& part) {
    const uint64_t start = std::exchange(end, end + isa.registers[part.reg].width);
    return end <= lowest || (start > lowest && start - lowest >= count);
  });
}

/// In bytes.
std::optional<uint64_t> size_of(llvm::DWARFDie variable) {
  // An inlined copy leaves its type to the original.
  if (const llvm::DWARFDie original = variable.getAttributeValueAsReferencedDie(dwarf::DW_AT_abstract_origin))
    variable = original;
  return variable.getTypeSize(variable.getDwarfUnit()->getAddressByteSize());
}

/// The registers in which a location keeps its value. A register that only addresses it is not among them.
std::vector<RegisterUse> registers_of(llvm::ArrayRef<uint8_t> location, llvm::DWARFDie variable,
                                      const arch::Architecture& isa) {
  const llvm::DWARFUnit& unit = *variable.getDwarfUnit();
  std::vector<RegisterUse> uses;
  std::vector<RegisterUse> piece;
  bool is_value = false;
  bool is_elsewhere = false;  // In memory, or in what a register held on entry.
  const auto end_piece = [&] {
    if (is_value && !is_elsewhere) uses.insert(uses.end(), piece.begin(), piece.end());
    piece.clear();
    is_value = is_elsewhere = false;
  };
  const auto add = [&](uint64_t number, bool is_derived) {
    for (const ir::Register reg : isa.dwarf_registers(number)) piece.push_back({reg, is_derived});
  };
  const llvm::DataExtractor bytes(location, /*IsLittleEndian=*/true, unit.getAddressByteSize());
  for (const auto& operation : llvm::DWARFExpression(bytes, unit.getAddressByteSize(), unit.getFormat())) {
    if (operation.isError()) return {};
    const ir::Register code = operation.getCode();
    if (code >= dwarf::DW_OP_reg0 && code <= dwarf::DW_OP_reg31) {
      add(code - dwarf::DW_OP_reg0, false);
      is_value = true;
    } else if (code >= dwarf::DW_OP_breg0 && code <= dwarf::DW_OP_breg31) {
      add(code - dwarf::DW_OP_breg0, true);
    }
    switch (code) {
      case dwarf::DW_OP_regx: is_value = true; [[fallthrough]];
      case dwarf::DW_OP_bregx: add(operation.getRawOperand(0), code == dwarf::DW_OP_bregx); break;
      case dwarf::DW_OP_stack_value: is_value = true; break;
      case dwarf::DW_OP_deref:
      case dwarf::DW_OP_deref_size:
      case dwarf::DW_OP_entry_value:
      case dwarf::DW_OP_GNU_entry_value: is_elsewhere = true; break;
      case dwarf::DW_OP_piece:
        keep_bits(piece, isa, 0, 8 * operation.getRawOperand(0));
        end_piece();
        break;
      case dwarf::DW_OP_bit_piece:
        keep_bits(piece, isa, operation.getRawOperand(1), operation.getRawOperand(0));
        end_piece();
        break;
      default: break;
    }
  }
  // Clang names a pair of registers for a value in its lower half.
  if (piece.size() > 1) keep_bits(piece, isa, 0, 8 * size_of(variable).value_or(8));
  end_piece();
  // A pointer to a local is computed from the stack pointer, which is not that pointer's register.
  std::erase_if(uses, [&](const RegisterUse& use) { return use.reg == isa.convention.stack_pointer; });
  return uses;
}

class Reader {
 public:
  Reader(const Executable& executable, std::span<const uint64_t> addresses)
      : executable_(executable), addresses_(addresses), sites_(addresses.size()) {}

  DebugInfo read() && {
    for_each_unit(executable_, info_.damage, std::bind_front(&Reader::is_wanted, this),
                  std::bind_front(&Reader::read_unit, this));
    for (const Site& site : sites_) {
      Origin& origin = info_.origins.emplace_back(frames_at(site));
      for (const auto& [reg, claim] : site.claims) origin.holdings.push_back({reg, claim.variable});
      if (site.body != no_body) std::tie(origin.unit, origin.is_from_clang) = units_[site.unit - 1];
    }
    for (SourceFile& file : info_.files) file.md5 = checksums_[file.path];
    return std::move(info_);
  }

 private:
  using LineTable = llvm::DWARFDebugLine::LineTable;
  static constexpr size_t no_body = ~size_t{0};

  /// The code of a function, or a copy of it that is inlined into another body.
  struct Body {
    std::string function;
    size_t caller = no_body;
    SourceLine call;
    uint32_t call_column = 0;
    uint32_t first_line = 0;
  };

  struct Scope {
    std::string function;
    llvm::DWARFAddressRangesVector ranges;
    size_t body = no_body;  // None where the function has no code.
    unsigned inlined = 0;   // How many calls deep.
    unsigned depth = 0;
  };

  /// Of several variables in one register the lowest rank wins, and among equals the last declared.
  struct Claim {
    std::pair<bool, unsigned> rank;
    VariableId variable = 0;
  };

  /// What is known of one of the addresses.
  struct Site {
    size_t body = no_body;  // The innermost.
    size_t unit = 0;        // The number of the one that has the body.
    std::optional<SourceLine> line;
    uint32_t column = 0;
    std::map<ir::Register, Claim> claims;
  };

  static std::string normal(const std::string& path) {
    return std::filesystem::path(path).lexically_normal().string();
  }

  std::span<Site> sites_in(uint64_t low, uint64_t high) {
    const auto first = std::ranges::lower_bound(addresses_, low);
    return std::span(sites_).subspan(first - addresses_.begin(),
                                     std::lower_bound(first, addresses_.end(), high) - first);
  }

  SourceLine line_of(const std::string& path, uint64_t number) {
    if (path.empty() || path == llvm::DILineInfo::BadString) return {};
    const auto [entry, is_new] = file_ids_.try_emplace(normal(path), info_.files.size());
    if (is_new) info_.files.push_back({entry->first});
    return {entry->second, static_cast<uint32_t>(number)};
  }

  SourceLine line_in_unit(uint64_t file, uint64_t number) {
    const auto [entry, is_new] = unit_files_.try_emplace(file, no_file);
    std::string path;
    if (is_new && table_ != nullptr && table_->getFileNameByIndex(file, directory_, absolute_path, path)) {
      entry->second = line_of(path, number).file;
    }
    return entry->second == no_file ? SourceLine() : SourceLine{entry->second, static_cast<uint32_t>(number)};
  }

  bool is_wanted(llvm::DWARFUnit& unit) {
    auto ranges = unit.collectAddressRanges();
    if (!ranges) note_damage(info_.damage, ranges.takeError());
    // It takes all units with code at 0 to tell whose is really there.
    return !ranges || ranges->empty() || std::ranges::any_of(*ranges, [&](const auto& range) {
      const llvm::DWARFAddressRange code = without_pointer_bits(executable_, range);
      return code.LowPC == 0 || !sites_in(code.LowPC, code.HighPC).empty();
    });
  }

  void read_unit(llvm::DWARFUnit& unit, const RemovedCode& removed) {
    ++unit_number_;
    const llvm::DWARFDie root = unit.getNonSkeletonUnitDIE();
    const std::string name = name_of(root);
    units_.emplace_back(name.substr(name.find_last_of("/\\") + 1),
                        dwarf::toStringRef(root.find(dwarf::DW_AT_producer)).contains("clang"));
    unit_files_.clear();
    table_ = unit.getContext().getLineTableForUnit(&unit);
    directory_ = unit.getCompilationDir();
    read_scope(unit.getNonSkeletonUnitDIE(/*ExtractUnitDIEOnly=*/false), {}, removed);
    if (table_ == nullptr) return;
    read_checksums();
    for (const llvm::DWARFDebugLine::Sequence& sequence : table_->Sequences) {
      if (!removed.has(sequence)) read_lines(sequence);
    }
  }

  void read_checksums() {
    if (!table_->Prologue.ContentTypes.HasMD5) return;
    for (size_t index = 0; index < table_->Prologue.FileNames.size(); ++index) {
      std::string path;
      if (table_->getFileNameByIndex(index, directory_, absolute_path, path))
        checksums_[normal(path)] = table_->Prologue.FileNames[index].Checksum.digest().str();
    }
  }

  void read_lines(const llvm::DWARFDebugLine::Sequence& sequence) {
    for (size_t index = sequence.FirstRowIndex; index + 1 < sequence.LastRowIndex; ++index) {
      const llvm::DWARFDebugLine::Row& row = table_->Rows[index];
      for (Site& site : sites_in(row.Address.Address, table_->Rows[index + 1].Address.Address)) {
        // Functions that the linker has folded into one all have lines there.
        if (site.line && site.unit != unit_number_) continue;
        site.line = line_in_unit(row.File, row.Line);
        site.column = row.Column;
      }
    }
  }

  std::vector<Frame> frames_at(const Site& site) const {
    if (site.body == no_body) return site.line ? std::vector<Frame>{{"", *site.line}} : std::vector<Frame>();
    std::vector<Frame> frames;
    SourceLine line = site.line.value_or(SourceLine());
    uint32_t column = site.column;
    for (size_t body = site.body; body != no_body; body = bodies_[body].caller) {
      frames.push_back({bodies_[body].function, std::exchange(line, bodies_[body].call),
                        std::exchange(column, bodies_[body].call_column), bodies_[body].first_line});
    }
    return frames;
  }

  /// Makes `scope` that of the function or inlined call, whose code is in `ranges`.
  void enter_body(const llvm::DWARFDie& entry, const llvm::DWARFAddressRangesVector& ranges, Scope& scope) {
    const size_t caller = entry.isSubprogramDIE() ? no_body : scope.body;
    const bool has_code = !ranges.empty() && (entry.isSubprogramDIE() || caller != no_body);
    scope.body = has_code ? bodies_.size() : no_body;
    if (!has_code) return;
    scope.function = qualified_name_of(entry);
    scope.inlined += entry.isSubprogramDIE() ? 0 : 1;
    bodies_.push_back({scope.function, caller});
    bodies_.back().first_line = entry.getDeclLine();
    if (caller != no_body) {
      bodies_.back().call_column = dwarf::toUnsigned(entry.find(dwarf::DW_AT_call_column), 0);
      bodies_.back().call = line_in_unit(dwarf::toUnsigned(entry.find(dwarf::DW_AT_call_file), 0),
                                         dwarf::toUnsigned(entry.find(dwarf::DW_AT_call_line), 0));
    }
    for (const llvm::DWARFAddressRange& range : ranges) {
      for (Site& site : sites_in(range.LowPC, range.HighPC)) {
        if (site.body != caller && caller != no_body) continue;
        site.body = scope.body;
        site.unit = unit_number_;
      }
    }
  }

  void read_scope(const llvm::DWARFDie& entry, Scope scope, const RemovedCode& removed) {
    constexpr unsigned deepest = 512;  // Damaged entries can nest without end.
    if (!entry.isValid() || ++scope.depth > deepest) return;
    llvm::DWARFAddressRangesVector ranges;
    if (llvm::Error error = entry.getAddressRanges().moveInto(ranges))
      note_damage(info_.damage, std::move(error));
    for (llvm::DWARFAddressRange& range : ranges) range = without_pointer_bits(executable_, range);
    if (entry.isSubprogramDIE())
      std::erase_if(ranges, [&](const auto& range) { return removed.has(entry, range); });
    if (entry.isSubroutineDIE()) enter_body(entry, ranges, scope);
    if (!ranges.empty()) scope.ranges = std::move(ranges);
    for (const llvm::DWARFDie& child : entry.children()) {
      if (child.getTag() == dwarf::DW_TAG_variable || child.getTag() == dwarf::DW_TAG_formal_parameter) {
        if (scope.body != no_body) read_variable(child, scope);
      } else if (child.hasChildren() || child.isSubroutineDIE()) {
        read_scope(child, scope, removed);
      }
    }
  }

  void read_variable(const llvm::DWARFDie& entry, const Scope& scope) {
    if (!entry.find(dwarf::DW_AT_location) || name_of(entry).empty()) return;
    auto locations = entry.getLocations(dwarf::DW_AT_location);
    if (!locations) return note_damage(info_.damage, locations.takeError());
    for (const llvm::DWARFLocationExpression& location : *locations) {
      for (const RegisterUse& use : registers_of(location.Expr, entry, *executable_.isa)) {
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
    for (Site& site : sites_in(range.LowPC, range.HighPC)) {
      Claim& held = site.claims.try_emplace(reg, claim).first->second;
      if (claim.rank <= held.rank) held = claim;
    }
  }

  const Executable& executable_;
  std::span<const uint64_t> addresses_;
  DebugInfo info_;
  std::vector<Site> sites_;  // By address.
  std::vector<Body> bodies_;
  std::vector<std::pair<std::string, bool>> units_;  // Each one's name, and whether clang compiled it.
  std::map<std::string, FileId> file_ids_;
  std::map<std::string, std::string> checksums_;  // By path.
  std::map<Variable, VariableId> variable_ids_;

  // Of the unit that is being read.
  size_t unit_number_ = 0;
  const LineTable* table_ = nullptr;
  llvm::StringRef directory_;
  std::map<uint64_t, FileId> unit_files_;
};

}  // namespace

DebugInfo read_debug_info(const Executable& executable, std::span<const uint64_t> addresses) {
  return Reader(executable, addresses).read();
}

std::string md5_of(std::string_view contents) {
  return llvm::MD5::hash(llvm::arrayRefFromStringRef(contents)).digest().str().str();
}

}  // namespace bec::binary
