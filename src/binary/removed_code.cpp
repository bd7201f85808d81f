#include "binary/removed_code.h"

#include <llvm/DebugInfo/DWARF/DWARFCompileUnit.h>
#include <llvm/Object/ObjectFile.h>

#include <algorithm>
#include <set>

#include "binary/symbol_lookup.h"

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;
using Sequence = llvm::DWARFDebugLine::Sequence;

llvm::DWARFAddressRangesVector or_none(llvm::Expected<llvm::DWARFAddressRangesVector> ranges) {
  return llvm::expectedToOptional(std::move(ranges)).value_or(llvm::DWARFAddressRangesVector());
}

/// How far the code at 0 can reach: to the end of its section, and not into code that is described apart.
uint64_t limit_of_first_code(const llvm::object::ObjectFile& object, llvm::DWARFContext& context) {
  uint64_t limit = 0;
  for (const llvm::object::SectionRef& section : object.sections()) {
    if (section.isText() && section.getAddress() == 0) limit = std::max(limit, section.getSize());
  }
  if (limit == 0) return 0;
  for (const auto& unit : context.compile_units()) {
    for (const llvm::DWARFAddressRange& range : or_none(unit->collectAddressRanges())) {
      if (range.LowPC > 1 && range.LowPC < range.HighPC) limit = std::min(limit, range.LowPC);
    }
  }
  return limit;
}

/// As flash does that begins with a table of vectors, though that may lie in a section of code.
bool starts_with_data(const Executable& executable) {
  const auto symbols = std::ranges::equal_range(executable.symbols, 0U, {}, &Symbol::address);
  const auto has = [&](Symbol::Kind kind) { return std::ranges::count(symbols, kind, &Symbol::kind) != 0; };
  return (has(Symbol::Kind::DataMark) || has(Symbol::Kind::Object)) && !has(Symbol::Kind::CodeMark) &&
         !has(Symbol::Kind::Function);
}

bool is_alike(llvm::StringRef symbol, const llvm::DWARFDie& entry) {
  const llvm::StringRef name = entry.getName(llvm::DINameKind::LinkageName);
  if (name.empty()) return false;
  // A compiler's copy of a function is named as in `f.constprop.0`.
  if (symbol == name || symbol.split('.').first == name) return true;
  // Clang drops the first underscore from the name of a label.
  if (entry.getTag() == dwarf::DW_TAG_label) return symbol.consume_front("_") && symbol == name;
  // GCC gives a static function of C++ only its short name.
  return entry.getLinkageName() == nullptr && symbol.starts_with("_Z") &&
         symbol.contains(std::to_string(name.split('<').first.size()) + name.split('<').first.str());
}

/// Whether a symbol at 0 has the entry's name and, where both have one, its size.
bool is_symbol_at_zero(const Executable& executable, const llvm::DWARFDie& entry, uint64_t size) {
  const auto symbols = std::ranges::equal_range(executable.symbols, 0U, {}, &Symbol::address);
  return std::ranges::any_of(symbols, [&](const Symbol& symbol) {
    return symbol.kind != Symbol::Kind::Absolute && is_alike(linkage_name_of(symbol), entry) &&
           (size == 0 || symbol.size == 0 || symbol.size == size);
  });
}

/// What one unit says is at 0.
struct Claim {
  llvm::DWARFUnit* unit = nullptr;
  llvm::DWARFDie function;  ///< The one that the symbols confirm, if any.
  uint64_t size = 0;        ///< Of that.
  bool is_confirmed = false;
  bool has_removed_labels = false;
  std::set<uint64_t> removed_sizes;
};

Claim claim_of(const Executable& executable, llvm::DWARFUnit& unit) {
  Claim claim{&unit};
  llvm::DWARFUnit& whole = *unit.getNonSkeletonUnitDIE().getDwarfUnit();
  for (const llvm::DWARFDebugInfoEntry& raw : whole.dies()) {
    const llvm::DWARFDie entry(&whole, &raw);
    if (entry.getTag() == dwarf::DW_TAG_label && entry.getParent() == whole.getUnitDIE() &&
        dwarf::toAddress(entry.find(dwarf::DW_AT_low_pc), ~uint64_t{0}) <=
            executable.isa->code_pointer_bits) {
      (is_symbol_at_zero(executable, entry, 0) ? claim.is_confirmed : claim.has_removed_labels) = true;
    }
    if (!entry.isSubprogramDIE()) continue;
    for (const llvm::DWARFAddressRange& given : or_none(entry.getAddressRanges())) {
      const llvm::DWARFAddressRange range = without_pointer_bits(executable, given);
      if (range.LowPC != 0 || range.HighPC == 0) continue;
      if (is_symbol_at_zero(executable, entry, range.HighPC)) {
        claim.function = entry;
        claim.size = range.HighPC;
        claim.is_confirmed = true;
      } else {
        claim.removed_sizes.insert(range.HighPC);
      }
    }
  }
  return claim;
}

/// An assembler need not describe its functions, so its lines may be those at 0 without a name to show it.
bool may_be_unnamed(const Claim& claim) {
  const uint64_t language = dwarf::toUnsigned(claim.unit->getUnitDIE().find(dwarf::DW_AT_language), 0);
  return language == dwarf::DW_LANG_Mips_Assembler && !claim.has_removed_labels;
}

/// Null if several fit equally well, since no line is better than a wrong one.
const Sequence* best_lines(const Executable& executable, std::span<const Claim> claims, uint64_t limit) {
  const Sequence* best = nullptr;
  std::tuple<bool, bool, uint64_t> best_rank;
  for (const Claim& claim : claims) {
    const auto* table = claim.unit->getContext().getLineTableForUnit(claim.unit);
    if (table == nullptr) continue;
    for (const Sequence& lines : table->Sequences) {
      const uint64_t end = lines.HighPC;
      const bool fits_function = end == claim.size;
      if (lines.LowPC != 0 || end > limit || end < claim.size) continue;
      if (!fits_function && claim.removed_sizes.contains(end)) continue;
      const bool ends_at_symbol =
          end == limit || std::ranges::binary_search(executable.symbols, end, {}, &Symbol::address);
      const std::tuple rank(fits_function, ends_at_symbol, end);
      if (rank >= best_rank) best = rank == best_rank ? nullptr : &lines;
      best_rank = std::max(best_rank, rank);
    }
  }
  return best;
}

}  // namespace

RemovedCode::RemovedCode(const Executable& executable, const llvm::object::ObjectFile& object,
                         llvm::DWARFContext& context, std::span<llvm::DWARFUnit* const> units) {
  const uint64_t limit = starts_with_data(executable) ? 0 : limit_of_first_code(object, context);
  if (limit == 0) return;
  std::vector<Claim> claims;
  for (llvm::DWARFUnit* unit : units) claims.push_back(claim_of(executable, *unit));
  const bool is_named = std::ranges::any_of(claims, &Claim::is_confirmed);
  std::erase_if(claims,
                [&](const Claim& claim) { return is_named ? !claim.is_confirmed : !may_be_unnamed(claim); });
  // Of an inline function that several units define, the linker keeps the first.
  if (const auto first = std::ranges::find_if(claims, &Claim::size); first != claims.end()) {
    first_function_ = first->function;
    claims = {*first};
  }
  first_lines_ = best_lines(executable, claims, limit);
}

}  // namespace bec::binary
