#include "binary/data_objects.h"

#include <llvm/DebugInfo/DWARF/LowLevel/DWARFExpression.h>

#include <filesystem>

#include "binary/dwarf_units.h"

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;
using Base = Placement::Base;

llvm::DWARFExpression expression_of(llvm::ArrayRef<uint8_t> bytes, const llvm::DWARFUnit& unit) {
  return {llvm::DataExtractor(bytes, /*IsLittleEndian=*/true, unit.getAddressByteSize()),
          unit.getAddressByteSize(), unit.getFormat()};
}

class Reader {
 public:
  explicit Reader(const Executable& executable) : executable_(executable) {}

  DataObjects read() && {
    for_each_unit(
        executable_, found_.damage, [](llvm::DWARFUnit&) { return true; },
        [this](llvm::DWARFUnit& unit, const RemovedCode& removed) {
          read_scope(unit.getNonSkeletonUnitDIE(/*ExtractUnitDIEOnly=*/false), {}, removed);
          found_.types.forget_entries();
        });
    return std::move(found_);
  }

 private:
  struct Scope {
    std::string function;           // The innermost, which may be inlined.
    const Symbol* frame = nullptr;  // Null where the function has no code.
    std::optional<Placement> frame_base;
    llvm::DWARFAddressRangesVector ranges;
    unsigned depth = 0;
  };

  std::optional<Placement> in_register(uint64_t number, uint64_t offset) const {
    const std::vector<ir::Register> parts = executable_.isa->dwarf_registers(number);
    if (parts.size() != 1) return std::nullopt;
    return Placement{.base = Base::Register, .reg = parts.front(), .offset = offset};
  }

  std::optional<Placement> frame_base_of(const llvm::DWARFDie& function) const {
    const auto bytes = dwarf::toBlock(function.find(dwarf::DW_AT_frame_base));
    if (!bytes || bytes->size() != 1) return std::nullopt;
    const uint8_t code = bytes->front();
    if (code == dwarf::DW_OP_call_frame_cfa) return Placement{.base = Base::FrameTop};
    if (code < dwarf::DW_OP_reg0 || code > dwarf::DW_OP_reg31) return std::nullopt;
    return in_register(code - dwarf::DW_OP_reg0, 0);
  }

  /// The place with which an operation begins a location, if it is one in memory.
  std::optional<Placement> start_of(const llvm::DWARFExpression::Operation& operation,
                                    const llvm::DWARFUnit& unit, const Scope& scope) const {
    const uint8_t code = operation.getCode();
    if (code >= dwarf::DW_OP_breg0 && code <= dwarf::DW_OP_breg31)
      return in_register(code - dwarf::DW_OP_breg0, operation.getRawOperand(0));
    if (code == dwarf::DW_OP_fbreg && scope.frame_base) {
      Placement place = *scope.frame_base;
      place.offset = operation.getRawOperand(0);
      return place;
    }
    uint64_t address = code == dwarf::DW_OP_addr ? operation.getRawOperand(0) : 0;
    if (code == dwarf::DW_OP_addrx || code == dwarf::DW_OP_GNU_addr_index) {
      if (const auto entry = unit.getAddrOffsetSectionItem(operation.getRawOperand(0)))
        address = entry->Address;
    }
    // A linker gives the address 0 to what it has removed. An object that is really there has its symbol.
    return address != 0 ? std::optional(Placement{.offset = address}) : std::nullopt;
  }

  /// The pieces that are at a base plus a constant.
  std::vector<Placement> pieces_of(llvm::ArrayRef<uint8_t> location, const llvm::DWARFDie& variable,
                                   const Scope& scope) const {
    const llvm::DWARFUnit& unit = *variable.getDwarfUnit();
    std::vector<Placement> pieces;
    std::optional<Placement> piece;
    bool is_first = true;
    uint64_t done = 0;
    const auto end_piece = [&](uint64_t size) {
      if (piece && size != 0) {
        piece->size = size;
        piece->offset_in_object = done;
        pieces.push_back(*piece);
      }
      piece.reset();
      is_first = true;
      done += size;
    };
    for (const auto& operation : expression_of(location, unit)) {
      if (operation.isError() || operation.getCode() == dwarf::DW_OP_bit_piece) return pieces;
      if (operation.getCode() == dwarf::DW_OP_piece) {
        end_piece(std::min(operation.getRawOperand(0), size_in_memory(variable)));
      } else if (std::exchange(is_first, false)) {
        piece = start_of(operation, unit, scope);
      } else if (piece && operation.getCode() == dwarf::DW_OP_plus_uconst) {
        piece->offset += operation.getRawOperand(0);
      } else {
        piece.reset();
      }
    }
    if (piece) end_piece(size_in_memory(variable));
    return pieces;
  }

  size_t add_object(const llvm::DWARFDie& variable, const Scope& scope) {
    const std::filesystem::path file =
        variable.getDeclFile(llvm::DILineInfoSpecifier::FileLineInfoKind::AbsoluteFilePath);
    found_.objects.push_back({scope.function.empty() ? qualified_name_of(variable) : name_of(variable),
                              scope.function, file.lexically_normal().string(),
                              static_cast<uint32_t>(variable.getDeclLine()),
                              found_.types.read_type_of(variable)});
    return found_.objects.size() - 1;
  }

  void read_variable(const llvm::DWARFDie& variable, const Scope& scope) {
    if (!variable.find(dwarf::DW_AT_location) || name_of(variable).empty()) return;
    auto locations = variable.getLocations(dwarf::DW_AT_location);
    if (!locations) return note_damage(found_.damage, locations.takeError());
    std::optional<size_t> object;
    for (const llvm::DWARFLocationExpression& location : *locations) {
      for (Placement& piece : pieces_of(location.Expr, variable, scope)) {
        // A local that is at a fixed address for a while only has the value of what lies there.
        const bool is_static = piece.base == Base::Zero;
        if (is_static ? location.Range.has_value() : scope.frame == nullptr) continue;
        if (!object) object = add_object(variable, scope);
        piece.object = *object;
        piece.never_moves = !location.Range;
        if (is_static) {
          found_.objects[*object].is_ordinary = is_ordinary_memory(variable);
          found_.statics.push_back(std::move(piece));
          continue;
        }
        for (const auto& range : location.Range ? std::vector{*location.Range} : scope.ranges)
          piece.code.emplace_back(range.LowPC, range.HighPC);
        found_.locals[scope.frame].push_back(std::move(piece));
      }
    }
  }

  void read_scope(const llvm::DWARFDie& entry, Scope scope, const RemovedCode& removed) {
    constexpr unsigned deepest = 512;  // Damaged entries can nest without end.
    if (!entry.isValid() || ++scope.depth > deepest) return;
    llvm::DWARFAddressRangesVector ranges;
    if (llvm::Error error = entry.getAddressRanges().moveInto(ranges))
      note_damage(found_.damage, std::move(error));
    if (entry.isSubroutineDIE()) scope.function = qualified_name_of(entry);
    if (entry.isSubprogramDIE()) {
      const bool has_code = !ranges.empty() && !removed.has(entry, ranges.front());
      scope.frame = has_code ? executable_.function_at(ranges.front().LowPC) : nullptr;
      scope.frame_base = frame_base_of(entry);
    }
    if (!ranges.empty()) scope.ranges = std::move(ranges);
    for (const llvm::DWARFDie& child : entry.children()) {
      if (child.getTag() == dwarf::DW_TAG_variable || child.getTag() == dwarf::DW_TAG_formal_parameter) {
        read_variable(child, scope);
      } else if (child.hasChildren()) {
        read_scope(child, scope, removed);
      }
    }
  }

  const Executable& executable_;
  DataObjects found_;
};

}  // namespace

DataObjects read_data_objects(const Executable& executable) { return Reader(executable).read(); }

}  // namespace bec::binary
