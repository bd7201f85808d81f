#pragma once

#include <string_view>

#include "arch/compiler_target.h"

namespace llvm {
class Triple;
}  // namespace llvm

namespace bec::isas {

/// Null if the plugin does not support the triple.
const arch::CompilerTarget* find_compiler_target(const llvm::Triple& triple);

/// The supported targets, to complete the sentence "the target is not ...".
std::string_view compiler_target_names();

}  // namespace bec::isas
