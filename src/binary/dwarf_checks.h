#pragma once

#include <llvm/DebugInfo/DWARF/DWARFUnit.h>

/// LLVM takes some things in DWARF for granted, and crashes where damage has made them untrue.
namespace bec::binary {

/// Whether no attribute of the unit runs past the end of its section. To be asked before any entry is read.
bool stays_in_section(const llvm::DWARFUnit& unit);

/// Whether each of the unit's lists of entries has its end.
bool is_whole(llvm::DWARFUnit& unit);

/// Whether the header of the unit's line table, if it has one, names its files in forms that exist.
bool has_sound_line_header(llvm::DWARFUnit& unit);

}  // namespace bec::binary
