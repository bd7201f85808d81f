#pragma once

#include "binary/executable.h"

namespace bec::binary {

/// The symbols that the user means by a name: one, its aliases, or the static ones of that name in one file.
/// Empty if there is none. Throws InputError, listing the candidates, if it fits different things.
std::vector<const Symbol*> symbols_named(const Executable& executable, std::string_view name);

/// The name as the file has it.
inline const std::string& linkage_name_of(const Symbol& symbol) {
  return symbol.linkage_name.empty() ? symbol.name : symbol.linkage_name;
}

}  // namespace bec::binary
