#include "binary/dwarf_checks.h"

#include <llvm/DebugInfo/DWARF/DWARFContext.h>
#include <llvm/DebugInfo/DWARF/DWARFDebugAbbrev.h>
#include <llvm/DebugInfo/DWARF/DWARFFormValue.h>

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;

bool may_describe_file(uint64_t form) {
  using namespace dwarf;
  return llvm::is_contained<uint64_t>(
      {DW_FORM_string, DW_FORM_line_strp, DW_FORM_strp, DW_FORM_strx, DW_FORM_strx1, DW_FORM_strx2,
       DW_FORM_strx3, DW_FORM_strx4, DW_FORM_udata, DW_FORM_data1, DW_FORM_data2, DW_FORM_data4,
       DW_FORM_data8, DW_FORM_data16, DW_FORM_block},
      form);
}

/// Passes over the table of directories or of files: the forms of an entry, and then the entries.
bool skip_table(const llvm::DWARFDataExtractor& data, uint64_t& offset, dwarf::FormParams parameters) {
  std::vector<dwarf::Form> forms(data.getU8(&offset));
  for (dwarf::Form& form : forms) {
    data.getULEB128(&offset);  // What the field means.
    const uint64_t number = data.getULEB128(&offset);
    if (!may_describe_file(number)) return false;
    form = static_cast<dwarf::Form>(number);
  }
  for (uint64_t count = data.getULEB128(&offset); count != 0 && !forms.empty(); --count) {
    for (const dwarf::Form form : forms) {
      const uint64_t start = offset;
      llvm::DWARFFormValue::skipValue(form, data, &offset, parameters);
      if (offset <= start || offset > data.size()) return false;
    }
  }
  return true;
}

}  // namespace

// LLVM itself stops safely at an abbreviation or a form that it does not know.
bool stays_in_section(const llvm::DWARFUnit& unit) {
  const llvm::DWARFAbbreviationDeclarationSet* abbreviations = unit.getAbbreviations();
  const llvm::DWARFDataExtractor data = unit.getDebugInfoExtractor();
  const uint64_t end = std::min<uint64_t>(unit.getNextUnitOffset(), data.size());
  for (uint64_t offset = unit.getOffset() + unit.getHeaderSize(); abbreviations != nullptr && offset < end;) {
    const uint64_t entry_start = offset;
    const uint64_t code = data.getULEB128(&offset);
    if (offset == entry_start) return false;
    if (code == 0) continue;
    const llvm::DWARFAbbreviationDeclaration* abbreviation = abbreviations->getAbbreviationDeclaration(code);
    if (abbreviation == nullptr) return true;
    for (const auto& attribute : abbreviation->attributes()) {
      const uint64_t start = offset;
      if (!llvm::DWARFFormValue::skipValue(attribute.Form, data, &offset, unit.getFormParams())) return true;
      if (offset < start || offset > data.size()) return false;
    }
  }
  return true;
}

bool is_whole(llvm::DWARFUnit& unit) {
  if (unit.isDWOUnit() && !stays_in_section(unit)) return false;
  if (!unit.getUnitDIE(/*ExtractUnitDIEOnly=*/false)) return false;
  int64_t open_lists = 0;
  for (const llvm::DWARFDebugInfoEntry& entry : unit.dies())
    open_lists += entry.getAbbreviationDeclarationPtr() == nullptr ? -1 : entry.hasChildren() ? 1 : 0;
  return open_lists == 0;
}

bool has_sound_line_header(llvm::DWARFUnit& unit) {
  const std::optional<uint64_t> start =
      dwarf::toSectionOffset(unit.getUnitDIE().find(dwarf::DW_AT_stmt_list));
  if (!start) return true;
  const llvm::DWARFDataExtractor data(unit.getLineSection().Data, /*IsLittleEndian=*/true,
                                      unit.getAddressByteSize());
  uint64_t offset = *start;
  const dwarf::DwarfFormat format = data.getInitialLength(&offset).second;
  const uint16_t version = data.getU16(&offset);
  if (version < 5) return true;  // Until then, the tables had one fixed form.

  // Two sizes, the header's length, and five bytes on how rows are encoded.
  offset += 2 + dwarf::getDwarfOffsetByteSize(format) + 5;
  const uint8_t first_special_opcode = data.getU8(&offset);
  offset += std::max(first_special_opcode - 1, 0);
  if (offset > data.size()) return false;
  const dwarf::FormParams parameters{version, unit.getAddressByteSize(), format};
  const bool has_directories = skip_table(data, offset, parameters);
  return has_directories && skip_table(data, offset, parameters);
}

}  // namespace bec::binary
