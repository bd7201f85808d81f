#include "binary/dwarf_units.h"

#include <llvm/DebugInfo/DWARF/DWARFCompileUnit.h>
#include <llvm/Object/ObjectFile.h>

#include "binary/dwarf_checks.h"
#include "binary/file_format.h"
#include "binary/names.h"

namespace bec::binary {

void note_damage(std::string& damage, llvm::Error error) {
  std::string message = llvm::toString(std::move(error));
  if (damage.empty()) damage = std::move(message);
}

void for_each_unit(const Executable& executable, std::string& damage,
                   const std::function<bool(llvm::DWARFUnit&)>& is_wanted,
                   const std::function<void(llvm::DWARFUnit&, const RemovedCode&)>& visit) {
  const auto note = [&damage](llvm::Error error) { note_damage(damage, std::move(error)); };
  const auto read_file = [&](const ProgramFile& file) {
    auto object = llvm::object::ObjectFile::createELFObjectFile({file.contents, file.path});
    if (!object) return note(object.takeError());
    const auto context = llvm::DWARFContext::create(
        **object, llvm::DWARFContext::ProcessDebugRelocations::Ignore, nullptr, "", note, note);
    // An entry may refer to one in any other unit, and through that to the other's line table.
    for (const auto& unit : context->normal_units()) {
      if (!stays_in_section(*unit)) return note(llvm::createStringError("a compilation unit is cut short"));
      if (!has_sound_line_header(*unit))
        return note(llvm::createStringError("a line table has a bad header"));
    }
    std::vector<llvm::DWARFUnit*> units;
    for (const auto& unit : context->compile_units()) {
      if (!is_wanted(*unit)) continue;
      if (is_whole(*unit) && is_whole(*unit->getNonSkeletonUnitDIE().getDwarfUnit())) {
        units.push_back(unit.get());
      } else {
        note(llvm::createStringError("a compilation unit is cut short"));
      }
    }
    const RemovedCode removed(executable, **object, *context, units);
    for (llvm::DWARFUnit* unit : units) visit(*unit, removed);
  };
  for (const ProgramFile& file : executable.files) {
    if (format_of(file.contents) == FileFormat::Elf) read_file(file);
  }
}

std::string name_of(const llvm::DWARFDie& entry) {
  const char* name = entry.getShortName();
  return name != nullptr ? name : "";
}

std::string qualified_name_of(const llvm::DWARFDie& entry) {
  const char* symbol = entry.getLinkageName();
  const std::string demangled = symbol != nullptr ? demangle(symbol) : "";
  return symbol != nullptr && demangled != symbol ? demangled : name_of(entry);
}

}  // namespace bec::binary
