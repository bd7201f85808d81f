#pragma once

#include <string_view>

namespace llvm {
class Function;
class Pass;
class TargetPassConfig;
}  // namespace llvm

namespace bec::arch {
class CompilerTarget;
}

namespace bec::plugin {

/// Whether `-bec-protect` is given.
bool is_protection_requested();

/// By `-bec-protect=all` or by its attribute.
bool is_wholly_protected(const llvm::Function& function);

/// Each pass follows any that were inserted at its place before.
void add_protection_passes(llvm::TargetPassConfig& config, const arch::CompilerTarget& target);

/// For a pipeline without those passes: warns of each file that asks for protection, giving `reason`. That
/// must outlive the pipeline.
llvm::Pass* make_protection_warning(std::string_view reason);

}  // namespace bec::plugin
