#pragma once

namespace bec::arch {
class ProtectionTarget;
}

namespace bec::arm {

const arch::ProtectionTarget& protection_target();

}  // namespace bec::arm
