#include "report/findings/memory/holders.h"

namespace bec::report {

Holders::Holders(const binary::Executable& executable)
    : executable_(executable), data_(binary::read_data_objects(executable)) {
  id_of({Area::Other, "(no symbol)"});
}

HolderId Holders::id_of(Holder holder) {
  const auto [entry, is_new] = ids_.try_emplace(std::move(holder), holders_.size());
  if (is_new) holders_.push_back(&entry->first);
  return entry->second;
}

Tenant Holders::tenant_of(const binary::Placement& piece, uint64_t address, Area area,
                          const std::string& frame) {
  const binary::DataObject& object = data_.objects[piece.object];
  return {id_of({area, object.name, object.function, frame, piece.object}), address - piece.offset_in_object};
}

/// Of an object that is there.
Area Holders::area_at(uint64_t address) const {
  const auto has_it = [address](const auto& part) { return address - part.address < part.size; };
  const auto section = std::ranges::find_if(executable_.sections, has_it);
  if (section != executable_.sections.end()) return section->writable ? Area::Static : Area::Constants;
  const auto segment = std::ranges::find_if(executable_.segments, has_it);
  return segment == executable_.segments.end() || segment->writable ? Area::Static : Area::Constants;
}

void Holders::settle_statics(Occupancy& occupancy) {
  // A writable section without symbols is often only room for a stack or a heap.
  for (const binary::Section& section : executable_.sections) {
    const Area area = section.executable ? Area::Code : section.writable ? Area::Other : Area::Constants;
    occupancy.settle(section.address, section.address + section.size,
                     {id_of({area, "(no symbol in " + section.name + ")"})});
  }
  using Kind = binary::Symbol::Kind;
  for (const binary::Symbol& symbol : executable_.symbols) {
    if (symbol.size == 0 || symbol.kind == Kind::Absolute) continue;
    const Area area = symbol.kind == Kind::Function ? Area::Code : area_at(symbol.address);
    occupancy.settle(symbol.address, symbol.address + symbol.size, {id_of({area, symbol.name})});
  }
  for (const binary::Placement& piece : data_.statics)
    occupancy.settle(piece.offset, piece.offset + piece.size,
                     tenant_of(piece, piece.offset, area_at(piece.offset)));
}

}  // namespace bec::report
