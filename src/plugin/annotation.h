#pragma once

namespace llvm {
class Pass;
}  // namespace llvm

namespace bec::plugin {

/// A pass for the end of the pipeline. It makes the assembly printer write what the analysis knows of each
/// instruction as comments beside it, and leaves the code as it is.
llvm::Pass* make_annotation_pass();

}  // namespace bec::plugin
