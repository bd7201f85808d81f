#pragma once

namespace llvm {
class MachineInstr;
class Module;
}  // namespace llvm

namespace bec::plugin {

/// Notes on each function of `module` how many steps a call of it is expected to take, with its callees'.
/// Machine passes see one function at a time, so this must be done before them.
void estimate_call_steps(llvm::Module& module);

/// The steps that a call is expected to take, with those of its callee.
unsigned steps_of_call(const llvm::MachineInstr& call);

}  // namespace bec::plugin
