#pragma once

#include <functional>
#include <string>

#include "binary/removed_code.h"

namespace bec::binary {

/// Keeps the message of the first error in `damage`.
void note_damage(std::string& damage, llvm::Error error);

/// Visits the compilation units of all of the program's files, as far as they are wanted and safe to read.
/// Those with code at 0 must be wanted.
void for_each_unit(const Executable& executable, std::string& damage,
                   const std::function<bool(llvm::DWARFUnit&)>& is_wanted,
                   const std::function<void(llvm::DWARFUnit&, const RemovedCode&)>& visit);

/// Empty if it has none.
std::string name_of(const llvm::DWARFDie& entry);

/// With its namespaces and classes, where its symbol has them.
std::string qualified_name_of(const llvm::DWARFDie& entry);

}  // namespace bec::binary
