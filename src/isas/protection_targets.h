#pragma once

namespace llvm {
class Triple;
}

namespace bec::arch {
class ProtectionTarget;
}

namespace bec::isas {

/// The triple must have a `CompilerTarget`.
const arch::ProtectionTarget& protection_target(const llvm::Triple& triple);

}  // namespace bec::isas
