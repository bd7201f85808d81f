#pragma once

namespace bec::arch {
class ProtectionTarget;
}

namespace bec::riscv {

const arch::ProtectionTarget& protection_target();

}  // namespace bec::riscv
